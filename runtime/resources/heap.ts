import { LimitError, UsageError } from "../base/errors.ts";
import { Sampler, type SamplerDescriptor } from "../model/sampler.ts";
import type { Range } from "../memory/allocation.ts";
import { checkResource, denseRange, type Owner, Resource, subrange, type View, WHOLE } from "./resource.ts";
import { bytesOf, checkInteger, plural } from "../base/validate.ts";
import { DESCRIPTOR_BYTES, DESCRIPTOR_WORDS } from "../model/descriptor.ts";
import type { HeapMirror } from "../memory/heap_mirror.ts";
import type { HeapKind } from "../memory/heaps.ts";
import { checkHeapSlots } from "../model/limits.ts";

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

  /** @internal */
  constructor(owner: Owner, mirror: HeapMirror, view: View = WHOLE) {
    super(owner, subrange(mirror, 0, mirror.size), view);
    this.mirror = mirror;
    mirror.tenant = this;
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
    const slot = this.mirror.empty.lowest ?? this.mirror.freed.lowest ?? this.#refuseMore();
    this.set(slot, item);
    return slot;
  }

  #refuseMore(): never {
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

/** The 32 bytes that a slot would hold for `item`. */
export function descriptorOf(owner: Owner, item: unknown): Uint8Array<ArrayBuffer> {
  const words = new Uint32Array(DESCRIPTOR_WORDS);
  if (item instanceof Sampler) words.set(Sampler.wordsOf(item));
  else if (item !== null) {
    const resource = checkResource(item, owner, "what a descriptor is made of");
    resource.describe(words);
    resource.range.allocation.exposed = true;
  }
  return new Uint8Array(words.buffer);
}

/** The bytes of `buffer`, if a heap of this `kind` can lie there. */
export function heapRangeIn(buffer: unknown, owner: Owner, kind: HeapKind): Range {
  const { allocation, address, size } = denseRange(buffer, owner, "the memory of a heap");
  allocation.foreign?.require("a heap", "STORAGE");
  if (address % DESCRIPTOR_BYTES !== 0) {
    const where = `byte ${address - allocation.address} of ${allocation.name}`;
    throw new UsageError(`a heap cannot start at ${where}`, {
      fix: `start it on a multiple of ${DESCRIPTOR_BYTES} bytes`,
    });
  }
  if (size === 0 || size % DESCRIPTOR_BYTES !== 0) {
    throw new UsageError(
      `a heap has one or more slots of ${DESCRIPTOR_BYTES} bytes, but ${allocation.name} gives it ${size}`,
    );
  }
  checkHeapSlots(kind, size / DESCRIPTOR_BYTES);
  return { allocation, address, size };
}
