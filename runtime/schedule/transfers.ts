/** Writes, copies and frees in program order, for ranges of any alignment. They keep the heaps' mirrors true. */
import { DESCRIPTOR_BYTES, freedDescriptor } from "../model/descriptor.ts";
import type { Heaps } from "../memory/heaps.ts";
import type { Allocation, Range } from "../memory/allocation.ts";
import { type Memory, paddedSize } from "../memory/memory.ts";
import { subrange, wholeOf } from "../resources/resource.ts";
import { roundUp } from "../wgsl/layout.ts";
import source from "./builtin/copy_bytes.wgsl" with { type: "text" };
import type { BuiltinKernels } from "../launch/builtin_kernels.ts";
import type { Machine } from "../launch/launch.ts";
import type { Merger } from "./merger.ts";

const COPY_BYTES = { source, entryPoint: "main" };

/** The whole words that hold `range`. */
function widened({ allocation, address, size }: Range): Range {
  const start = address - address % 4;
  return { allocation, address: start, size: roundUp(address + size, 4) - start };
}

/** The size that a write to `range` may take. Filling an allocation's padding lets neighbouring uploads join. */
function writableSize({ allocation, address, size }: Range): number {
  const reachesEnd = address + size === allocation.address + allocation.size;
  return reachesEnd ? allocation.address + paddedSize(allocation) - address : size;
}

export class Transfers {
  readonly #memory: Memory;
  readonly #heaps: Heaps;
  readonly #merger: Merger;
  readonly #builtins: BuiltinKernels;

  constructor({ memory, heaps }: Machine, merger: Merger, builtins: BuiltinKernels) {
    this.#memory = memory;
    this.#heaps = heaps;
    this.#merger = merger;
    this.#builtins = builtins;
  }

  write(target: Range, bytes: Uint8Array): void {
    const { allocation, address } = target;
    if (target.size === 0) return;
    const size = writableSize(target);
    if (address % 4 !== 0 || size % 4 !== 0) return this.#writeUnaligned(target, bytes);
    this.#merger.makeWayFor(target, true);
    this.#memory.write(address, bytes, size);
    allocation.version++;
    allocation.mirror?.wrote(address - allocation.address, bytes);
  }

  /** Where a mirror knows the rest of the words, no kernel is needed, and so the heap stays trusted. */
  #writeUnaligned(target: Range, bytes: Uint8Array): void {
    const words = widened(target);
    const known = target.allocation.mirror?.known(words.address - target.allocation.address, words.size);
    if (!known) return this.#viaScratch(target, bytes);
    known.set(bytes, target.address - words.address);
    this.write(words, known);
  }

  copy(source: Range, target: Range): void {
    const { allocation, address, size } = target;
    if (size === 0) return;
    this.#merger.makeWayFor(widened(source), false);
    const known = source.allocation.mirror?.known(source.address - source.allocation.address, size);
    if (known) return this.write(target, known);
    if (source.address % 4 !== 0 || address % 4 !== 0 || size % 4 !== 0) return this.#viaScratch(target, source);
    // The wave may have been traced through this heap's mirror, which is about to be spoilt.
    if (allocation.mirror) this.#merger.release(allocation);
    this.#merger.makeWayFor(target, true);
    this.#memory.copy(source.address, address, size);
    allocation.version++;
    allocation.mirror?.spoil();
  }

  /** Moves bytes that do not fill whole words: first to scratch memory, and from there with a kernel. */
  #viaScratch(target: Range, from: Range | Uint8Array): void {
    const isHost = from instanceof Uint8Array;
    const size = isHost ? roundUp(from.length, 4) : widened(from).size;
    const scratch = this.#memory.allocate(size, "unaligned bytes", isHost ? from : null);
    try {
      this.#merger.release(target.allocation);
      if (!isHost) this.#memory.copy(widened(from).address, scratch.address, size);
      const destination = this.#builtins.words(widened(target));
      const span = [isHost ? 0 : from.address % 4, target.address % 4, target.size];
      const args = { span, source: this.#builtins.words(wholeOf(scratch)), destination };
      this.#builtins.run(COPY_BYTES, { args, threads: destination.length });
    } finally {
      this.#memory.freeScratch(scratch);
    }
  }

  /** Slots that are known to hold the resource are marked as freed, so that even unchecked kernels cannot reach it. */
  free(allocation: Allocation): void {
    // A waiting job needs its heap to be bound, even if it reads nothing there.
    if (allocation.mirror) this.#merger.drain();
    this.#merger.release(allocation);
    for (const heap of allocation.exposed ? this.#heaps.all : []) {
      for (const slot of heap.slotsHolding(allocation.serial)) {
        const target = subrange(wholeOf(heap.allocation), slot * DESCRIPTOR_BYTES, DESCRIPTOR_BYTES);
        this.write(target, freedDescriptor(allocation.serial));
      }
    }
    this.#memory.free(allocation);
  }
}
