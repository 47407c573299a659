import { type Allocation, NOTE, type Range } from "./allocation.ts";
import type { Memory, MemoryObserver } from "./memory.ts";
import { DESCRIPTOR_BYTES } from "../model/descriptor.ts";
import { HeapMirror } from "./heap_mirror.ts";

export type HeapKind = "resources" | "samplers";

/** A runtime's live heaps, and which of them are bound. */
export class Heaps implements MemoryObserver {
  readonly all: Set<HeapMirror> = new Set();
  readonly bound: Record<HeapKind, HeapMirror | undefined> = { resources: undefined, samplers: undefined };
  /** Counts the heaps that were put in buffers, whose writers did not expect one. */
  lodged = 0;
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
    const mirror = this.#add(allocation);
    this.bound[kind] ??= mirror;
    return mirror;
  }

  #add(range: Range): HeapMirror {
    const mirror = new HeapMirror(this.#memory, range);
    range.allocation.mirrors = [...range.allocation.mirrors, mirror];
    this.all.add(mirror);
    return mirror;
  }

  /** The heap that is `range` of a buffer. It knows what the host does of those bytes. */
  lodge(range: Range): HeapMirror {
    const { notebook } = this.#memory;
    const same = range.allocation.mirrors.find(({ address, size }) => address === range.address && size === range.size);
    if (same) return same as HeapMirror;
    const mirror = this.#add(range);
    this.lodged++;
    if (notebook.stampOf(range.allocation) === NOTE.ZEROS) return mirror;
    const words = notebook.words(range);
    mirror.spoil();
    if (words) mirror.wrote(range.address, new Uint8Array(words.slice().buffer));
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

  freed({ mirrors }: Allocation): void {
    for (const mirror of mirrors) {
      this.all.delete(mirror as HeapMirror);
      for (const kind of ["resources", "samplers"] as const) {
        if (this.bound[kind] === mirror) this.bound[kind] = undefined;
      }
    }
  }

  /** The next import may get the same addresses, on pages of its own. */
  released({ foreign }: Allocation): void {
    if (!foreign) return;
    for (const { reach } of this.all) for (const page of foreign.pages) reach.drop(page);
  }

  rolledBack(): void {
    for (const mirror of this.all) mirror.restore();
  }
}
