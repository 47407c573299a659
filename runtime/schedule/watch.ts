/** What something that was worked out once relies on: resources being live, and what the host knows of some slots. */
import { sharedPort } from "../compiler/abi.ts";
import type { Footprint } from "../jobs/footprint.ts";
import type { Kernel } from "../kernels/kernel.ts";
import type { Machine } from "../launch/launch.ts";
import { type Allocation, mirrorsOf, type Range } from "../memory/allocation.ts";
import type { HeapMirror } from "../memory/heap_mirror.ts";
import type { Heaps } from "../memory/heaps.ts";
import { DESCRIPTOR_BYTES, DESCRIPTOR_WORDS } from "../model/descriptor.ts";

/** Of a longer range of a heap, any change to the heap counts as a change. */
const MOST_SLOTS = 64;

class HeapWatch {
  readonly #heap: HeapMirror;
  /** The version at which all below was last true. */
  #version: number;
  #isWhole = false;
  /** The slots that are noted, or that do not matter because the watcher fills them before it looks. */
  readonly #settled = new Set<number>();
  readonly #unknown: number[] = [];
  /** Each known slot's number, and then its words. */
  readonly #known: number[] = [];

  constructor(heap: HeapMirror) {
    this.#heap = heap;
    this.#version = heap.version;
  }

  #note(slot: number): void {
    if (this.#settled.has(slot)) return;
    this.#settled.add(slot);
    if (!this.#heap.knows(slot)) return void this.#unknown.push(slot);
    this.#known.push(slot);
    for (let word = 0; word < DESCRIPTOR_WORDS; word++) {
      this.#known.push(this.#heap.words[slot * DESCRIPTOR_WORDS + word] | 0);
    }
  }

  reads(offset: number, size: number): void {
    if (size > MOST_SLOTS * DESCRIPTOR_BYTES) return void (this.#isWhole = true);
    for (let slot = Math.floor(offset / DESCRIPTOR_BYTES); slot * DESCRIPTOR_BYTES < offset + size; slot++) {
      this.#note(slot);
    }
  }

  overwrites(offset: number, size: number): void {
    for (let slot = Math.floor(offset / DESCRIPTOR_BYTES); slot * DESCRIPTOR_BYTES < offset + size; slot++) {
      const isFilled = slot * DESCRIPTOR_BYTES >= offset && (slot + 1) * DESCRIPTOR_BYTES <= offset + size;
      if (isFilled) this.#settled.add(slot);
      else this.#note(slot);
    }
  }

  holds(): boolean {
    const [heap, known] = [this.#heap, this.#known];
    if (heap.version === this.#version) return true;
    if (this.#isWhole || this.#unknown.some((slot) => heap.knows(slot))) return false;
    for (let at = 0; at < known.length; at += 1 + DESCRIPTOR_WORDS) {
      if (!heap.knows(known[at])) return false;
      for (let word = 0; word < DESCRIPTOR_WORDS; word++) {
        if ((heap.words[known[at] * DESCRIPTOR_WORDS + word] | 0) !== known[at + 1 + word]) return false;
      }
    }
    this.#version = heap.version;
    return true;
  }
}

/** Asking whether it holds takes constant time until a watched resource is freed, or a heap that it uses changes. */
export class Watch {
  readonly #machine: Machine;
  readonly #allocations = new Set<Allocation>();
  readonly #heaps = new Map<HeapMirror, HeapWatch>();
  readonly #notes = new Map<Allocation, number>();
  /** The allocations whose notes do not matter, because the watcher writes all of them before it looks. */
  readonly #filled = new Set<Allocation>();
  #bound: Heaps["bound"] | undefined;
  #frees: number;
  readonly #lodged: number;

  constructor(machine: Machine) {
    this.#machine = machine;
    this.#frees = machine.memory.watchedFrees;
    this.#lodged = machine.heaps.lodged;
  }

  /** Relies on `allocation`, which is live, staying so. */
  keep(allocation: Allocation): void {
    allocation.watched = true;
    this.#allocations.add(allocation);
  }

  #inHeaps(range: Range, verb: "reads" | "overwrites"): void {
    for (const heap of mirrorsOf(range) as readonly HeapMirror[]) {
      const [start, end] = [Math.max(0, range.address - heap.address), range.address + range.size - heap.address];
      if (!this.#heaps.has(heap)) this.#heaps.set(heap, new HeapWatch(heap));
      this.#heaps.get(heap)![verb](start, Math.min(end, heap.size) - start);
    }
  }

  /** Relies on what the host knows of these bytes, where they are a heap's. */
  reads(range: Range): void {
    this.#inHeaps(range, "reads");
  }

  /** The watcher itself is about to write these bytes. */
  overwrites(range: Range): void {
    if (range.size === range.allocation.size && !this.#notes.has(range.allocation)) this.#filled.add(range.allocation);
    this.#inHeaps(range, "overwrites");
  }

  /** Relies on the host's note of `allocation`. */
  noted(allocation: Allocation): void {
    if (this.#notes.has(allocation) || this.#filled.has(allocation)) return;
    this.#notes.set(allocation, this.#machine.memory.notebook.stampOf(allocation));
  }

  /** Relies on a job of `kernel`, which was just traced, keeping its footprint. */
  traced({ lowered }: Kernel, { touches, usesHeaps, glimpse }: Footprint): void {
    if (usesHeaps) this.#bound ??= { ...this.#machine.heaps.bound };
    for (const touch of touches) {
      this.keep(touch.allocation);
      const isDescriptor = touch.port === sharedPort(lowered.analysis.bindings, "heap");
      if (isDescriptor || glimpse) this.reads(touch);
    }
  }

  holds(): boolean {
    const { memory, heaps: { bound, lodged } } = this.#machine;
    if (lodged !== this.#lodged) return false;
    if (this.#frees !== memory.watchedFrees) {
      for (const { block } of this.#allocations) if (!block) return false;
      this.#frees = memory.watchedFrees;
    }
    if (this.#bound && (this.#bound.resources !== bound.resources || this.#bound.samplers !== bound.samplers)) {
      return false;
    }
    for (const [allocation, stamp] of this.#notes) if (memory.notebook.stampOf(allocation) !== stamp) return false;
    return this.#heaps.values().every((heap) => heap.holds());
  }
}
