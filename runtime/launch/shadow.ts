/**
 * The *shadow*: the buffer in which checked kernels note who has used each cell of the memory that they can store to.
 * Dispatches that are not ordered among themselves share one. It holds, in this order, a table that gives each chunk of
 * addresses its cells, those cells, the cells of workgroup memory that had no room there, and a row for each workgroup.
 */
import { NONE, SHADOW } from "../compiler/abi.ts";
import type { Stream } from "../device/stream.ts";
import type { Coverage } from "../jobs/coverage.ts";
import type { Footprint } from "../jobs/footprint.ts";
import type { Kernel } from "../kernels/kernel.ts";
import type { Heaps } from "../memory/heaps.ts";
import type { Memory } from "../memory/memory.ts";

/** Addresses from `start` up to `end`. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

/** A kernel and how many workgroups of it will run; `Infinity` if only the GPU knows. */
export type Load = readonly [Kernel, number];

interface Host {
  readonly memory: Memory;
  readonly heaps: Heaps;
}

const MOST_CHUNKS = 2 ** 16;
const SMALL_BYTES = 2 ** 20;
const MOST_BYTES = 2 ** 29;
/** The most workgroups that a dispatch of unknown size is given. */
const UNKNOWN_GROUPS = 2 ** 20;

function bitsFor(count: number): number {
  return 32 - Math.clz32(Math.max(1, count - 1));
}

/** The bytes that a job of `kernel` is known to store to. */
export function storedSpans(kernel: Kernel, { touches }: Footprint): Span[] {
  return touches.filter(({ port, size, access }) => size > 0 && access !== "read" && kernel.lowered.usage[port].grain)
    .map(({ address, size }) => ({ start: address, end: address + size }));
}

/** The bytes that jobs can store to where the host cannot tell which. */
export function unboundedSpans(kernel: Kernel, coverage: Coverage, { memory, heaps }: Host): Span[] {
  const ports = kernel.lowered.usage.flatMap(({ grain }, port) => grain && coverage.isUnbounded(port) ? [port] : []);
  const reaches = ports.length > 0 ? coverage.reaches(heaps) : [];
  const hulls = ports.flatMap((port) => [...reaches[port].parts.values()]);
  if (!kernel.setting.checked?.races || hulls.every(({ start, end }) => end - start < SMALL_BYTES)) return hulls;
  // Resource by resource, so that a large one which is never used does not take the room of the others.
  return memory.allocations().map(({ address, extent }) => ({ start: address, end: address + extent }))
    .filter(({ start, end }) => hulls.some((hull) => hull.start < end && start < hull.end));
}

function sizeOf({ start, end }: Span): number {
  return end - start;
}

/** The workgroups that each of `loads` of unknown size is given, out of so many `groups` and `words` for their memory. */
function allot(loads: readonly Load[], groups: number, words: number): Map<Kernel, number> {
  const unknown = loads.filter(([, count]) => count === Infinity);
  return new Map(unknown.map(([kernel]) => {
    const share = Math.min(UNKNOWN_GROUPS, groups / unknown.length, words / unknown.length / kernel.shadowWords);
    return [kernel, Math.floor(share)];
  }));
}

export class Shadow {
  /** Cells for each word of memory. */
  readonly cells: number;
  /** Whether all that was asked for has found room. */
  readonly isWhole: boolean;
  readonly #stream: Stream;
  readonly #fixed: Readonly<Record<string, number>>;
  readonly #table: Uint32Array;
  /** The workgroups that each kernel is given where only the GPU knows how many it has. */
  readonly #shares: ReadonlyMap<Kernel, number>;
  #buffer: GPUBuffer | undefined;
  #group = 1;
  #locals: number;
  readonly #ends: { readonly group: number; readonly locals: number };

  /** Lays one out for the dispatches of `loads`, which store to `spans`. The smallest of those find room first. */
  constructor({ stream, pages }: Memory, spans: readonly Span[], loads: readonly Load[]) {
    const kernels = loads.map(([kernel]) => kernel);
    const most = (measure: (kernel: Kernel) => number): number => kernels.reduce((a, b) => Math.max(a, measure(b)), 0);
    const races = !!kernels[0].setting.checked?.races;
    const cell_words = races ? SHADOW.markWords * (1 + most(({ lowered }) => Number(lowered.ordersStorage))) : 1;
    const lane_bits = bitsFor(most(({ lanes }) => lanes));
    const site_bits = bitsFor(most(({ lowered }) => lowered.sites.all.length));
    this.#stream = stream;
    this.cells = most(({ lowered }) => lowered.cells);

    let room = Math.min(pages.size, MOST_BYTES) / 4;
    const mostGroups = Math.min(2 ** (32 - lane_bits - site_bits) - 1, Math.floor(room / 4 / SHADOW.rowWords));
    this.#shares = allot(loads, mostGroups - 1, room / 2);
    const total = (wordsOf: (kernel: Kernel) => number): number =>
      races ? loads.reduce((sum, load) => sum + wordsOf(load[0]) * this.#groupsOf(load), 0) : 0;
    const [wantedGroups, wantedLocals] = [1 + total(() => 1), total(({ shadowWords }) => shadowWords)];
    const groups = Math.min(wantedGroups, mostGroups);
    room -= groups * SHADOW.rowWords;
    const locals = Math.min(wantedLocals, Math.floor(room * 0.75));
    room -= locals;

    const watched = spans.reduce((least, { start }) => Math.min(least, Math.floor(start / 4)), spans[0] ? Infinity : 0);
    const length = spans.reduce((most, { end }) => Math.max(most, Math.ceil(end / 4) - watched), 1);
    const chunk_shift = Math.max(4, bitsFor(Math.ceil(length / Math.min(MOST_CHUNKS, room / 4))));
    const table = this.#table = new Uint32Array(Math.ceil(length / 2 ** chunk_shift));
    const chunkWords = 2 ** chunk_shift * this.cells * cell_words;
    let used = table.length;
    for (const { start, end } of spans.toSorted((a, b) => sizeOf(a) - sizeOf(b))) {
      for (let chunk = (start / 4 - watched) >>> chunk_shift; 4 * (watched + chunk * 2 ** chunk_shift) < end; chunk++) {
        table[chunk] ||= used + chunkWords > room ? NONE : (used += chunkWords) - chunkWords;
      }
    }
    this.isWhole = groups === wantedGroups && locals === wantedLocals && !table.includes(NONE);
    this.#locals = used;
    this.#ends = { group: groups, locals: used + locals };
    this.#fixed = {
      watched,
      chunk_shift,
      chunks: table.length,
      cell_words,
      lane_bits,
      site_bits,
      groups: used + locals,
    };
  }

  /** Valid once it is open. */
  get buffer(): GPUBuffer {
    return this.#buffer!;
  }

  /** Clears it, before the first of its dispatches begins. */
  open(): this {
    const [stream, { group, locals }] = [this.#stream, this.#ends];
    this.#buffer = stream.scratch("watching memory", 4 * (locals + group * SHADOW.rowWords));
    stream.add({ kind: "clear", target: this.#buffer, to: 0, size: 4 * locals });
    stream.write(this.#buffer, 0, new Uint8Array(this.#table.buffer));
    return this;
  }

  #groupsOf([kernel, groups]: Load): number {
    return groups === Infinity ? this.#shares.get(kernel)! : groups;
  }

  /** Gives one dispatch its part, and returns the words that its header needs. */
  admit(load: Load): Readonly<Record<string, number>> {
    const [first_group, locals, { shadowWords }] = [this.#group, this.#locals, load[0]];
    const fitting = shadowWords > 0 ? Math.floor((this.#ends.locals - locals) / shadowWords) : Infinity;
    const groups = Math.min(this.#groupsOf(load), fitting, this.#ends.group - first_group);
    this.#group += groups;
    this.#locals += groups * shadowWords;
    return { ...this.#fixed, first_group, end_group: this.#group, locals };
  }
}

/** The shadow in which `parts`, which are not ordered among themselves, look for races. It is not open yet. */
export function shadowFor(
  host: Host,
  parts: readonly { readonly load: Load; readonly coverage: Coverage; readonly footprints: Iterable<Footprint> }[],
): Shadow {
  const spans = parts.flatMap(({ load: [kernel], coverage, footprints }) => [
    ...[...footprints].flatMap((footprint) => storedSpans(kernel, footprint)),
    ...unboundedSpans(kernel, coverage, host),
  ]);
  return new Shadow(host.memory, spans, parts.map(({ load }) => load));
}
