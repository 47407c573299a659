import type { Allocation } from "./allocation.ts";
import type { Memory, MemoryObserver } from "./memory.ts";
import { DESCRIPTOR_BYTES } from "../model/descriptor.ts";
import { HeapMirror } from "./heap_mirror.ts";

export type HeapKind = "resources" | "samplers";

/** A runtime's live heaps, and which of them are bound. */
export class Heaps implements MemoryObserver {
  readonly all: Set<HeapMirror> = new Set();
  readonly bound: Record<HeapKind, HeapMirror | undefined> = { resources: undefined, samplers: undefined };
  readonly #memory: Memory;

  constructor(memory: Memory) {
    this.#memory = memory;
    memory.observers.push(this);
  }

  /** The new heap is bound if none of its kind is. */
  create(kind: HeapKind, slots: number, label: string | undefined): HeapMirror {
    return this.adopt(kind, this.#memory.allocate(slots * DESCRIPTOR_BYTES, label));
  }

  /** Makes a heap of `allocation`, which holds zeros. */
  adopt(kind: HeapKind, allocation: Allocation): HeapMirror {
    const mirror = allocation.mirror = new HeapMirror(this.#memory, allocation);
    this.all.add(mirror);
    this.bound[kind] ??= mirror;
    return mirror;
  }

  /**
   * A kernel may write anywhere that it can find. It can find only heaps whose address has got out. Says whether the
   * host knew anything of those.
   */
  spoilExposed(): boolean {
    let knew = false;
    for (const mirror of this.all) if (mirror.allocation.exposed && mirror.spoil()) knew = true;
    return knew;
  }

  freed({ mirror }: Allocation): void {
    if (!(mirror instanceof HeapMirror)) return;
    this.all.delete(mirror);
    for (const kind of ["resources", "samplers"] as const) {
      if (this.bound[kind] === mirror) this.bound[kind] = undefined;
    }
  }

  rolledBack(): void {
    for (const mirror of this.all) mirror.spoil();
  }
}
