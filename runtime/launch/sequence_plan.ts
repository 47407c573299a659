/** Lays out the memory in which the GPU plans generated commands. builtin/plan.wgsl says what each part holds. */
import { NONE, RECORD } from "../compiler/abi.ts";
import { elementsOf, type Sequences } from "../jobs/sequences.ts";

type Part = "patches" | "blank" | "records" | "choices" | "sizes" | "sums" | "totals" | "starts" | "map" | "grids";
type Count = "sequences" | "kernels" | "patch_count" | "stride" | "chunk" | "chunks" | "cells" | "row_limit";
type Flag = "has_count" | "has_order" | "unordered" | "numbered";

export interface SequencePlan {
  readonly shape: Readonly<Record<Part | Count | Flag, number>>;
  /** The start of the plan, which the host writes. */
  readonly head: Uint32Array;
  /** Where each kernel's extras are. */
  readonly extras: readonly number[];
  readonly words: number;
  /** The words of a record that differ between sequences. */
  readonly varying: ReadonlySet<number>;
}

/** Even a few sequences get this many cells, so that their workgroups seldom need to search. */
const FEWEST_CELLS = 1024;

export function planSequences(sequences: Sequences, rowLimit: number): SequencePlan {
  const { jobs, patches, max, unordered } = sequences;
  const kernels = jobs.length;
  const longest = jobs.reduce((a, b) => b.kernel.lowered.layout.pushWords > a.kernel.lowered.layout.pushWords ? b : a);
  const stride = longest.kernel.lowered.layout.argumentsAt;
  const chunk = Math.ceil(Math.sqrt(max));
  const [chunks, cells] = [Math.ceil(max / chunk), Math.max(max, FEWEST_CELLS)];
  let words = 0;
  const take = (count: number): number => (words += count) - count;
  const perKernel = (count: number): number => take(unordered ? kernels * count : 0);

  const written = { patches: take(6 * patches.length), blank: take(stride) };
  const extras = jobs.map((job) => take(job.extras.length));
  const head = new Uint32Array(words);
  patches.forEach((patch, index) => {
    const { to, words, offset, stride, divisor, stream } = patch;
    head.set([to, words, offset, stride, Math.log2(divisor), stream ? elementsOf(patch) : NONE], 6 * index);
  });
  head.set(longest.words.subarray(0, stride), written.blank);
  head[written.blank + RECORD.number] = 0;
  jobs.forEach((job, index) => head.set(job.extras, extras[index]));

  const shape = {
    ...{ sequences: max, kernels, patch_count: patches.length, stride, chunk, chunks, cells, row_limit: rowLimit },
    has_count: Number(!!sequences.count),
    has_order: Number(!!sequences.order),
    unordered: Number(unordered),
    numbered: Number(sequences.numbered),
    ...written,
    records: take(max * stride),
    choices: take(max),
    sizes: take(max),
    sums: perKernel(chunks),
    totals: perKernel(2),
    starts: perKernel(max),
    map: perKernel(2 * cells),
    grids: take(3 * kernels * (unordered ? 1 : max)),
  };
  const varying = new Set(patches.flatMap(({ to, words }) => Array.from({ length: words }, (_, word) => to + word)));
  return { shape, head, extras, words, varying };
}
