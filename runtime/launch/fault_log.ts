/** Collects what kernels have logged: their faults, and the lines that they printed. */
import { describeCall } from "../base/call_site.ts";
import { forAll } from "../base/for_all.ts";
import type { Place } from "../base/source.ts";
import { FAULT, LEDGER, NONE } from "../compiler/abi.ts";
import type { Site } from "../compiler/sites.ts";
import type { Stream } from "../device/stream.ts";
import type { Ledger } from "../memory/ledger.ts";
import type { Fault } from "./fault.ts";
import { explain } from "./fault_causes.ts";
import { type Author, Journal } from "./journal.ts";
import { decodePrints, type Printed, PrintLog } from "./print_log.ts";
import { describeRace, UNWATCHED } from "./race_faults.ts";

const VERBS: Readonly<Record<string, string>> = {
  read: "read",
  write: "wrote",
  atomic: "wrote",
  length: "took the length of",
  sample: "sampled through",
  query: "took the size of",
};
const LOOP_CAP =
  "ran out of loop iterations, so its results cannot be trusted: lavapipe ends an invocation's loops after 65,535 in all";

interface Found {
  readonly author: Author | undefined;
  readonly fault: Fault;
  /** Faults are listed by this: their kernel's first dispatch, and then their site. */
  readonly rank: number;
  /** For a race: the same for both its sides. */
  readonly pair?: string;
}

/** The WGSL for the element that `site` reached at `at`, quoted. */
function elementOf({ variable, expects, pathTo }: Site, at: number): string {
  if (!expects) return `'${variable}${pathTo!(at)}'`;
  if (expects.startsWith("tensor")) return `byte ${at} of '${variable}'`;
  return `texel ${/^texel_buffer|_1d/.test(expects) ? at : `(${at & 0xffff}, ${at >>> 16})`} of '${variable}'`;
}

/** Leaves out a race as its other side saw it. */
function distinct(found: readonly Found[]): Found[] {
  const pairs = new Set<string>();
  return found.filter(({ pair }) => !pair || !pairs.has(pair) && pairs.add(pair));
}

export class FaultLog {
  journal: Journal = new Journal();
  readonly prints: PrintLog;
  readonly #ledger: Ledger;
  readonly #onPrint: (line: Printed) => void;

  /** Ends when all logs that are being read have been delivered. */
  #delivery: Promise<void> | undefined;

  constructor(stream: Stream, ledger: Ledger, onPrint: (line: Printed) => void) {
    this.prints = new PrintLog(stream);
    this.#ledger = ledger;
    this.#onPrint = onPrint;
  }

  get isPending(): boolean {
    return !this.journal.isEmpty;
  }

  get isDelivering(): boolean {
    return !!this.#delivery;
  }

  /**
   * Starts to read the logs of all work so far. Once that has `arrived`, `deliver` hands on the printed lines and gives
   * the faults.
   */
  take(): { readonly arrived: Promise<unknown>; deliver(): Fault[] } {
    const { journal } = this;
    this.journal = new Journal();
    const [[log, read], [printed, readPrints] = []] = [this.#ledger.takeLog(), this.prints.take()];
    const deliver = (): Fault[] => {
      const { lines = [], failures = [] } = printed ? decodePrints(printed, journal) : {};
      const found: Found[] = failures.map(([author, fault]) => ({ author, fault, rank: -1 }));
      for (let entry = 0; entry < LEDGER.entries; entry++) {
        const words = log.subarray(LEDGER.entries + entry * LEDGER.entryWords).subarray(0, LEDGER.entryWords);
        if (log[entry] > 0) found.push(this.#describe(words, log[entry], journal));
      }
      const faults = distinct(found.sort((a, b) => a.rank - b.rank)).map(({ author, fault }) => {
        const [createdAt, dispatchedAt] = [describeCall(author?.kernel.site), author?.dispatchedAt];
        return { ...fault, ...createdAt && { createdAt }, ...dispatchedAt && { dispatchedAt } };
      });
      try {
        forAll(lines, this.#onPrint);
      } catch (error) {
        if (faults.length === 0) throw error;
      }
      return faults;
    };
    return { arrived: Promise.all([read, readPrints]), deliver };
  }

  /** The faults of all work so far that have not been collected yet. */
  collect(): Promise<Fault[]> {
    if (!this.isPending) return Promise.resolve([]);
    const { arrived, deliver } = this.take();
    // Reads can arrive in any order, but lines must not.
    const faults = Promise.all([arrived, this.#delivery]).then(deliver);
    const ended = (): void => void (this.#delivery === delivery && (this.#delivery = undefined));
    const delivery: Promise<void> = this.#delivery = faults.then(ended, ended);
    return faults;
  }

  #describe(words: Uint32Array, count: number, journal: Journal): Found {
    const [why, site, , , , , job, ticket, x, y, z, call] = words;
    const author = journal.authorOf(ticket, job, call);
    const rest = { kernel: author.kernel.label, invocation: [x, y, z] as const, count, ...author.position };
    const fault = { ...this.#cause(author, words, journal), ...rest };
    const sideOf = (ticket: number, { line, column }: Place): string => `${ticket}:${line}:${column}`;
    const pair = fault.other && [sideOf(ticket, fault.place!), sideOf(words[14], fault.other.place)].sort().join();
    // No barrier mends a race across workgroups, so it is told before one within them.
    return { author, fault, pair, rank: ticket * 2 ** 24 + (why === FAULT.RACE_WITHIN ? 2 ** 23 : 0) + site };
  }

  #cause(author: Author, words: Uint32Array, journal: Journal): Omit<Fault, "count"> {
    const [[why, number, index, bound, slot, serial], { label, lowered }] = [words, author.kernel];
    const { module: { source }, declaration, loops, bindings } = lowered.analysis;
    if (why === FAULT.LOOP_CAP) {
      const fix =
        "spread the work over more invocations or dispatches; with barriers, make the workgroup a multiple of 8 wide";
      const place = source.place(loops.longest ?? declaration);
      return { kind: "loop-cap", reason: `kernel '${label}' ${LOOP_CAP}`, place, fix };
    }
    const site = lowered.sites.all[number];
    const { variable, span, action, expects, isLocal } = site;
    const name = this.#ledger.nameOf(serial);
    // Heap offsets saturate at 2^30 bytes, so the true slot may be higher.
    const shown = slot >= 2 ** 25 ? `${2 ** 25} or higher` : slot;
    const holder = slot === NONE ? "the argument" : `${action === "sample" ? "sampler slot" : "slot"} ${shown}`;
    const resource = isLocal
      ? `'${variable}'`
      : (name ?? (serial ? "a resource" : action === "sample" ? "the sampler" : "the value")) +
        (slot === NONE ? "" : ` in ${holder}`);
    const isArgument = !isLocal && bindings.some((it) => it.name === variable && it.from === "argument");
    const facts = {
      place: source.place(span),
      variable,
      slot: slot === NONE ? undefined : slot,
      resource: name,
      ...isArgument && { argument: variable },
    };
    const element = (): string => elementOf(site, index) + (isLocal ? "" : ` of ${resource}`);
    if (why === FAULT.RACE_WITHIN || why === FAULT.RACE_ACROSS) {
      const authorOf = (ticket: number, job: number): Author => journal.authorOf(ticket, job, words[11]);
      return { ...describeRace(why, author, site, element(), words.subarray(12), authorOf), ...facts };
    }
    if (why === FAULT.NOT_FINITE) {
      const reason = `kernel '${label}' wrote ${["Infinity", "-Infinity", "NaN"][bound]} to ${element()}`;
      return { kind: "nan", reason, ...facts };
    }
    const { problem, ...explanation } = why === FAULT.UNWATCHED
      ? UNWATCHED
      : explain({ why, index, bound, holder, resource, expects });
    return { ...explanation, reason: `kernel '${label}' ${VERBS[action]} '${variable}', but ${problem}`, ...facts };
  }
}
