/** Cuts chains into pieces that are each short enough for one dispatch, and writes each piece's table. */
import type { Chains } from "../jobs/chains.ts";
import { MOST_LISTED_WORDS, type Table } from "../jobs/job_list.ts";
import { distancesIn } from "./chain_stages.ts";

/**
 * The most loop iterations of an invocation in one dispatch, and of all invocations together. The first is below
 * lavapipe's cap of 65,535. At a microsecond each it is also a thirtieth of the two seconds that a driver's watchdog
 * allows, and the second keeps many chains side by side to about as long.
 */
const MOST_ITERATIONS = 60_000;
const MOST_WORK = 2 ** 28;
/** What a step counts as besides its loops. */
const STEP_ITERATIONS = 4;

/** The next steps of each chain. */
export interface Piece {
  /** By chain that has any: its first step, and the one after its last. */
  readonly spans: readonly (readonly [number, number])[];
  readonly tableWords: number;
  /** Writes the table into `words` from `at` on. */
  write(words: Uint32Array, at: number): Omit<Table, "buffer">;
}

export class ChainCutter {
  readonly #chains: Chains;
  readonly #stages: number;
  readonly #distances: Int32Array;
  /** Where each stage's record is in a round, and then the round's size. */
  readonly #offsets = [0];
  /** The iterations that a round costs even if it skips all its stages. */
  readonly #idle: number = 1;
  /** By step: where its record goes, from the start of its piece's records. */
  readonly #places: Int32Array;

  constructor(chains: Chains, stages: readonly number[]) {
    this.#chains = chains;
    this.#stages = stages.length;
    this.#distances = distancesIn(stages, chains.members.length);
    this.#places = new Int32Array(chains.member.length);
    for (const member of stages) {
      const { lowered, clearing } = chains.members[member].list.kernel;
      this.#offsets.push(this.#offsets.at(-1)! + lowered.layout.words);
      this.#idle += 1 + lowered.analysis.loops.count + clearing;
    }
  }

  #iterationsOf(step: number): number {
    const { members, member, job, lanes } = this.#chains;
    const { list, iterations } = members[member[step]];
    const passes = Math.ceil(list.groupsOf(job[step]) * list.kernel.lanes / lanes);
    return passes * (iterations[job[step]] + list.kernel.clearing + STEP_ITERATIONS);
  }

  /** Places as many steps from `first` up to `end` as `budget` and `room` allow, and at least one. Gives the next. */
  #place(first: number, end: number, base: number, budget: number, room: number): [next: number, words: number] {
    const { members, member } = this.#chains;
    const [stages, stride] = [this.#stages, this.#offsets[this.#stages]];
    let [step, stage, rounds, spent] = [first, stages, 0, 0];
    for (; step < end; step++) {
      const own = stage + this.#distances[stage % stages * members.length + member[step]];
      const isNew = own >= stages;
      spent += this.#iterationsOf(step) + (isNew ? this.#idle : 0);
      if (step > first && (spent > budget || isNew && (rounds + 1) * stride > room)) break;
      if (isNew) rounds++;
      this.#places[step] = base + (rounds - 1) * stride + this.#offsets[own % stages];
      stage = own % stages + 1;
    }
    return [step, rounds * stride];
  }

  *pieces(): Generator<Piece> {
    const { starts, lanes } = this.#chains;
    let rest = starts.slice(1).map((end, chain): readonly [number, number] => [starts[chain], end]);
    while (rest.length > 0) {
      const [budget, room] = [
        Math.min(MOST_ITERATIONS, MOST_WORK / lanes / rest.length),
        MOST_LISTED_WORDS / rest.length,
      ];
      const bases = [0];
      const spans = rest.map(([first, end]) => {
        const [next, words] = this.#place(first, end, bases.at(-1)!, budget, room);
        bases.push(bases.at(-1)! + words);
        return [first, next] as const;
      });
      rest = rest.map(([, end], chain) => [spans[chain][1], end] as const).filter(([first, end]) => first < end);
      yield this.#piece(spans, bases);
    }
  }

  #piece(spans: Piece["spans"], bases: readonly number[]): Piece {
    const { members, member, job } = this.#chains;
    const extrasOf = (step: number): number => members[member[step]].list.extrasOf(job[step]);
    let extraWords = 0;
    for (const [first, end] of members.some(({ list }) => list.hasExtras) ? spans : []) {
      for (let step = first; step < end; step++) extraWords += extrasOf(step);
    }
    const write = (words: Uint32Array, starts: number): Omit<Table, "buffer"> => {
      const [records, extras] = [starts + bases.length, starts + bases.length + bases.at(-1)!];
      words.set(bases, starts);
      if (this.#stages > 1) words.fill(0, records, extras);
      let used = 0;
      for (const [first, end] of spans) {
        for (let step = first; step < end; step++) {
          used += members[member[step]].list.writeJob(job[step], words, records + this.#places[step], extras, used);
        }
      }
      return { plan: 0, map: 0, starts, records, extras, stride: 0 };
    };
    return { spans, tableWords: bases.length + bases.at(-1)! + extraWords, write };
  }
}
