/**
 * One flat address space, backed by pages. Page `n` holds the addresses from `n * pageSize`, and its buffer grows as
 * they come into use. Transfers here are in whole words and unordered with waiting jobs; schedule/queue.ts sees to both.
 */
import type { Stream } from "../device/stream.ts";
import { OutOfMemoryError } from "../base/errors.ts";
import { Allocation, GRANULE, granulesFor } from "./allocation.ts";
import { Allocator, type Block } from "./allocator.ts";
import { Backing } from "./backing.ts";

export interface Page {
  readonly backing: Backing;
  /** The end of the highest allocation so far. Memory past it is still zero. */
  used: number;
  /** How many allocations are on it. */
  residents: number;
}

/** Is told of each allocation as it comes and goes. */
export interface MemoryObserver {
  /** `contents` are as given to {@link Memory.allocate}, and may change afterwards. */
  allocated(allocation: Allocation, contents: Uint8Array | null): void;
  freed(allocation: Allocation): void;
  /** Work was dropped after the device ran out of memory. */
  rolledBack(): void;
}

/** Kernels hold word addresses in 32 bits. */
export const ADDRESS_SPACE = 2 ** 34;
/** Descriptors hold sizes in 32 bits. */
export const LARGEST_ALLOCATION = 2 ** 32 - GRANULE;
const LARGEST_PAGE = 2 ** 30;
/** Zeroing a small allocation that needs none lets its neighbours' uploads join. */
const SMALL_BYTES = 1024;
/** Storage bindings that a dispatch may need for other things than pages: the table and the ledger. */
const RESERVED_BINDINGS = 2;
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
  readonly observers: MemoryObserver[] = [];
  /** Bytes in live allocations, padding included. */
  allocated = 0;
  /** Counts frees, so that prepared work knows when to look at its resources again. */
  frees = 0;
  /** The serial number that was given out last. */
  serial = 0;
  /** The allocator knows nothing of the blocks below this address. See placement.ts. */
  placedBelow = 0;
  readonly allocator: Allocator = new Allocator();
  /** Live allocations by handle. Handle 0 stands for none. */
  readonly #live: (Allocation | undefined)[] = [undefined];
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

  #rollBack(): void {
    for (const page of this.pages) page.used = Math.min(page.used, page.backing.size);
    for (const allocation of this.allocations()) {
      let backed = true;
      this.split(allocation.address, paddedSize(allocation), (page, offset, size) => {
        backed &&= offset + size <= page.backing.size;
      });
      if (!backed) this.free(allocation);
    }
    for (const observer of [...this.observers]) observer.rolledBack();
  }

  allocations(): Allocation[] {
    return this.#live.filter((allocation) => allocation !== undefined);
  }

  /** The allocation whose granules hold `address`. */
  find(address: number): Allocation | undefined {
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

  #takeBlock(size: number, label: string | undefined): Block {
    const granules = granulesFor(size);
    const refuse = (why: string): never => {
      const what = label === undefined ? "a resource" : JSON.stringify(label);
      throw new OutOfMemoryError(`no room for ${what} of ${size} bytes: ${why}`);
    };
    if (size > LARGEST_ALLOCATION) refuse(`the limit for one resource is ${LARGEST_ALLOCATION} bytes`);
    const full = (): never => refuse(`${this.allocated} bytes are in use, and the memory limit is ${this.limit}`);
    if (this.allocated + granules * GRANULE > this.limit) full();
    for (let block;; this.addPage(size > this.pageSize || 2 * this.pages.length >= this.bindablePages)) {
      // A resource on one page can be bound natively, so pages are fenced off from each other. Once half of those
      // that a kernel can reach are taken, the gaps that fences leave matter more.
      if ((block = this.allocator.allocate(granules))) return block;
      if (this.pages.length * this.pageSize >= this.addressSpace) full();
    }
  }

  /** New memory holds `contents`, then zeros. With `null` it holds whatever it held. */
  allocate(size: number, label?: string, contents: Uint8Array | null = NOTHING): Allocation {
    const block = this.#takeBlock(size, label);
    this.serial = this.serial % 0xffffffff + 1;
    return this.admit(new Allocation(block, size, this.serial, label), contents);
  }

  /** Makes `allocation`, whose block no other has, live. */
  admit(allocation: Allocation, contents: Uint8Array | null): Allocation {
    const { size } = allocation;
    const block = allocation.block!;
    allocation.handle = this.#spareHandles.pop() ?? this.#live.length;
    this.#live[allocation.handle] = allocation;
    this.#mark(block, allocation.handle);
    this.allocated += block.size * GRANULE;
    this.split(allocation.address, block.size * GRANULE, (page, offset, part, done) => {
      page.backing.ensure(offset + part);
      page.residents++;
      const bytes = contents && part < size ? contents.subarray(done, done + part) : contents;
      const zeroed = offset < page.used || part <= SMALL_BYTES;
      if (bytes) this.stream.write(page.backing.buffer, offset, bytes, zeroed ? part : (bytes.length + 3) & ~3);
      page.used = Math.max(page.used, offset + part);
    });
    for (const observer of this.observers) observer.allocated(allocation, contents);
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
    this.frees++;
    this.freeScratch(allocation);
  }

  /** Frees an allocation of Cairn's own, which no prepared work can refer to. */
  freeScratch(allocation: Allocation): void {
    const block = allocation.block!;
    this.split(allocation.address, block.size * GRANULE, (page) => page.residents--);
    this.allocated -= block.size * GRANULE;
    this.#mark(block, 0);
    if (allocation.address >= this.placedBelow) this.allocator.free(block);
    this.#live[allocation.handle] = allocation.block = undefined;
    this.#spareHandles.push(allocation.handle);
    for (const observer of this.observers) observer.freed(allocation);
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

  /** The ranges may overlap. WebGPU cannot copy within one buffer, so the bytes go by way of another. */
  copy(from: number, to: number, size: number): void {
    const step = Math.min(size, this.pageSize / 8);
    const starts = Array.from({ length: Math.ceil(size / step) }, (_, index) => index * step);
    for (const start of to > from ? starts.reverse() : starts) {
      const part = Math.min(step, size - start);
      const between = this.stream.scratch("copies", part);
      this.copyOut(from + start, part, between, 0);
      this.copyIn(between, 0, to + start, part);
    }
  }
}

/** The bytes that `allocation` takes up, padding included. */
export function paddedSize({ size }: Allocation): number {
  return granulesFor(size) * GRANULE;
}
