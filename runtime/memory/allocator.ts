/**
 * A two-level segregated fit (TLSF) allocator over a range of units. Allocating and freeing take constant time, and
 * free neighbours are joined at once. It knows nothing of the memory that it divides.
 */

export interface Block {
  start: number;
  size: number;
  free: boolean;
  /** Neighbours in address order. There is none across a fence. */
  before: Block | undefined;
  after: Block | undefined;
  /** Neighbours in the list of free blocks of this size class. */
  previous: Block | undefined;
  next: Block | undefined;
}

/** Each power of two is divided into this many classes, so that one 32-bit mask says which have free blocks. */
const CLASS_BITS = 5;
const CLASSES = 1 << CLASS_BITS;

/** How many low bits of `size` its class ignores. */
function coarseness(size: number): number {
  return Math.max(0, 31 - Math.clz32(size) - CLASS_BITS);
}

function classOf(size: number): number {
  const shift = coarseness(size);
  return shift * CLASSES + (size >>> shift);
}

function lowestBit(mask: number): number {
  return 31 - Math.clz32(mask & -mask);
}

export function blockAt(start: number, size: number, before?: Block, after?: Block): Block {
  const block = { start, size, free: false, before, after, previous: undefined, next: undefined };
  if (before) before.after = block;
  if (after) after.before = block;
  return block;
}

export class Allocator {
  readonly #lists = new Array<Block | undefined>(32 * CLASSES).fill(undefined);
  readonly #classMasks = new Int32Array(32);
  #levelMask = 0;
  #last: Block | undefined;

  /** Adds `size` free units from `start` on, after all others. Unless they are `joined`, no block straddles `start`. */
  extend(start: number, size: number, joined: boolean): void {
    const last = this.#last;
    this.#last = blockAt(start, size, joined && last && last.start + last.size === start ? last : undefined, undefined);
    this.free(this.#last);
  }

  /** Adds to a block that is in use the free one after it. */
  widen(block: Block): Block {
    if (block.after?.free) this.#absorbNext(block, block.after);
    return block;
  }

  allocate(size: number): Block | undefined {
    const block = this.#find(size);
    if (!block) return undefined;
    this.#unlist(block);
    if (block.size > size) this.#list(this.split(block, size));
    return block;
  }

  /** Cuts a block that is in use down to `size`, and returns the rest, which is in use too. */
  split(block: Block, size: number): Block {
    const rest = blockAt(block.start + size, block.size - size, block, block.after);
    if (this.#last === block) this.#last = rest;
    block.size = size;
    return rest;
  }

  free(block: Block): void {
    const { before, after } = block;
    if (after?.free) this.#absorbNext(block, after);
    if (!before?.free) return this.#list(block);
    this.#absorbNext(before, block);
    this.#list(before);
  }

  /** Makes one unlisted block of two neighbours, of which one is free. */
  #absorbNext(block: Block, next: Block): void {
    this.#unlist(block.free ? block : next);
    block.size += next.size;
    block.after = next.after;
    if (next.after) next.after.before = block;
    if (this.#last === next) this.#last = block;
  }

  #find(size: number): Block | undefined {
    const own = classOf(size);
    const first = this.#lists[own];
    if (first && first.size >= size) return first;
    // Every block of a higher class fits.
    let level = (own + 1) >> CLASS_BITS;
    let classes = this.#classMasks[level] & (-1 << ((own + 1) % CLASSES));
    if (classes === 0) {
      const levels = this.#levelMask & (-2 << level);
      if (levels === 0) return undefined;
      level = lowestBit(levels);
      classes = this.#classMasks[level];
    }
    return this.#lists[level * CLASSES + lowestBit(classes)];
  }

  #list(block: Block): void {
    const index = classOf(block.size);
    block.free = true;
    block.previous = undefined;
    block.next = this.#lists[index];
    if (block.next) block.next.previous = block;
    this.#lists[index] = block;
    this.#classMasks[index >> CLASS_BITS] |= 1 << (index % CLASSES);
    this.#levelMask |= 1 << (index >> CLASS_BITS);
  }

  #unlist(block: Block): void {
    const { previous, next } = block;
    const index = classOf(block.size);
    const level = index >> CLASS_BITS;
    block.free = false;
    block.previous = block.next = undefined;
    if (next) next.previous = previous;
    if (previous) previous.next = next;
    else this.#lists[index] = next;
    if (!this.#lists[index]) this.#classMasks[level] &= ~(1 << (index % CLASSES));
    if (this.#classMasks[level] === 0) this.#levelMask &= ~(1 << level);
  }
}
