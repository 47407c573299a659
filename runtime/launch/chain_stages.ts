/**
 * Chooses the order in which a module calls the kernels of chains. It goes through them round after round, and each
 * step takes the next *stage* that is its kernel's. Any order that has every kernel serves any chain; stages that no
 * step takes are skipped, which costs a barrier, and on a CPU driver nearly as much as running them.
 */
import type { Chains } from "../jobs/chains.ts";

/** Each stage is a copy of its kernel's code. */
const MOST_STAGES = 48;
/** So many steps from the middle of the longest chain stand for all. */
const SAMPLE = 4 * MOST_STAGES;

/** Where a step passes more stages than this on average, dispatches are cheaper. */
const MOST_PASSED = 6;

/** By stage and then member: how many stages further on that member's next one is, not counting the stage itself. */
export function distancesIn(stages: readonly number[], members: number): Int32Array {
  const distances = new Int32Array(stages.length * members);
  for (let from = 0; from < stages.length; from++) {
    for (let far = stages.length - 1; far >= 0; far--) {
      distances[from * members + stages[(from + far) % stages.length]] = far;
    }
  }
  return distances;
}

/** The stages that `sample` passes, taken or skipped. */
function lengthOf(sample: Int32Array, stages: readonly number[], members: number): number {
  const distances = distancesIn(stages, members);
  const start = stages.indexOf(sample[0]);
  return sample.reduce((at, member) => at + distances[at % stages.length * members + member] + 1, start) - start;
}

function sampleOf({ member, starts }: Chains): Int32Array {
  let [start, length] = [0, 0];
  for (let chain = 1; chain < starts.length; chain++) {
    if (starts[chain] - starts[chain - 1] > length) {
      [start, length] = [starts[chain - 1], starts[chain] - starts[chain - 1]];
    }
  }
  const skipped = Math.max(0, length - SAMPLE >> 1);
  return member.subarray(start + skipped, start + Math.min(length, skipped + SAMPLE));
}

/** The one rotation of `stages` that all its rotations give, so that a loop gets one module wherever it is cut. */
function normalised(stages: readonly number[]): number[] {
  const rotations = stages.map((_, by) => [...stages.slice(by), ...stages.slice(0, by)]);
  return rotations.reduce((least, other) =>
    (other.map((it, at) => it - least[at]).find(Boolean) ?? 0) < 0 ? other : least
  );
}

/**
 * The members in the order of the stages, unless no order suits. `known` is one that has been compiled, and is kept
 * unless it suits badly.
 */
export function chooseStages(chains: Chains, known: readonly number[] | undefined): readonly number[] | undefined {
  const [sample, members] = [sampleOf(chains), chains.members.length];
  if (members === 1) return [0];
  const length = (stages: readonly number[]): number => lengthOf(sample, stages, members);
  if (known && length(known) <= 1.5 * sample.length) return known;
  let period = 1;
  while (period < sample.length && !sample.every((member, at) => at < period || member === sample[at - period])) {
    period++;
  }
  const completed = (some: Iterable<number>): number[] =>
    normalised([...some, ...new Set(chains.members.keys()).difference(new Set(some))]);
  const [distinct, periodic] = [
    completed(new Set(sample)),
    completed(sample.subarray(0, Math.min(period, MOST_STAGES + 1))),
  ];
  const best = periodic.length <= MOST_STAGES && 1.3 * length(periodic) < length(distinct) ? periodic : distinct;
  if (length(best) > MOST_PASSED * sample.length) return undefined;
  return known && length(known) <= 1.5 * length(best) ? known : best;
}
