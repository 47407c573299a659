import { imageTraits, TENSOR_LAYOUT_BYTES, TENSOR_WORD } from "../model/tags.ts";
import type { Allocation, Mirror } from "./allocation.ts";
import type { Memory } from "./memory.ts";
import { Reach } from "./reach.ts";
import { addressAt, DESCRIPTOR_BYTES, DESCRIPTOR_WORDS, kindOfTag, WORD } from "../model/descriptor.ts";
import { SlotIndex } from "./slot_index.ts";

/**
 * The host's copy of a heap. While a slot is known, the host can resolve mappings through it: it can bind the resource
 * natively, and tell which dispatches conflict. A kernel that may write the heap makes every slot unknown, and a slot
 * is known again once the host has written all of it.
 */
export class HeapMirror implements Mirror {
  readonly allocation: Allocation;
  /** What the host last wrote, whether or not it still holds. */
  readonly words: Uint32Array;
  readonly slots: number;
  /** Holds all the memory that a descriptor written by the host has pointed at. */
  readonly reach: Reach;
  /** The traits of all the images and texel buffers that the host has put here. */
  traits = 0;
  /** Goes up whenever what the host knows changes. */
  version = 0;
  /** No slot below this one is empty. */
  firstEmpty = 0;
  readonly #memory: Memory;
  readonly #bytes: Uint8Array;
  /** A slot is known while its stamp is the current epoch. */
  readonly #stamps: Uint32Array;
  #epoch = 0;
  #knownSlots: number;
  readonly #holders: SlotIndex;

  constructor(memory: Memory, allocation: Allocation) {
    this.#memory = memory;
    this.allocation = allocation;
    this.slots = this.#knownSlots = allocation.size / DESCRIPTOR_BYTES;
    this.words = new Uint32Array(allocation.size / 4);
    this.#bytes = new Uint8Array(this.words.buffer);
    this.#stamps = new Uint32Array(this.slots);
    this.#holders = new SlotIndex(this.slots);
    this.reach = new Reach(memory.pageSize);
  }

  get isWhollyKnown(): boolean {
    return this.#knownSlots === this.slots;
  }

  knows(slot: number): boolean {
    return this.#stamps[slot] === this.#epoch;
  }

  isEmpty(slot: number): boolean {
    for (let word = slot * DESCRIPTOR_WORDS, end = word + DESCRIPTOR_WORDS; word < end; word++) {
      if (this.words[word] !== 0) return false;
    }
    return true;
  }

  spoil(): boolean {
    if (this.#knownSlots === 0) return false;
    this.#knownSlots = 0;
    this.#epoch++;
    this.version++;
    return true;
  }

  #knowsAll(offset: number, size: number): boolean {
    for (let slot = Math.floor(offset / DESCRIPTOR_BYTES); slot * DESCRIPTOR_BYTES < offset + size; slot++) {
      if (!this.knows(slot)) return false;
    }
    return true;
  }

  known(offset: number, size: number): Uint8Array | undefined {
    return this.#knowsAll(offset, size) ? this.#bytes.slice(offset, offset + size) : undefined;
  }

  #holds(offset: number, bytes: Uint8Array): boolean {
    for (let at = 0; at < bytes.length; at++) if (this.#bytes[offset + at] !== bytes[at]) return false;
    return this.#knowsAll(offset, bytes.length);
  }

  wrote(offset: number, bytes: Uint8Array): void {
    if (this.#holds(offset, bytes)) return;
    const end = offset + bytes.length;
    const [first, last] = [Math.floor(offset / DESCRIPTOR_BYTES), Math.ceil(end / DESCRIPTOR_BYTES)];

    this.#bytes.set(bytes, offset);
    for (let slot = first; slot < last; slot++) {
      if (!this.knows(slot) && slot * DESCRIPTOR_BYTES >= offset && (slot + 1) * DESCRIPTOR_BYTES <= end) {
        this.#stamps[slot] = this.#epoch;
        this.#knownSlots++;
      }
      this.#hold(slot);
      if (slot < this.firstEmpty && this.isEmpty(slot)) this.firstEmpty = slot;
    }
    this.version++;
  }

  #hold(slot: number): void {
    const at = slot * DESCRIPTOR_WORDS;
    const kind = kindOfTag(this.words[at + WORD.tag]);
    const hasMemory = kind && kind !== "freed" && kind !== "sampler";
    const target = hasMemory ? this.#memory.find(addressAt(this.words, at)) : undefined;
    this.#holders.set(slot, target ? this.words[at + WORD.serial] : 0);
    if (!target) return;
    const address = addressAt(this.words, at);
    this.reach.add(address, Math.min(this.words[at + WORD.size], target.address + target.size - address));
    target.exposed = true;
    target.listedIn = (target.listedIn ?? this) === this ? this : "several";
    if (kind === "image" || kind === "texelBuffer") this.traits |= imageTraits(this.words[at + WORD.tag]);
    if (kind === "tensor") {
      const layout = this.#memory.find(4 * this.words[at + TENSOR_WORD.layout]);
      if (layout) this.reach.add(layout.address, TENSOR_LAYOUT_BYTES);
    }
  }

  /** The slots that are known to hold the resource with this serial number. */
  slotsHolding(serial: number): number[] {
    return this.#holders.slotsOf(serial).filter((slot) => this.knows(slot));
  }
}
