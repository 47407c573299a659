/**
 * Four sizes and four strides do not fit in a descriptor, so it points at a *layout* that holds them. Tensors of equal
 * shape and strides share one, which lives until the last of their buffers is freed.
 */
import type { Allocation } from "./allocation.ts";
import type { Memory, MemoryObserver } from "./memory.ts";
import { TENSOR_LAYOUT_BYTES } from "../model/tags.ts";
import { MOST_AXES } from "../model/tensor_shape.ts";

interface Layout {
  readonly key: string;
  readonly allocation: Allocation;
  users: number;
}

/** The tenant of each layout's allocation. */
export const TENSOR_LAYOUT: object = {};

export class TensorLayouts implements MemoryObserver {
  readonly #memory: Memory;
  readonly #byKey = new Map<string, Layout>();
  readonly #byBuffer = new Map<Allocation, Set<Layout>>();

  constructor(memory: Memory) {
    this.#memory = memory;
    memory.observers.push(this);
  }

  /** The layout of a tensor in `buffer`. Axes that it lacks have size 1. */
  layoutFor(buffer: Allocation, shape: readonly number[], strides: readonly number[]): Allocation {
    const words = new Uint32Array(TENSOR_LAYOUT_BYTES / 4).fill(1, 0, MOST_AXES);
    words.set(shape);
    words.set(strides, MOST_AXES);
    const key = words.join();
    let layout = this.#byKey.get(key);
    // A layout can also be lost when the device runs out of memory.
    if (!layout?.allocation.block) {
      const bytes = new Uint8Array(words.buffer);
      const allocation = this.#memory.allocate(bytes.length, "tensor layout", bytes);
      allocation.firstContents = bytes;
      allocation.tenant = TENSOR_LAYOUT;
      this.#byKey.set(key, layout = { key, allocation, users: 0 });
    }
    const held = this.#byBuffer.get(buffer) ?? new Set();
    if (!held.has(layout)) layout.users++;
    this.#byBuffer.set(buffer, held.add(layout));
    return layout.allocation;
  }

  freed(buffer: Allocation): void {
    const held = this.#byBuffer.get(buffer);
    if (!held) return;
    this.#byBuffer.delete(buffer);
    for (const layout of held) {
      if (--layout.users > 0 || !layout.allocation.block) continue;
      this.#byKey.delete(layout.key);
      this.#memory.free(layout.allocation);
    }
  }
}
