/**
 * One flat address space, backed by pages. Page `n` holds the addresses from `n * pageSize`, and its buffer grows as
 * they come into use. Transfers here go straight to the stream; schedule/ orders them with the work that waits.
 *
 * An allocation that is freed while waiting work uses it is *held*: it is dead to the user at once, but its bytes are
 * not given out again until that work has run. So new memory never depends on waiting work.
 */
import type { Stream } from "../device/stream.ts";
import { OutOfMemoryError } from "../base/errors.ts";
import { Allocation, GRANULE, granulesFor, NOTE } from "./allocation.ts";
import { Allocator, type Block } from "./allocator.ts";
import { Backing, GROWTH } from "./backing.ts";
import { Notebook } from "./notebook.ts";

export interface Page {
  readonly backing: Backing;
  /** The end of the highest allocation so far. Memory past it is still zero. */
  used: number;
  /** How many allocations are on it. */
  residents: number;
}

/** Is told of each allocation as it comes and goes. */
export interface MemoryObserver {
  /** `contents` are as given to {@link Memory.admit}, and may change afterwards. */
  allocated?(allocation: Allocation, contents: Uint8Array | null): void;
  /** In program order. */
  freed?(allocation: Allocation): void;
  /** It was freed, and all work that uses it is in the stream. */
  released?(allocation: Allocation): void;
  /** Work was dropped after the device ran out of memory. */
  rolledBack?(): void;
}

/** Kernels hold word addresses in 32 bits. */
export const ADDRESS_SPACE = 2 ** 34;
/** Descriptors hold sizes in 32 bits. */
export const LARGEST_ALLOCATION = 2 ** 32 - GRANULE;
/** The most freed memory that waiting work may hold. */
export const MOST_HELD_BYTES = 2 ** 24;
const LARGEST_PAGE = 2 ** 30;
/** Zeroing a small allocation that needs none lets its neighbours' uploads join. */
const SMALL_BYTES = 1024;
/** Storage bindings that a dispatch may need for other things than pages: the table and the ledger. */
const RESERVED_BINDINGS = 2;
/** Room for a few thousand small resources. */
const ROOM_BYTES = 1024 * 1024;
/** A page that cuts waiting work in two by growing grows fourfold up to this size, to do so less often. */
const LEAP_BYTES = 16 * 1024 * 1024;
const NOTHING = new Uint8Array(0);

export class Memory {
  readonly stream: Stream;
  readonly pageSize: number;
  readonly pages: Page[] = [];
  /** How many pages any one dispatch can reach. */
  readonly bindablePages: number;
  limit: number;
  /** No page is added past this address. */
  addressSpace: number = ADDRESS_SPACE;
  readonly notebook: Notebook = new Notebook();
  readonly observers: MemoryObserver[] = [];
  /** Bytes in live allocations, padding included. */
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
  readonly allocator: Allocator = new Allocator();
  /** Live and held allocations by handle. Handle 0 stands for none. */
  readonly #live: (Allocation | undefined)[] = [undefined];
  #held: { readonly allocation: Allocation; readonly block: Block }[] = [];
  readonly #spareHandles: number[] = [];
  /** The handle of each granule's allocation. */
  #index = new Uint32Array(1024);

  constructor(stream: Stream, limit: number) {
    const { maxBufferSize, maxStorageBufferBindingSize, maxStorageBuffersPerShaderStage } = stream.device.limits;
    this.stream = stream;
    this.limit = Math.min(limit, ADDRESS_SPACE);
    this.pageSize = 2 ** Math.floor(Math.log2(Math.min(maxBufferSize, maxStorageBufferBindingSize, LARGEST_PAGE)));
    this.bindablePages = maxStorageBuffersPerShaderStage - RESERVED_BINDINGS;
    this.addPage(false);
    this.allocator.allocate(1); // Address 0 is null.
  }

  addPage(joined: boolean): void {
    const backing = new Backing(this.stream, `page ${this.pages.length}`, this.pageSize, () => this.#rollBack());
    this.pages.push({ backing, used: 0, residents: 0 });
    this.allocator.extend(this.pageSize / GRANULE, joined);
  }

  /** Work is about to wait. A loop that creates its buffers as it goes gets some way before growing cuts it in two. */
  makeRoom(): void {
    const [{ backing }] = this.pages;
    if (backing.size > 0) backing.anticipate(Math.min(ROOM_BYTES, this.limit));
  }

  #isBacked(address: number, size: number): boolean {
    let backed = true;
    this.split(address, size, (page, offset, part) => backed &&= offset + part <= page.backing.size);
    return backed;
  }

  #rollBack(): void {
    for (const page of this.pages) page.used = Math.min(page.used, page.backing.size);
    for (const allocation of this.allocations()) {
      // Writes that the host has noted may be among the work that was dropped.
      allocation.note = NOTE.NEVER;
      if (!this.#isBacked(allocation.address, paddedSize(allocation))) this.free(allocation);
    }
    for (const observer of [...this.observers]) observer.rolledBack?.();
  }

  /** The live allocations. */
  allocations(): Allocation[] {
    return this.occupants().filter(({ block }) => block);
  }

  /** The live and the held allocations. */
  occupants(): Allocation[] {
    return this.#live.filter((allocation) => allocation !== undefined);
  }

  /** The live allocation whose granules hold `address`. */
  find(address: number): Allocation | undefined {
    const allocation = this.occupantAt(address);
    return allocation?.block && allocation;
  }

  /** As {@link find}, but it may be a held one. */
  occupantAt(address: number): Allocation | undefined {
    return this.#live[this.#index[Math.floor(address / GRANULE)] ?? 0];
  }

  /** Calls `visit` for the part of the range on each page. `done` counts the bytes before that part. */
  split(address: number, size: number, visit: (page: Page, offset: number, size: number, done: number) => void): void {
    for (let done = 0; done < size;) {
      const number = Math.floor((address + done) / this.pageSize);
      const offset = address + done - number * this.pageSize;
      const part = Math.min(size - done, this.pageSize - offset);
      visit(this.pages[number], offset, part, done);
      done += part;
    }
  }

  #refuse(size: number, label: string | undefined, why?: string): never {
    const what = label === undefined ? "a resource" : JSON.stringify(label);
    why ??= `${this.allocated} bytes are in use, and the memory limit is ${this.limit}`;
    throw new OutOfMemoryError(`no room for ${what} of ${size} bytes: ${why}`);
  }

  #takeBlock(size: number, label: string | undefined): Block {
    if (size > LARGEST_ALLOCATION) {
      this.#refuse(size, label, `the limit for one resource is ${LARGEST_ALLOCATION} bytes`);
    }
    for (let block;;) {
      if ((block = this.allocator.allocate(granulesFor(size)))) return block;
      if (this.held > 0 && this.stream.gather("the pages were full")) continue;
      if (this.pages.length * this.pageSize >= this.addressSpace) this.#refuse(size, label);
      // A resource on one page can be bound natively, so pages are fenced off from each other. Once half of those
      // that a kernel can reach are taken, the gaps that fences leave matter more.
      this.addPage(size > this.pageSize || 2 * this.pages.length >= this.bindablePages);
    }
  }

  /**
   * A block for a resource. If it would make a page grow, or held memory would push it past the limit, waiting work
   * runs first. The block is given back for that, since the work may take scratch memory, and it releases what is held.
   */
  #place(size: number, label: string | undefined): Block {
    const block = this.#takeBlock(size, label);
    const last = (block.start + block.size) * GRANULE - 1;
    const { backing } = this.pages[Math.floor(last / this.pageSize)];
    const isPastLimit = this.held > 0 && Math.max(last - GRANULE, this.allocated + this.held + size) >= this.limit;
    if (!isPastLimit && this.#isBacked(block.start * GRANULE, block.size * GRANULE)) return block;
    this.allocator.free(block);
    if (this.stream.gather(isPastLimit ? "the memory limit was reached" : GROWTH) && !isPastLimit) {
      backing.anticipate(Math.min(4 * backing.size, LEAP_BYTES, this.limit));
    }
    return this.#takeBlock(size, label);
  }

  #nextSerial(): number {
    return this.serial = this.serial % 0xffffffff + 1;
  }

  /** New memory holds `contents`, then zeros. */
  allocate(size: number, label?: string, contents: Uint8Array = NOTHING): Allocation {
    const isOverLimit = this.allocated + granulesFor(size) * GRANULE > this.limit;
    if (isOverLimit && size <= LARGEST_ALLOCATION) this.#refuse(size, label);
    return this.admit(new Allocation(this.#place(size, label), size, this.#nextSerial(), label), contents);
  }

  /**
   * Memory for Cairn's own work. It does not count against the limit, since the call that needs it may be long past.
   * Without `contents` it holds whatever it held.
   */
  allocateScratch(size: number, label: string, contents: Uint8Array | null = null): Allocation {
    const allocation = new Allocation(this.#takeBlock(size, label), size, this.#nextSerial(), label);
    allocation.isScratch = true;
    return this.admit(allocation, contents);
  }

  /** Makes `allocation`, whose block no other has, live. */
  admit(allocation: Allocation, contents: Uint8Array | null): Allocation {
    const { size } = allocation;
    const block = allocation.block!;
    allocation.handle = this.#spareHandles.pop() ?? this.#live.length;
    this.#live[allocation.handle] = allocation;
    this.#mark(block, allocation.handle);
    if (!allocation.isScratch) this.allocated += block.size * GRANULE;
    if (!contents) allocation.note = NOTE.NEVER;
    else if (contents.length > 0) this.notebook.wrote(allocation, contents);
    this.split(allocation.address, block.size * GRANULE, (page, offset, part, done) => {
      page.backing.ensure(offset + part);
      page.residents++;
      const bytes = contents && part < size ? contents.subarray(done, done + part) : contents;
      const zeroed = offset < page.used || part <= SMALL_BYTES;
      if (bytes) this.stream.write(page.backing.buffer, offset, bytes, zeroed ? part : (bytes.length + 3) & ~3);
      page.used = Math.max(page.used, offset + part);
    });
    for (const observer of this.observers) observer.allocated?.(allocation, contents);
    return allocation;
  }

  #mark({ start, size }: Block, handle: number): void {
    if (start + size > this.#index.length) {
      const grown = new Uint32Array(Math.max(start + size, 2 * this.#index.length));
      grown.set(this.#index);
      this.#index = grown;
    }
    if (size === 1) this.#index[start] = handle;
    else this.#index.fill(handle, start, start + size);
  }

  free(allocation: Allocation): void {
    const block = allocation.block!;
    allocation.block = undefined;
    if (!allocation.isScratch) this.allocated -= block.size * GRANULE;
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
    this.split(allocation.address, block.size * GRANULE, (page) => page.residents--);
    this.#mark(block, 0);
    if (allocation.address >= this.placedBelow) this.allocator.free(block);
    this.#live[allocation.handle] = undefined;
    this.#spareHandles.push(allocation.handle);
    for (const observer of this.observers) observer.released?.(allocation);
  }

  /** Writes `size` bytes: those of `bytes`, then zeros. */
  write(address: number, bytes: Uint8Array, size: number): void {
    this.split(address, size, (page, offset, part, done) => {
      this.stream.write(page.backing.buffer, offset, part === size ? bytes : bytes.subarray(done, done + part), part);
    });
  }

  async read(address: number, size: number): Promise<Uint8Array<ArrayBuffer>> {
    const bytes = new Uint8Array(size);
    const waits: Promise<void>[] = [];
    this.split(address, size, (page, offset, part, done) => {
      waits.push(this.stream.read(page.backing.buffer, offset, bytes.subarray(done, done + part)));
    });
    await Promise.all(waits);
    return bytes;
  }

  /** Copies memory to a buffer that is not a page. */
  copyOut(address: number, size: number, target: GPUBuffer, to: number): void {
    this.split(address, size, ({ backing }, from, size, done) => {
      this.stream.add({ kind: "copy", source: backing.buffer, from, target, to: to + done, size });
    });
  }

  /** Copies memory from a buffer that is not a page. */
  copyIn(source: GPUBuffer, from: number, address: number, size: number): void {
    this.split(address, size, ({ backing }, to, size, done) => {
      this.stream.add({ kind: "copy", source, from: from + done, target: backing.buffer, to, size });
    });
  }
}

/** The bytes that `allocation` takes up, padding included. */
export function paddedSize({ size }: Allocation): number {
  return granulesFor(size) * GRANULE;
}
