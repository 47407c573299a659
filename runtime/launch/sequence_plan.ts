/** Lays out the memory in which the GPU plans generated commands. builtin/plan.wgsl says what each part holds. */
import { NONE, RECORD } from "../compiler/abi.ts";
import type { JobList } from "../jobs/job_list.ts";
import { elementsOf, type Sequences } from "../jobs/sequences.ts";

/** A sequence with more workgroups is taken for garbage and left out. */
export const MOST_GENERATED_GROUPS = 2 ** 24;
/** So are all unordered sequences of a kernel, if together they have more than this. */
const MOST_UNORDERED_GROUPS = 2 ** 28;
/** The most that the sums in plan.wgsl hold, and so the limit of indirect dispatches that were fused unasked. */
const MOST_FUSED_GROUPS = 2 ** 31 - 2;
/** So many indirect dispatches cannot pass it. */
export const MOST_SAFE_INDIRECT = Math.floor(MOST_FUSED_GROUPS / MOST_GENERATED_GROUPS);
/** Even a few sequences get this many cells, so that their workgroups seldom need to search. */
const FEWEST_CELLS = 1024;

type Given = "sequences" | "kernels" | "stride" | "unordered" | "most_total" | "records" | "counts";
type Streams = "patches" | "blank" | "patch_count" | "has_count" | "has_order";
type Derived = "chunk" | "chunks" | "cells" | "choices" | "sizes" | "sums" | "totals" | "starts" | "map" | "grids";

export interface SequencePlan {
  readonly shape: Readonly<Record<Given | Streams | Derived, number>>;
  /** The start of the plan, which the host writes. */
  readonly head: Uint32Array;
  /** Where each kernel's extras are. */
  readonly extras: readonly number[];
  readonly words: number;
}

const NO_STREAMS = { patches: 0, blank: 0, patch_count: 0, has_count: 0, has_order: 0 };

/** Adds the parts that only the GPU writes, from word `start` on. */
function completed(given: Record<Given | Streams, number>, start: number): Pick<SequencePlan, "shape" | "words"> {
  const { sequences, kernels, unordered } = given;
  const chunk = Math.ceil(Math.sqrt(sequences));
  const [chunks, cells] = [Math.ceil(sequences / chunk), Math.max(sequences, FEWEST_CELLS)];
  let words = start;
  const take = (count: number): number => (words += count) - count;
  const perKernel = (count: number): number => take(unordered ? kernels * count : 0);
  const shape = {
    ...given,
    ...{ chunk, chunks, cells },
    choices: take(sequences),
    sizes: take(sequences),
    sums: perKernel(chunks),
    totals: perKernel(2),
    starts: perKernel(sequences),
    map: perKernel(2 * cells),
    grids: take(3 * kernels * (unordered ? 1 : sequences)),
  };
  return { shape, words };
}

export function planSequences({ jobs, patches, max, count, order, unordered }: Sequences): SequencePlan {
  const longest = jobs.reduce((a, b) => b.kernel.lowered.layout.pushWords > a.kernel.lowered.layout.pushWords ? b : a);
  const stride = longest.kernel.lowered.layout.argumentsAt;
  const blank = 6 * patches.length;
  let records = blank + stride;
  const extras = jobs.map(({ extras }) => (records += extras.length) - extras.length);
  const head = new Uint32Array(records);
  patches.forEach((patch, index) => {
    const { to, words, offset, stride, divisor, stream } = patch;
    head.set([to, words, offset, stride, Math.log2(divisor), stream ? elementsOf(patch) : NONE], 6 * index);
  });
  head.set(longest.words.subarray(0, stride), blank);
  head[blank + RECORD.number] = 0;
  jobs.forEach((job, index) => head.set(job.extras, extras[index]));
  const given = {
    ...{ sequences: max, kernels: jobs.length, stride, records, counts: 0, most_total: MOST_UNORDERED_GROUPS },
    ...{ patches: 0, blank, patch_count: patches.length },
    ...{ has_count: Number(!!count), has_order: Number(!!order), unordered: Number(unordered) },
  };
  return { ...completed(given, records + max * stride), head, extras };
}

function indirectShape({ kernel, count, tableWords }: JobList): Pick<SequencePlan, "shape" | "words"> {
  const given = { sequences: count, kernels: 1, stride: kernel.lowered.layout.words, records: 0, counts: tableWords };
  return completed(
    { ...given, ...NO_STREAMS, unordered: Number(count > 1), most_total: MOST_FUSED_GROUPS },
    tableWords + 3 * count,
  );
}

/** The size of {@link planIndirect}'s plan. */
export function indirectWords(list: JobList): number {
  return indirectShape(list).words;
}

/** Indirect dispatches are sequences whose records the host has written, all but their counts of workgroups. */
export function planIndirect(list: JobList): SequencePlan {
  const head = new Uint32Array(list.tableWords);
  return { ...indirectShape(list), head, extras: [list.writeTable(head, 0).extras] };
}
