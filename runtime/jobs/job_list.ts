import { RECORD } from "../compiler/abi.ts";
import type { Range } from "../memory/allocation.ts";
import { EncodedJob } from "./encoded_job.ts";
import type { Kernel } from "../kernels/kernel.ts";

/** Where the parts of a job table are in its buffer, in words. See compiler/abi.ts. */
export interface Table {
  readonly buffer: GPUBuffer;
  readonly plan: number;
  readonly map: number;
  readonly starts: number;
  readonly records: number;
  readonly extras: number;
  readonly stride: number;
}

/** A list is full at either of these, which keeps its table a few megabytes. */
export const MOST_LISTED_GROUPS = 2 ** 20;
export const MOST_LISTED_WORDS = 2 ** 21;

function withRoom(words: Uint32Array, length: number): Uint32Array {
  if (length <= words.length) return words;
  const grown = new Uint32Array(Math.max(length, 4 * words.length));
  grown.set(words);
  return grown;
}

/** Jobs of one kernel and one shape, to be run as one dispatch. */
export class JobList {
  readonly kernel: Kernel;
  readonly shape: string;
  count = 0;
  groups = 0;
  /** Whether every job's grid is a row. */
  isLinear = true;
  /** For indirect dispatches, where each one's counts of workgroups are. */
  readonly indirect: Range[] = [];
  readonly #stride: number;
  #records: Uint32Array = new Uint32Array(0);
  #extras: Uint32Array = new Uint32Array(0);
  #extrasUsed = 0;
  #viewed: EncodedJob | undefined;

  constructor(kernel: Kernel, shape: string) {
    this.kernel = kernel;
    this.shape = shape;
    this.#stride = kernel.lowered.layout.words;
  }

  /** Empties the list, and keeps its memory. */
  clear(): void {
    this.count = this.groups = this.#extrasUsed = 0;
    this.indirect.length = 0;
    this.isLinear = true;
  }

  get isFull(): boolean {
    return this.groups >= MOST_LISTED_GROUPS || this.count * this.#stride + this.#extrasUsed >= MOST_LISTED_WORDS;
  }

  add({ words, extras, groups, indirect }: EncodedJob): void {
    if (indirect) this.indirect.push(indirect);
    const at = this.count++ * this.#stride;
    const records = this.#records = withRoom(this.#records, at + this.#stride);
    records.set(words, at);
    records[at + this.kernel.lowered.layout.argumentsAt] = this.#extrasUsed;
    if (extras.length > 0) {
      this.#extras = withRoom(this.#extras, this.#extrasUsed + extras.length);
      this.#extras.set(extras, this.#extrasUsed);
      this.#extrasUsed += extras.length;
    }
    this.groups += groups;
    this.isLinear &&= groups === words[RECORD.groups];
  }

  groupsOf(index: number): number {
    const at = index * this.#stride + RECORD.groups;
    return this.#records[at] * this.#records[at + 1] * this.#records[at + 2];
  }

  get hasExtras(): boolean {
    return this.#extrasUsed > 0;
  }

  /** Where the extras of job `index` start. */
  #extrasAt(index: number): number {
    return index < this.count
      ? this.#records[index * this.#stride + this.kernel.lowered.layout.argumentsAt]
      : this.#extrasUsed;
  }

  /** How many words of extras job `index` has. */
  extrasOf(index: number): number {
    return this.#extrasAt(index + 1) - this.#extrasAt(index);
  }

  /** Copies job `index` into a table in `words`: its record to `at`, and its extras, whose size it returns, after those `used`. */
  writeJob(index: number, words: Uint32Array, at: number, extras: number, used: number): number {
    const [records, stride] = [this.#records, this.#stride];
    for (let word = 0, from = index * stride; word < stride; word++) words[at + word] = records[from + word];
    if (this.#extrasUsed === 0) return 0;
    words[at + this.kernel.lowered.layout.argumentsAt] = used;
    words.set(this.#extras.subarray(this.#extrasAt(index), this.#extrasAt(index + 1)), extras + used);
    return this.extrasOf(index);
  }

  /** Job `index`, copied into `into`. */
  job(index: number, into: EncodedJob = new EncodedJob(this.kernel)): EncodedJob {
    const { argumentsAt } = this.kernel.lowered.layout;
    const at = index * this.#stride;
    const { words } = into, records = this.#records;
    for (let word = 0; word < words.length; word++) words[word] = records[at + word];
    if (this.#extrasUsed + into.extras.length > 0) {
      into.extras = this.#extras.subarray(words[argumentsAt], this.#extrasAt(index + 1));
    }
    into.words[argumentsAt] = 0;
    into.groups = this.groupsOf(index);
    into.indirect = this.indirect.at(index);
    into.shape = this.shape;
    return into;
  }

  /** Job `index`. It is valid until the next call. */
  view(index: number): EncodedJob {
    return this.job(index, this.#viewed ??= new EncodedJob(this.kernel));
  }

  /** The jobs at these `indices`, which rise, as a list. */
  pick(indices: ArrayLike<number>): JobList {
    if (indices.length === this.count) return this;
    const part = new JobList(this.kernel, this.shape);
    part.#records = new Uint32Array(indices.length * this.#stride);
    for (let at = 0; at < indices.length; at++) part.add(this.view(indices[at]));
    return part;
  }

  /** No job is empty, so equal totals mean this. Such a list needs no map from workgroups to jobs. */
  get hasOneGroupEach(): boolean {
    return this.groups === this.count;
  }

  get #lookupWords(): number {
    return this.hasOneGroupEach ? 0 : this.groups + this.count;
  }

  get tableWords(): number {
    return this.#lookupWords + this.count * this.#stride + this.#extrasUsed;
  }

  /** Writes the table into `words` from `map` on. */
  writeTable(words: Uint32Array, map: number): Omit<Table, "buffer"> {
    const starts = map + this.groups;
    const records = map + this.#lookupWords;
    const extras = records + this.count * this.#stride;
    for (let index = 0, group = 0; index < this.count && records > map; index++) {
      words[starts + index] = group;
      for (const end = group + this.groupsOf(index); group < end; group++) words[map + group] = index;
    }
    words.set(this.#records.subarray(0, extras - records), records);
    words.set(this.#extras.subarray(0, this.#extrasUsed), extras);
    return { plan: 0, map, starts, records, extras, stride: this.#stride };
  }
}
