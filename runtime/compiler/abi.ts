/**
 * What the host and generated kernels agree on. Sizes and offsets are in 32-bit words.
 *
 * Each dispatch gets a *header* in a uniform buffer. Each job has a *record*: its grid, push data and arguments.
 * A lone job's record follows the header; fused jobs have theirs in the *table*, a read-only storage buffer.
 * What has no fixed small size (lists of resources, large values) goes to the *extras*, also in the table.
 * The *ledger* holds the fault log and the directory of live memory.
 */
import { DESCRIPTOR_WORDS } from "../model/descriptor.ts";
import { pushBytesRead } from "../model/mapping.ts";
import type { Binding } from "./bindings.ts";

/** `@binding` numbers, all in group 0. Windows, or the bound lowering's variables, count up from `first`. */
export const SLOT = { header: 0, table: 1, ledger: 2, shadow: 3, prints: 4, first: 5 } as const;

/** The header's fixed words. The windows' origins and the resolved bindings follow, then the record. */
export const HEADER = {
  /** Workgroups in all jobs together. Searched tables hold their own total, since the GPU may have written it. */
  total: 0,
  /** Where the parts of the table start. */
  plan: 1,
  map: 2,
  starts: 3,
  records: 4,
  extras: 5,
  stride: 6,
  /** Identifies the dispatch in the fault log. */
  ticket: 7,
  /** The bound heaps: word address, and size in bytes. */
  heap: 8,
  heap_size: 9,
  samplers: 10,
  samplers_size: 11,
  /** Always 2, but the driver cannot know it. */
  two: 12,
  /** Tells it from the dispatches of other calls. See launch/journal.ts. */
  call: 13,
  /** The layout of the shadow, and the dispatch's part of it. See launch/shadow.ts. */
  watched: 14,
  chunk_shift: 15,
  chunks: 16,
  cell_words: 17,
  lane_bits: 18,
  site_bits: 19,
  groups: 20,
  first_group: 21,
  end_group: 22,
  locals: 23,
} as const;
export const HEADER_WORDS = 24;

/** The start of every record. The arguments follow the push data. */
export const RECORD = { groups: 0, number: 3, shaderRecord: 4, push: 6 } as const;

/** A buffer argument. For a value, `serial` is 0; for a list, `address` and `size` are its place in the extras. */
export const ARGUMENT = { address: 0, size: 1, serial: 2 } as const;
export const ARGUMENT_WORDS = 3;

/** A texture, sampler or tensor argument is its descriptor; a combined texture is two. */
export function handleWords({ kind }: Binding): number {
  return kind === "combinedImageSampler" ? 2 * DESCRIPTOR_WORDS : DESCRIPTOR_WORDS;
}

/** Uniforms up to this size are copied into each invocation before it starts. */
const SMALL_UNIFORM_BYTES = 256;

export function isSmallUniform({ kind, type, count }: Binding): boolean {
  return kind === "uniform" && count === undefined && type.size <= SMALL_UNIFORM_BYTES;
}

/** Whether a dispatch may pass a plain value for the binding, in place of a buffer. */
export function takesValue({ from, kind, count }: Binding): boolean {
  return from === "argument" && kind === "uniform" && count === undefined;
}

export function wordsOf(bytes: number): number {
  return Math.ceil(bytes / 4);
}

export interface RecordLayout {
  readonly pushWords: number;
  /** The start of the arguments. This first word says where the job's extras are among those of all jobs. */
  readonly argumentsAt: number;
  /** By port: where the argument is, or -1. A small uniform's value comes right after its three words. */
  readonly offsets: readonly number[];
  readonly words: number;
}

export function recordLayout(bindings: readonly Binding[]): RecordLayout {
  let pushWords = 0;
  for (const { from, type } of bindings) {
    if (typeof from === "string") continue;
    const offset = Math.max(from.pushOffset, from.sampler?.pushOffset ?? 0);
    pushWords = Math.max(pushWords, wordsOf(offset + pushBytesRead(from.source, type.size)));
  }
  const argumentsAt = RECORD.push + pushWords;
  let words = argumentsAt + 1;
  const offsets = bindings.map((binding) => {
    if (binding.from !== "argument") return -1;
    const offset = words;
    if (binding.handle && binding.count === undefined) words += handleWords(binding);
    else words += ARGUMENT_WORDS + (isSmallUniform(binding) ? wordsOf(binding.type.size) : 0);
    return offset;
  });
  return { pushWords, argumentsAt, offsets, words };
}

/** Besides one port for each binding there are these, numbered after them. */
export const SHARED_PORTS = ["heap", "indirect"] as const;

export function sharedPort(bindings: readonly Binding[], name: typeof SHARED_PORTS[number]): number {
  return bindings.length + SHARED_PORTS.indexOf(name);
}

/** The ledger's parts: a count and a description for each entry of the log, four spare words, then the directory. */
export const LEDGER = { entries: 64, entryWords: 20, logWords: 64 * 21 + 4 } as const;

/** The print log: its size, the most lines, the counts of assertions, where records start, and the head of each. */
export const PRINTS = { words: 2 ** 18, lines: 10_000, assertions: 254, start: 256, head: 7 } as const;

/** The shadow in a search for races: the words that watch a cell, and those that say what a workgroup is. */
export const SHADOW = { markWords: 6, rowWords: 5 } as const;

/** A count of faults stops here. */
export const MOST_FAULTS = 2 ** 31 - 1;

/** Why an access was suppressed. The WGSL library knows each as `cairn_NAME`. */
export const FAULT = {
  RANGE: 1,
  TOO_SMALL: 2,
  ARRAY_RANGE: 3,
  UNBOUND: 4,
  PAST_HEAP: 5,
  BETWEEN_SLOTS: 6,
  WRONG_KIND: 7,
  GARBAGE: 8,
  FREED: 9,
  READ_ONLY: 10,
  WILD: 11,
  MISALIGNED: 12,
  OVERLAP: 13,
  LOOP_CAP: 14,
  WRONG_TYPE: 15,
  LEVEL_RANGE: 16,
  LAYER_RANGE: 17,
  /** This and the next two, for x, y and z. */
  TEXEL_RANGE: 18,
  /** This and the next three, for a tensor's axes. */
  AXIS_RANGE: 21,
  NOT_FINITE: 25,
  RACE_WITHIN: 26,
  RACE_ACROSS: 27,
  UNWATCHED: 28,
} as const;

/** A job that has waited is numbered from here on, in the order in which it was issued. */
export const ISSUED = 2 ** 31;

/** Stands for "no slot" and "no job". */
export const NONE = 0xffffffff;
