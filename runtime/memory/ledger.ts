/** The ledger: the buffer in which kernels log their faults and look up which memory is live. See compiler/abi.ts. */
import { LEDGER } from "../compiler/abi.ts";
import { LimitError } from "../base/errors.ts";
import { type Allocation, GRANULE, granulesFor } from "./allocation.ts";
import { Backing } from "./backing.ts";
import type { Memory, MemoryObserver } from "./memory.ts";

const LOG_BYTES = LEDGER.logWords * 4;
const ENTRY_BYTES = 8;
/** Up to this size it is not worth shrinking. */
const SMALL_BYTES = 1024 * 1024;
const NOTHING = new Uint8Array(0);
/** How many freed resources are remembered by name. */
const MOST_REMEMBERED = 65536;

function entryOf(address: number): number {
  return LOG_BYTES + address / GRANULE * ENTRY_BYTES;
}

export class Ledger implements MemoryObserver {
  readonly #memory: Memory;
  readonly #backing: Backing;
  /** Names by serial number, of live resources and those freed last. */
  readonly #names = new Map<number, string>();
  readonly #freed: number[] = [];
  #frees = 0;
  #hasDirectory = false;
  /** The directory describes no allocation past this address. */
  #top = 0;
  /** The position in the stream at which the log was last emptied. */
  #emptiedAt = 0;

  constructor(memory: Memory) {
    this.#memory = memory;
    this.#backing = new Backing(memory.stream, "the ledger", memory.pages.size);
  }

  get buffer(): GPUBuffer {
    return this.#backing.buffer;
  }

  /** Keeps memory from now on within the pages that the directory, which is one binding, can describe. */
  confineMemory(why: string): void {
    const memory = this.#memory;
    const most = Math.floor((memory.pages.size - LOG_BYTES) / ENTRY_BYTES * GRANULE / memory.pages.size) *
      memory.pages.size;
    const taken = memory.pages.extent;
    if (taken > most) throw new LimitError(`${why} limits memory to ${most} bytes of pages, but ${taken} are taken`);
    memory.pages.addressSpace = Math.min(memory.pages.addressSpace, most);
    memory.limit = Math.min(memory.limit, most);
  }

  /** Makes the ledger ready to be bound. The directory is kept up to date from the first time it is needed. */
  prepare(withDirectory: boolean): void {
    this.#backing.use(LOG_BYTES + ENTRY_BYTES);
    this.#dropStaleLog();
    if (!withDirectory || this.#hasDirectory) return;
    this.#hasDirectory = true;
    this.#memory.stream.write(this.buffer, LOG_BYTES, NOTHING, this.#backing.used - LOG_BYTES);
    this.#memory.observers.push(this);
    for (const allocation of this.#memory.occupants.all()) this.allocated(allocation);
  }

  allocated(allocation: Allocation): void {
    const [offset, granules] = [entryOf(allocation.address), granulesFor(allocation.size)];
    const words = new Uint32Array(2 * granules);
    for (let granule = 0; granule < granules; granule++) {
      words[2 * granule] = allocation.serial;
      words[2 * granule + 1] = allocation.extent - granule * GRANULE;
    }
    this.#names.set(allocation.serial, allocation.name);
    this.#top = Math.max(this.#top, allocation.address + granules * GRANULE);
    this.#backing.use(offset + words.byteLength);
    this.#memory.stream.write(this.buffer, offset, new Uint8Array(words.buffer));
  }

  released(allocation: Allocation): void {
    const turn = this.#frees++ % MOST_REMEMBERED;
    this.#names.delete(this.#freed[turn]);
    this.#freed[turn] = allocation.serial;
    const [offset, bytes] = [entryOf(allocation.address), granulesFor(allocation.size) * ENTRY_BYTES];
    // In a rollback the ledger may have lost the room for it.
    if (offset + bytes <= this.#backing.size) this.#memory.stream.write(this.buffer, offset, NOTHING, bytes);
  }

  rolledBack(): void {
    if (!this.#hasDirectory) return;
    // It is written afresh when it is next needed, since doing so now could run out of memory again.
    this.#hasDirectory = false;
    this.#top = 0;
    this.#memory.observers.splice(this.#memory.observers.indexOf(this), 1);
  }

  /** Gives back its end, if most of it describes no memory. */
  trim(): void {
    const { occupants, stream } = this.#memory;
    if (this.#backing.size <= SMALL_BYTES) return;
    const needed = (): number => entryOf(this.#top = occupants.endBelow(this.#top, 0)) + ENTRY_BYTES;
    if (4 * needed() <= this.#backing.size) stream.device.watch(this.#backing.shrink(needed(), needed));
  }

  /** How messages refer to the resource with this serial number, if it is remembered. */
  nameOf(serial: number): string | undefined {
    return this.#names.get(serial);
  }

  /** Starts to read the log as it is after all work so far, and empties it. */
  takeLog(): readonly [Uint32Array, Promise<void> | undefined] {
    const log = new Uint32Array(LEDGER.logWords);
    if (this.#backing.size === 0) return [log, undefined];
    this.#dropStaleLog();
    const read = this.#memory.stream.read(this.buffer, 0, new Uint8Array(log.buffer));
    this.#emptyLog();
    return [log, read];
  }

  #emptyLog(): void {
    const { stream } = this.#memory;
    stream.add({ kind: "clear", target: this.buffer, to: 0, size: LOG_BYTES });
    this.#emptiedAt = stream.position;
  }

  /** What was logged before the last read means nothing any more. */
  #dropStaleLog(): void {
    if (this.#memory.stream.recovery.hasLost(this.#emptiedAt)) this.#emptyLog();
  }
}
