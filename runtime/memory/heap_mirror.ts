import { imageTraits, TENSOR_LAYOUT_BYTES, TENSOR_WORD } from "../model/tags.ts";
import type { Allocation, Mirror, Range } from "./allocation.ts";
import type { Memory } from "./memory.ts";
import { HeapReach } from "./heap_reach.ts";
import {
  addressAt,
  DESCRIPTOR_BYTES,
  DESCRIPTOR_WORDS,
  freedDescriptor,
  kindOfTag,
  WORD,
} from "../model/descriptor.ts";
import { SlotIndex } from "./slot_index.ts";
import { SlotSet } from "./slot_set.ts";

/**
 * The host's copy of a heap. While a slot is known, the host can resolve mappings through it: it can bind the resource
 * natively, and tell which dispatches conflict. A kernel that may write the heap makes every slot unknown, and a slot
 * is known again once the host has written all of it. No slot of an imported buffer is ever known.
 */
export class HeapMirror implements Mirror {
  readonly allocation: Allocation;
  readonly address: number;
  readonly size: number;
  /** What the host last wrote, whether or not it still holds. */
  readonly words: Uint32Array;
  readonly slots: number;
  readonly reach: HeapReach;
  /** The traits of all the images and texel buffers that the host has put here. */
  traits = 0;
  /** The heap as the user knows it. */
  tenant: object | undefined;
  /** Goes up whenever what the host knows changes. */
  version = 0;
  /** The slots in which the host has left the null descriptor, and the mark of a freed resource. */
  readonly empty: SlotSet;
  readonly freed: SlotSet;
  readonly #memory: Memory;
  readonly #bytes: Uint8Array;
  /** A slot is known while its stamp is the current epoch. */
  readonly #stamps: Uint32Array;
  #epoch = 0;
  #knownSlots: number;
  readonly #holders: SlotIndex;

  /** It starts as zeros. */
  constructor(memory: Memory, { allocation, address, size }: Range) {
    this.#memory = memory;
    this.allocation = allocation;
    this.address = address;
    this.size = size;
    this.slots = this.#knownSlots = size / DESCRIPTOR_BYTES;
    this.words = new Uint32Array(size / 4);
    this.empty = new SlotSet(this.slots, true);
    this.freed = new SlotSet(this.slots, false);
    this.#bytes = new Uint8Array(this.words.buffer);
    this.#stamps = new Uint32Array(this.slots);
    this.reach = new HeapReach(memory.pages);
    this.#holders = new SlotIndex(this.slots, (serial) => this.reach.leave(serial));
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

  wrote(address: number, all: Uint8Array): void {
    const [offset, start] = [Math.max(0, address - this.address), Math.max(0, this.address - address)];
    const isInside = start === 0 && offset + all.length <= this.size;
    const bytes = isInside ? all : all.subarray(start, start + this.size - offset);
    if (this.#holds(offset, bytes)) return;
    const end = offset + bytes.length;
    const [first, last] = [Math.floor(offset / DESCRIPTOR_BYTES), Math.ceil(end / DESCRIPTOR_BYTES)];

    this.#bytes.set(bytes, offset);
    for (let slot = first; slot < last; slot++) {
      const isWhole = slot * DESCRIPTOR_BYTES >= offset && (slot + 1) * DESCRIPTOR_BYTES <= end;
      if (isWhole && !this.knows(slot) && !this.allocation.foreign) {
        this.#stamps[slot] = this.#epoch;
        this.#knownSlots++;
      }
      this.#hold(slot);
    }
    this.version++;
  }

  #hold(slot: number): void {
    const at = slot * DESCRIPTOR_WORDS;
    const kind = kindOfTag(this.words[at + WORD.tag]);
    this.empty.set(slot, !kind && this.isEmpty(slot));
    this.freed.set(slot, kind === "freed");
    const hasMemory = kind && kind !== "freed" && kind !== "sampler";
    const target = hasMemory ? this.#memory.find(addressAt(this.words, at)) : undefined;
    const serial = this.words[at + WORD.serial];
    this.#holders.set(slot, target ? serial : 0);
    if (!target) return;
    this.reach.point(serial, target, addressAt(this.words, at), this.words[at + WORD.size]);
    target.exposed = true;
    target.listedIn = (target.listedIn ?? this) === this ? this : "several";
    if (kind === "image" || kind === "texelBuffer") this.traits |= imageTraits(this.words[at + WORD.tag]);
    if (kind === "tensor") {
      const layout = this.#memory.find(4 * this.words[at + TENSOR_WORD.layout]);
      if (layout) this.reach.point(serial, layout, layout.address, TENSOR_LAYOUT_BYTES);
    }
  }

  /** Whether `slot` points at memory that a rollback has just freed. */
  #dangles(slot: number): boolean {
    const [memory, words, at] = [this.#memory, this.words, slot * DESCRIPTOR_WORDS];
    if (!this.#holders.isListed(slot)) return false;
    if (!memory.find(addressAt(words, at))) return true;
    return kindOfTag(words[at + WORD.tag]) === "tensor" && !memory.find(4 * words[at + TENSOR_WORD.layout]);
  }

  /** Work was dropped. Marks the known slots whose resources went with it, and gives the device all known slots again. */
  restore(): void {
    for (let slot = 0; slot < this.slots; slot++) {
      const start = slot * DESCRIPTOR_BYTES;
      for (; this.knows(slot); slot++) {
        if (!this.#dangles(slot)) continue;
        const serial = this.words[slot * DESCRIPTOR_WORDS + WORD.serial];
        this.wrote(this.address + slot * DESCRIPTOR_BYTES, freedDescriptor(serial));
      }
      const known = this.#bytes.subarray(start, slot * DESCRIPTOR_BYTES);
      if (known.length > 0) this.#memory.pages.rewrite(this.address + start, known, known.length);
    }
  }

  /** The slots that are known to hold the resource with this serial number. */
  slotsHolding(serial: number): number[] {
    return this.#holders.slotsOf(serial).filter((slot) => this.knows(slot));
  }
}
