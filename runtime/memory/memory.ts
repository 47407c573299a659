/**
 * Allocations in one flat address space.
 *
 * An allocation that is freed while waiting work uses it is *held*: it is dead to the user at once, but its bytes are
 * not given out again until that work has run. So new memory never depends on waiting work.
 */
import { OutOfMemoryError } from "../base/errors.ts";
import type { Stream } from "../device/stream.ts";
import { Allocation, GRANULE, granulesFor, NOTE, paddedSize } from "./allocation.ts";
import { Allocator, type Block } from "./allocator.ts";
import { GROWTH } from "./backing.ts";
import { Notebook } from "./notebook.ts";
import { Occupants } from "./occupants.ts";
import { ADDRESS_SPACE, type OwnPage, Pages } from "./pages.ts";

/** Is told of each allocation as it comes and goes. */
export interface MemoryObserver {
  /** `contents` are as given to {@link Memory.admit}, and may change afterwards. */
  allocated?(allocation: Allocation, contents: Uint8Array | null): void;
  /** In program order. */
  freed?(allocation: Allocation): void;
  /** It was freed, and all work that uses it is in the stream. */
  released?(allocation: Allocation, block: Block): void;
  /** The device has dropped work, and the allocations that were lost with it are freed. See device/recovery.ts. */
  rolledBack?(): void;
}

/** Descriptors hold sizes in 32 bits. */
export const LARGEST_ALLOCATION = 2 ** 32 - GRANULE;
/** The most freed memory that waiting work may hold. */
export const MOST_HELD_BYTES = 2 ** 24;
/** Zeroing a small allocation that needs none lets its neighbours' uploads join. */
const SMALL_BYTES = 1024;
/** Room for a few thousand small resources. */
const ROOM_BYTES = 1024 * 1024;
/** A page that cuts waiting work in two by growing grows fourfold up to this size, to do so less often. */
const LEAP_BYTES = 16 * 1024 * 1024;
const NOTHING = new Uint8Array(0);

export class Memory {
  readonly stream: Stream;
  readonly pages: Pages;
  readonly occupants: Occupants = new Occupants();
  readonly notebook: Notebook = new Notebook();
  readonly observers: MemoryObserver[] = [];
  readonly allocator: Allocator = new Allocator();
  limit: number;
  /** Bytes in live allocations that count against the limit, padding included. */
  allocated = 0;
  /** Bytes in held allocations. */
  held = 0;
  /** Whether work that is not in the stream yet uses an allocation. */
  isInUse: (allocation: Allocation) => boolean = () => false;
  /** Counts the frees of watched allocations. */
  watchedFrees = 0;
  /** The serial number that was given out last. */
  serial = 0;
  /** The allocator knows nothing of the blocks below this address. See placement.ts. */
  placedBelow = 0;
  #held: { readonly allocation: Allocation; readonly block: Block }[] = [];
  /** The rests of pages that the device would not let grow. */
  readonly #withheld: Block[] = [];

  constructor(stream: Stream, limit: number) {
    this.stream = stream;
    this.limit = Math.min(limit, ADDRESS_SPACE);
    this.pages = new Pages(stream, (address) => this.occupants.at(address)!.foreign!.pageAt(address));
    stream.recovery.repair = () => this.#repair();
    this.addPage(false);
    this.allocator.allocate(1); // Address 0 is null.
  }

  addPage(joined: boolean): void {
    this.allocator.extend(this.pages.addZone(true) / GRANULE, this.pages.size / GRANULE, joined);
  }

  /** Work is about to wait. A loop that creates its buffers as it goes gets some way before growing cuts it in two. */
  makeRoom(): void {
    const [{ backing }] = this.pages.own;
    if (backing.size > 0) backing.anticipate(Math.min(ROOM_BYTES, this.limit));
  }

  /** Whether `holds` for each page of `block`, and the bytes of it that the block needs. */
  #onAllPages({ start, size }: Block, holds: (page: OwnPage, bytes: number) => boolean): boolean {
    let all = true;
    this.pages.split<OwnPage>(
      start * GRANULE,
      size * GRANULE,
      (page, offset, part) => all &&= holds(page, offset + part),
    );
    return all;
  }

  #isBacked(block: Block): boolean {
    return this.#onAllPages(block, ({ backing }, bytes) => bytes <= backing.size);
  }

  #repair(): void {
    for (const allocation of this.allocations()) {
      // Writes that the host has noted may be among the work that was dropped.
      allocation.note = NOTE.NEVER;
      if (allocation.block && !allocation.foreign && !this.#restore(allocation)) this.free(allocation);
    }
    for (const observer of [...this.observers]) observer.rolledBack?.();
  }

  /** Says whether `allocation` has its memory, with none of an earlier one's bytes left in it. */
  #restore(allocation: Allocation): boolean {
    const { block, address, filledAt, firstContents } = allocation;
    if (!this.#isBacked(block!)) return false;
    if (!this.stream.recovery.hasLost(filledAt)) return true;
    if (!firstContents) return false;
    this.pages.rewrite(address, firstContents, paddedSize(allocation));
    allocation.filledAt = this.stream.position;
    return true;
  }

  /** The live allocations. */
  allocations(): Allocation[] {
    return this.occupants.all().filter(({ block }) => block);
  }

  /** The live allocation whose granules hold `address`. */
  find(address: number): Allocation | undefined {
    const allocation = this.occupants.at(address);
    return allocation?.block && allocation;
  }

  refuse(size: number, label: string | undefined, why?: string): never {
    const what = label === undefined ? "a resource" : JSON.stringify(label);
    why ??= size > LARGEST_ALLOCATION
      ? `the limit for one resource is ${LARGEST_ALLOCATION} bytes`
      : `${this.allocated} bytes are in use, and the memory limit is ${this.limit}`;
    throw new OutOfMemoryError(`no room for ${what} of ${size} bytes: ${why}`);
  }

  #takeBlock(size: number, label: string | undefined): Block {
    const { pages } = this;
    for (let block;;) {
      if ((block = this.allocator.allocate(granulesFor(size)))) return block;
      if (this.held > 0 && this.stream.gather("the pages were full")) continue;
      if (pages.isFull && this.#stopWithholding()) continue;
      if (pages.isFull) this.refuse(size, label);
      // A resource on one page can be bound natively, so pages are fenced off from each other. Once half of those
      // that a kernel can reach are taken, the gaps that fences leave matter more.
      this.addPage(size > pages.size || 2 * pages.own.length >= pages.bindable);
    }
  }

  #stopWithholding(): boolean {
    const blocks = this.#withheld.splice(0);
    for (const block of blocks) this.allocator.free(block);
    return blocks.length > 0;
  }

  /**
   * A block for a resource. If it would make a page grow, or held memory would push it past the limit, waiting work
   * runs first. The block is given back for that, since the work may take scratch memory, and it releases what is held.
   */
  #place(size: number, label: string | undefined): Block {
    let block = this.#takeBlock(size, label);
    const last = (block.start + block.size) * GRANULE - 1;
    const isPastLimit = this.held > 0 && Math.max(last - GRANULE, this.allocated + this.held + size) >= this.limit;
    if (!isPastLimit && this.#isBacked(block)) return block;
    this.allocator.free(block);
    if (this.stream.gather(isPastLimit ? "the memory limit was reached" : GROWTH) && !isPastLimit) {
      const { backing } = this.pages.at(last) as OwnPage;
      backing.anticipate(Math.min(4 * backing.size, LEAP_BYTES, this.limit));
    }
    // Growing needs the old memory and the new at once. Where the device refuses that, an empty page asks for less.
    while (!this.#onAllPages(block = this.#takeBlock(size, label), ({ backing }, bytes) => backing.tryGrowing(bytes))) {
      if (this.pages.isFull || this.#onAllPages(block, ({ residents }) => residents === 0)) {
        this.#stopWithholding();
        break;
      }
      this.#withheld.push(this.allocator.widen(block));
    }
    return block;
  }

  nextSerial(): number {
    return this.serial = this.serial % 0xffffffff + 1;
  }

  /** New memory holds `contents`, then zeros. With `showsPadding`, kernels see the whole of its last word. */
  allocate(size: number, label?: string, contents: Uint8Array = NOTHING, showsPadding = false): Allocation {
    if (size > LARGEST_ALLOCATION || this.allocated + granulesFor(size) * GRANULE > this.limit) {
      this.refuse(size, label);
    }
    return this.admit(new Allocation(this.#place(size, label), size, this.nextSerial(), label, showsPadding), contents);
  }

  /**
   * Memory for Cairn's own work. It does not count against the limit, since the call that needs it may be long past.
   * Without `contents` it holds whatever it held.
   */
  allocateScratch(size: number, label: string, contents: Uint8Array | null = null): Allocation {
    const allocation = new Allocation(this.#takeBlock(size, label), size, this.nextSerial(), label);
    allocation.counts = false;
    return this.admit(allocation, contents);
  }

  /** Makes `allocation`, whose block no other has, live. */
  admit(allocation: Allocation, contents: Uint8Array | null): Allocation {
    const { address, size } = allocation;
    this.occupants.add(allocation);
    if (allocation.counts) this.allocated += paddedSize(allocation);
    if (!contents) allocation.note = NOTE.NEVER;
    else if (contents.length > 0) this.notebook.wrote(allocation, contents);
    this.pages.split<OwnPage>(address, allocation.foreign ? 0 : paddedSize(allocation), (page, offset, part, done) => {
      const { backing } = page;
      const zeroed = offset < backing.used || part <= SMALL_BYTES;
      backing.use(offset + part);
      page.residents++;
      page.top = Math.max(page.top, page.start + offset + part);
      const bytes = contents && part < size ? contents.subarray(done, done + part) : contents;
      if (bytes) this.stream.write(backing.buffer, offset, bytes, zeroed ? part : (bytes.length + 3) & ~3);
    });
    if (contents) allocation.filledAt = this.stream.position;
    if (contents?.length === 0) allocation.firstContents = NOTHING;
    for (const observer of this.observers) observer.allocated?.(allocation, contents);
    return allocation;
  }

  free(allocation: Allocation): void {
    const block = allocation.block!;
    allocation.block = undefined;
    if (allocation.counts) this.allocated -= block.size * GRANULE;
    if (allocation.watched) this.watchedFrees++;
    if (this.isInUse(allocation)) {
      this.#held.push({ allocation, block });
      this.held += block.size * GRANULE;
    } else this.#release(allocation, block);
    for (const observer of this.observers) observer.freed?.(allocation);
  }

  /** No work waits any more. */
  releaseHeld(): void {
    const held = this.#held;
    if (held.length === 0) return;
    this.#held = [];
    this.held = 0;
    for (const { allocation, block } of held) this.#release(allocation, block);
  }

  #release(allocation: Allocation, block: Block): void {
    this.occupants.delete(allocation);
    if (!allocation.foreign) {
      this.pages.split<OwnPage>(allocation.address, paddedSize(allocation), (page) => page.residents--);
      if (allocation.address >= this.placedBelow) this.allocator.free(block);
    }
    for (const observer of this.observers) observer.released?.(allocation, block);
  }

  /**
   * Gives back the pages that are empty, and with `shrinks` the unused ends of others. Working memory goes with them, or
   * with the last resource. No launch may be under way.
   */
  trim(shrinks: boolean): void {
    for (const page of this.pages.own) {
      const { backing, residents, isLarge, start } = page;
      if (residents === 0 && (isLarge || start > 0 && backing.size > 0)) backing.release();
      else if (shrinks && isLarge) {
        const needed = (): number => (page.top = this.occupants.endBelow(page.top, start)) - start;
        const bytes = needed();
        if (!page.wantsShrinking()) continue;
        this.stream.device.watch(backing.shrink(Math.max(bytes, ROOM_BYTES), needed));
      } else continue;
      this.#stopWithholding();
      this.stream.trim(false);
    }
    if (this.occupants.isEmpty) this.stream.trim(shrinks);
  }
}
