/** Makes a graph's turns into steps that can be run, and some runs of them into chains. */
import type { CallSite } from "../base/call_site.ts";
import { forAll } from "../base/for_all.ts";
import type { Chains } from "../jobs/chains.ts";
import type { Kernel } from "../kernels/kernel.ts";
import type { Launcher } from "../launch/launcher.ts";
import type { Turn } from "./agenda.ts";
import { FEWEST_TURNS, findChains, type Phase } from "./chain_finder.ts";
import type { Graph } from "./graph.ts";
import type { Pool, Step } from "./pools.ts";

/** Runs all of `steps`, also if one throws, as a user's `onDispatch` may. Then it throws the first error. */
export function runSteps(launcher: Launcher, steps: readonly Step[]): void {
  for (const { kernel, count } of steps) if (kernel && count > 1) launcher.budget.earn(kernel, count - 1);
  forAll(steps, (step) => step.run(launcher));
}

/** Starts a call in the journal. Faults are listed by ticket, so taking those first keeps their kernels in program order. */
function opening(kernels: readonly Kernel[], sites: readonly (CallSite | undefined)[]): Step[] {
  const run = ({ machine: { faults: { journal } } }: Launcher): void => {
    journal.begin(sites);
    for (const kernel of kernels) journal.ticket(kernel, "job");
  };
  return kernels.length > 0 ? [{ count: 0, run }] : [];
}

class StepMaker {
  readonly #pools: readonly Pool[];
  readonly #turns: readonly Turn[];
  readonly #apart: readonly (string | undefined)[];

  constructor(pools: readonly Pool[], turns: readonly Turn[], apart: readonly (string | undefined)[]) {
    this.#pools = pools;
    this.#turns = turns;
    this.#apart = apart;
  }

  /** A turn that waits for nothing is not kept from any chain. */
  plain(index: number, unchained: string | undefined): Step {
    const turn = this.#turns[index];
    return this.#pools[turn.kind].step(turn, { apart: this.#apart[index], unchained: turn.after && unchained });
  }

  #chainsOf(launcher: Launcher, { lanes, starts }: Phase, kinds: Int32Array, job: Int32Array): Chains {
    const checked = this.#pools.some(({ kernel }) => kernel?.setting.checked);
    const used = [...new Set(kinds)].map((kind) => ({ kind, member: this.#pools[kind].asMember!(launcher, checked) }));
    used.sort(({ member: { list: a } }, { member: { list: b } }) =>
      a.kernel.serial - b.kernel.serial || (a.shape < b.shape ? -1 : 1)
    );
    const positions: number[] = [];
    used.forEach(({ kind }, position) => positions[kind] = position);
    return {
      members: used.map(({ member }) => member),
      lanes,
      starts,
      member: kinds.map((kind) => positions[kind]),
      job,
    };
  }

  chained(graph: Graph, phase: Phase, unchained: string | undefined): Step {
    const { from, to, nodes } = phase;
    // The graph is used again at once.
    const [kinds, ordinals] = [new Int32Array(nodes.length), new Int32Array(nodes.length)];
    for (let at = 0; at < nodes.length; at++) {
      kinds[at] = graph.kind[nodes[at]];
      ordinals[at] = graph.ordinal[nodes[at]];
    }
    let chains: Chains | undefined;
    const run = (launcher: Launcher): void => {
      const get = (): Chains => chains ??= this.#chainsOf(launcher, phase, kinds, ordinals);
      const why = launcher.chained(get, to - from - 1, { apart: this.#apart[from], unchained });
      if (why) {
        runSteps(
          launcher,
          Array.from({ length: to - from }, (_, at) => this.plain(from + at, at === 0 && unchained || why)),
        );
      }
    };
    return { count: nodes.length, run };
  }
}

/** `apart` says by turn why it does not join its kernel's previous dispatch, if anyone will ask. */
export function stepsOf(
  graph: Graph,
  pools: readonly Pool[],
  turns: readonly Turn[],
  turnOf: Int32Array,
  sites: readonly (CallSite | undefined)[],
  apart: readonly (string | undefined)[] = [],
): Step[] {
  const maker = new StepMaker(pools, turns, apart);
  const steps = opening(pools.flatMap(({ kernel }) => kernel?.mayFault ? [kernel] : []), sites);
  const { phases = [], reasons = [] } = turns.length < FEWEST_TURNS ? {} : findChains(graph, pools, turns, turnOf);
  let next = 0;
  for (const phase of phases) {
    for (; next < phase.from; next++) steps.push(maker.plain(next, reasons[next]));
    steps.push(maker.chained(graph, phase, reasons[next]));
    next = phase.to;
  }
  for (; next < turns.length; next++) steps.push(maker.plain(next, reasons[next]));
  return steps;
}
