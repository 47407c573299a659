/**
 * The address space, and the `GPUBuffer`s behind it. It is cut into *zones* of one size. A zone is either one page of
 * Cairn's own, or has the addresses of imported buffers, each of which is a page by itself.
 *
 * Transfers here go straight to the stream; schedule/ orders them with the work that waits.
 */
import type { Stream } from "../device/stream.ts";
import type { Page } from "./allocation.ts";
import { Backing, nextSize } from "./backing.ts";

/** Kernels hold word addresses in 32 bits. */
export const ADDRESS_SPACE = 2 ** 34;
const LARGEST_PAGE = 2 ** 30;
/** Storage bindings that a dispatch may need for other things than pages: the table and the ledger. */
const RESERVED_BINDINGS = 2;
/** Desktop cards report a million bindings, and a kernel has code for each that it may use. */
const MOST_BINDINGS = 32;
/** A page of up to this size is not worth shrinking. */
const SMALL_PAGE = 4 * 1024 * 1024;

/** A zone whose buffer follows the addresses that are in use. */
export class OwnPage implements Page {
  readonly start: number;
  readonly end: number;
  readonly backing: Backing;
  /** How many allocations are on it. */
  residents = 0;
  /** No allocation ends past this address. */
  top: number;
  /** So many chances to shrink it are let pass, and that many after the next time. */
  #patience = 0;
  #nextPatience = 1;

  constructor(start: number, end: number, backing: Backing) {
    this.start = this.top = start;
    this.end = end;
    this.backing = backing;
  }

  get origin(): number {
    return this.start;
  }

  get buffer(): GPUBuffer {
    return this.backing.buffer;
  }

  get backed(): number {
    return this.start + this.backing.size;
  }

  get isLarge(): boolean {
    return this.backing.size > SMALL_PAGE;
  }

  /**
   * Whether to shrink it now to what lies below `top`. Where that means copying much, it waits longer each time, so
   * that a loop with a large temporary does not copy the page back and forth.
   */
  wantsShrinking(): boolean {
    const [needed, { size }] = [this.top - this.start, this.backing];
    if (!this.isLarge || size <= 1.04 * nextSize(needed)) return false;
    if (8 * needed <= size) return true;
    if (this.#patience-- > 0) return false;
    this.#patience = this.#nextPatience = Math.min(2 * this.#nextPatience, 1024);
    return true;
  }
}

export class Pages {
  readonly stream: Stream;
  /** The bytes in a zone, and the most in a page. */
  readonly size: number;
  /** How many pages any one dispatch can reach. */
  readonly bindable: number;
  readonly own: OwnPage[] = [];
  readonly imported: Set<Page> = new Set();
  /** No zone is added past this address. */
  addressSpace: number = ADDRESS_SPACE;
  readonly #zones: (OwnPage | undefined)[] = [];
  readonly #importedAt: (address: number) => Page;

  constructor(stream: Stream, importedAt: (address: number) => Page) {
    const { maxBufferSize, maxStorageBufferBindingSize, maxStorageBuffersPerShaderStage } = stream.device.limits;
    this.stream = stream;
    this.size = 2 ** Math.floor(Math.log2(Math.min(maxBufferSize, maxStorageBufferBindingSize, LARGEST_PAGE)));
    this.bindable = Math.min(maxStorageBuffersPerShaderStage, MOST_BINDINGS) - RESERVED_BINDINGS;
    this.#importedAt = importedAt;
  }

  /** The address after the last zone. */
  get extent(): number {
    return this.#zones.length * this.size;
  }

  get isFull(): boolean {
    return this.extent >= this.addressSpace;
  }

  get count(): number {
    return this.own.length + this.imported.size;
  }

  /** The bytes of device memory in Cairn's own. */
  get reserved(): number {
    return this.own.reduce((sum, { backing }) => sum + backing.size, 0);
  }

  /** Returns the new zone's first address. */
  addZone(isOwn: boolean): number {
    const { extent: start, size, stream, own } = this;
    if (isOwn) own.push(new OwnPage(start, start + size, new Backing(stream, `page ${own.length}`, size)));
    this.#zones.push(isOwn ? own.at(-1) : undefined);
    return start;
  }

  /** `address` must be in a page of Cairn's own, or in a live allocation. */
  at(address: number): Page {
    return this.#zones[Math.floor(address / this.size)] ?? this.#importedAt(address);
  }

  /** Calls `visit` for the part of the range on each page, with its offset in the buffer and the bytes before it. */
  split<P extends Page = Page>(
    address: number,
    size: number,
    visit: (page: P, offset: number, size: number, done: number) => void,
  ): void {
    for (let done = 0; done < size;) {
      const page = this.at(address + done);
      const part = Math.min(size - done, page.end - address - done);
      visit(page as P, address + done - page.origin, part, done);
      done += part;
    }
  }

  /** Writes `size` bytes: those of `bytes`, then zeros. */
  write(address: number, bytes: Uint8Array, size: number): void {
    this.split(address, size, ({ buffer }, offset, part, done) => {
      this.stream.write(buffer, offset, part === size ? bytes : bytes.subarray(done, done + part), part);
    });
  }

  /** As {@link write} for whole words, in a rollback. */
  rewrite(address: number, bytes: Uint8Array, size: number): void {
    this.split(address, size, ({ buffer }, offset, part, done) => {
      this.stream.writeAlone(buffer, offset, bytes.subarray(done, done + part), part);
    });
  }

  async read(address: number, size: number): Promise<Uint8Array<ArrayBuffer>> {
    const bytes = new Uint8Array(size);
    const waits: Promise<void>[] = [];
    this.split(address, size, ({ buffer }, offset, part, done) => {
      waits.push(this.stream.read(buffer, offset, bytes.subarray(done, done + part)));
    });
    await Promise.all(waits);
    return bytes;
  }

  /** Copies memory to a buffer that is not a page. */
  copyOut(address: number, size: number, target: GPUBuffer, to: number): void {
    this.split(address, size, ({ buffer: source }, from, size, done) => {
      this.stream.add({ kind: "copy", source, from, target, to: to + done, size });
    });
  }

  /** Copies memory from a buffer that is not a page. */
  copyIn(source: GPUBuffer, from: number, address: number, size: number): void {
    this.split(address, size, ({ buffer: target }, to, size, done) => {
      this.stream.add({ kind: "copy", source, from: from + done, target, to, size });
    });
  }
}
