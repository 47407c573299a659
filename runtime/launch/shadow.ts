/**
 * The *shadow*: the buffer in which checked kernels note who has used each cell of the memory that they can store to.
 * Dispatches that are not ordered among themselves share one. It holds, in this order, a table that gives each chunk of
 * addresses its cells, those cells, the cells of workgroup memory that had no room there, and a row for each workgroup.
 */
import { NONE, SHADOW } from "../compiler/abi.ts";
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

const MOST_CHUNKS = 2 ** 16;
const MOST_BYTES = 2 ** 29;
/** What a dispatch of unknown size is given: workgroups, and words for their memory. */
const [UNKNOWN_GROUPS, UNKNOWN_WORDS] = [2 ** 18, 2 ** 22];

function bitsFor(count: number): number {
  return 32 - Math.clz32(Math.max(1, count - 1));
}

/** The bytes that a job of `kernel` is known to store to. */
export function storedSpans(kernel: Kernel, { touches }: Footprint): Span[] {
  return touches.filter(({ port, size, access }) => size > 0 && access !== "read" && kernel.lowered.usage[port].grain)
    .map(({ address, size }) => ({ start: address, end: address + size }));
}

/** The bytes that jobs can store to where the host cannot tell which. */
export function unboundedSpans(kernel: Kernel, coverage: Coverage, heaps: Heaps): Span[] {
  const ports = kernel.lowered.usage.flatMap(({ grain }, port) => grain && coverage.isUnbounded(port) ? [port] : []);
  const reaches = ports.length > 0 ? coverage.reaches(heaps) : [];
  return ports.flatMap((port) => [...reaches[port].parts.values()]);
}

export class Shadow {
  readonly buffer: GPUBuffer;
  /** Cells for each word of memory. */
  readonly cells: number;
  readonly #fixed: Readonly<Record<string, number>>;
  #group = 1;
  #locals: number;
  readonly #ends: { readonly group: number; readonly locals: number };

  /** Clears one for the dispatches of `loads`, which store to `spans`. What finds no room is marked as such. */
  constructor({ stream, pages }: Memory, spans: readonly Span[], loads: readonly Load[]) {
    const kernels = loads.map(([kernel]) => kernel);
    const most = (measure: (kernel: Kernel) => number): number => kernels.reduce((a, b) => Math.max(a, measure(b)), 0);
    const races = !!kernels[0].setting.checked?.races;
    const cell_words = races ? SHADOW.markWords * (1 + most(({ lowered }) => Number(lowered.ordersStorage))) : 1;
    const [lane_bits, site_bits] = [most(({ lanes }) => lanes), most(({ lowered }) => lowered.sites.all.length)].map(
      bitsFor,
    );
    this.cells = most(({ lowered }) => lowered.cells);

    let room = Math.min(pages.size, MOST_BYTES) / 4;
    const total = (measure: (load: Load) => number): number =>
      races ? loads.reduce((sum, it) => sum + measure(it), 0) : 0;
    const wanted = 1 + total(([, groups]) => Shadow.#groupsOf(groups));
    const groups = Math.min(wanted, 2 ** (32 - lane_bits - site_bits) - 1, Math.floor(room / 4 / SHADOW.rowWords));
    room -= groups * SHADOW.rowWords;
    const locals = Math.min(total(([kernel, groups]) => Shadow.#wordsOf(kernel, groups)), Math.floor(room * 0.75));
    room -= locals;

    const watched = spans.reduce((least, { start }) => Math.min(least, Math.floor(start / 4)), spans[0] ? Infinity : 0);
    const length = spans.reduce((most, { end }) => Math.max(most, Math.ceil(end / 4) - watched), 1);
    const chunk_shift = Math.max(4, bitsFor(Math.ceil(length / Math.min(MOST_CHUNKS, room / 4))));
    const table = new Uint32Array(Math.ceil(length / 2 ** chunk_shift));
    const chunkWords = 2 ** chunk_shift * this.cells * cell_words;
    let used = table.length;
    for (const { start, end } of spans) {
      for (let chunk = (start / 4 - watched) >>> chunk_shift; 4 * (watched + chunk * 2 ** chunk_shift) < end; chunk++) {
        table[chunk] ||= used + chunkWords > room ? NONE : (used += chunkWords) - chunkWords;
      }
    }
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
    this.buffer = stream.scratch("watching memory", 4 * (used + locals + groups * SHADOW.rowWords));
    stream.add({ kind: "clear", target: this.buffer, to: 0, size: 4 * (used + locals) });
    stream.write(this.buffer, 0, new Uint8Array(table.buffer));
  }

  static #groupsOf(groups: number): number {
    return groups === Infinity ? UNKNOWN_GROUPS : groups;
  }

  static #wordsOf({ shadowWords }: Kernel, groups: number): number {
    return groups === Infinity ? shadowWords && UNKNOWN_WORDS : shadowWords * groups;
  }

  /** Gives one dispatch its part, and returns the words that its header needs. */
  admit([kernel, groups]: Load): Readonly<Record<string, number>> {
    const [first_group, locals] = [this.#group, this.#locals];
    const words = Math.min(Shadow.#wordsOf(kernel, groups), this.#ends.locals - locals);
    const fitting = kernel.shadowWords > 0 ? Math.floor(words / kernel.shadowWords) : Infinity;
    this.#group = Math.max(
      first_group,
      Math.min(first_group + Math.min(Shadow.#groupsOf(groups), fitting), this.#ends.group),
    );
    this.#locals += words;
    return { ...this.#fixed, first_group, end_group: this.#group, locals };
  }
}

/** The shadow in which `parts`, which are not ordered among themselves, look for races. */
export function shadowFor(
  { memory, heaps }: { readonly memory: Memory; readonly heaps: Heaps },
  parts: readonly { readonly load: Load; readonly coverage: Coverage; readonly footprints: Iterable<Footprint> }[],
): Shadow {
  const spans = parts.flatMap(({ load: [kernel], coverage, footprints }) => [
    ...[...footprints].flatMap((footprint) => storedSpans(kernel, footprint)),
    ...unboundedSpans(kernel, coverage, heaps),
  ]);
  return new Shadow(memory, spans, parts.map(({ load }) => load));
}
