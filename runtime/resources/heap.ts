import { LimitError, UsageError } from "../base/errors.ts";
import { Sampler, type SamplerDescriptor } from "../model/sampler.ts";
import type { Range } from "../memory/allocation.ts";
import { checkResource, type Owner, Resource, subrange, WHOLE, wholeOf } from "./resource.ts";
import { bytesOf, checkInteger, plural } from "../base/validate.ts";
import { DESCRIPTOR_BYTES, DESCRIPTOR_WORDS, kindOfTag, WORD } from "../model/descriptor.ts";
import type { HeapMirror } from "../memory/heap_mirror.ts";

export const MOST_RESOURCE_SLOTS = 2 ** 20;
export const MOST_SAMPLER_SLOTS = 4096;

const descriptor = new Uint32Array(DESCRIPTOR_WORDS);
const descriptorBytes = new Uint8Array(descriptor.buffer);

/**
 * Device memory that holds descriptors, 32 bytes each, and any plain data beside them. Passed as an argument, or put
 * in a slot, a heap is a buffer of those bytes.
 *
 * @typeParam Item What its slots hold.
 */
export abstract class Heap<Item> extends Resource {
  /** @internal */
  readonly mirror: HeapMirror;
  /** Where the search for a slot whose resource was destroyed goes on. */
  #reclaimFrom = 0;

  /** @internal */
  constructor(owner: Owner, mirror: HeapMirror) {
    super(owner, wholeOf(mirror.allocation), WHOLE);
    this.mirror = mirror;
  }

  /** @internal Checks `item`, and writes its descriptor into eight zeroed words. */
  abstract encode(item: Item, words: Uint32Array): void;

  /** How many slots it has. */
  get length(): number {
    return this.mirror.slots;
  }

  /** @internal */
  slotRange(first: number, count: number): Range {
    const range = this.live();
    checkInteger(first, "a slot");
    if (first + count > this.length) {
      const slot = Math.max(first, this.length);
      throw new UsageError(
        `slot ${slot} is past the end of ${range.allocation.name}, which has ${plural(this.length, "slot")}`,
      );
    }
    return subrange(range, first * DESCRIPTOR_BYTES, count * DESCRIPTOR_BYTES);
  }

  /** Puts the descriptor of `item` in `slot`, after all earlier work. `null` empties the slot. */
  set(slot: number, item: Item | null): void {
    const target = this.slotRange(slot, 1);
    descriptor.fill(0);
    if (item !== null) this.encode(item, descriptor);
    this.owner.write(target, descriptorBytes);
  }

  /**
   * Puts `item` in the lowest slot that the host has left empty, and returns that slot. In a full heap it takes a slot
   * whose resource was destroyed. What kernels have written to the heap is not taken into account.
   */
  add(item: Item): number {
    this.owner.checkImmediate("heap.add");
    const { mirror, length } = this;
    while (mirror.firstEmpty < length && !mirror.isEmpty(mirror.firstEmpty)) mirror.firstEmpty++;
    const slot = mirror.firstEmpty < length ? mirror.firstEmpty : this.#reclaim();
    this.set(slot, item);
    return slot;
  }

  #reclaim(): number {
    for (let tried = 0; tried < this.length; tried++) {
      const slot = this.#reclaimFrom++ % this.length;
      if (kindOfTag(this.mirror.words[slot * DESCRIPTOR_WORDS + WORD.tag]) === "freed") return slot;
    }
    throw new LimitError(`${this.range.allocation.name} is full: all its ${plural(this.length, "slot")} are in use`, {
      fix: "make a larger heap, or empty a slot with set(slot, null)",
    });
  }

  /** Writes plain data at a byte offset, for `heapData` mappings and for kernels that take the heap as a buffer. */
  write(byteOffset: number, data: ArrayBufferView | ArrayBuffer): void {
    const range = this.live();
    const bytes = bytesOf(data, "a heap's data");
    if (checkInteger(byteOffset, "a heap's byte offset") + bytes.length > range.size) {
      const { name } = range.allocation;
      throw new UsageError(
        `${bytes.length} bytes at offset ${byteOffset} do not fit in ${name}, which has ${range.size}`,
      );
    }
    this.owner.write(subrange(range, byteOffset, bytes.length), bytes);
  }

  /** Copies the descriptors from slot `start` up to `end`, to slot `to` of `target`. The ranges may overlap. */
  copy(start: number, end: number, to: number, target: Heap<Item> = this): void {
    const count = checkInteger(end, "the end of the slots", checkInteger(start, "a slot")) - start;
    if (checkResource(target, this.owner, "the target").constructor !== this.constructor) {
      throw new UsageError("descriptors can be copied only to a heap of the same kind");
    }
    this.owner.copy(this.slotRange(start, count), target.slotRange(to, count));
  }

  /** What Deno's REPL and `console.log` show. */
  [Symbol.for("Deno.customInspect")](): string {
    let used = 0;
    for (let slot = 0; slot < this.length; slot++) if (!this.mirror.isEmpty(slot)) used++;
    return this.summary(this.constructor.name, `${used} of ${plural(this.length, "slot")} set`);
  }
}

/** A heap of buffers and other resources. Make one with `gpu.resourceHeap(slots)`. */
export class ResourceHeap extends Heap<Resource> {
  /** @internal */
  override encode(item: Resource, words: Uint32Array): void {
    if (item instanceof Sampler) throw new UsageError("a sampler belongs in a sampler heap, not in a resource heap");
    checkResource(item, this.owner, "what a slot is set to").describe(words);
  }
}

/** A heap of samplers. Make one with `gpu.samplerHeap(slots)`. */
export class SamplerHeap extends Heap<Sampler | SamplerDescriptor> {
  /** @internal */
  override encode(item: Sampler | SamplerDescriptor, words: Uint32Array): void {
    words.set(Sampler.wordsOf(item));
  }
}
