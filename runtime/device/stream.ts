/**
 * The ordered stream of work for the device. It holds operations back, and submits them together when their results
 * are needed or enough have gathered. Writes, moves and reads take any alignment; the rest, whole words.
 *
 * Host data for those operations (small writes, headers, job tables) travels in the *ring*, one buffer that is
 * uploaded once for each submission and then filled again from its start.
 */
import { type Created, type Device, USAGE } from "./device.ts";
import { type Leg, Mover } from "./mover.ts";
import { encode, type Operation } from "./operations.ts";
import { Readback, SMALLEST_STAGING } from "./readback.ts";
import { Recovery } from "./recovery.ts";
import { submit, type Unit } from "./submit.ts";
import { Uploads } from "./uploads.ts";

const RING_BYTES = 1024 * 1024;
/** The rest of the ring is for the table that moves them. */
const UPLOAD_BYTES = RING_BYTES * 5 / 8;
const RING_USAGE = USAGE.uniform | USAGE.storage | USAGE.copySrc | USAGE.copyDst;
const SCRATCH_USAGE = USAGE.storage | USAGE.indirect | USAGE.copySrc | USAGE.copyDst;
/** Writes from this size on go straight to the queue, which saves two copies on the host. */
const DIRECT_WRITE_BYTES = 128 * 1024;
/** Each submission has a fixed cost, but a long run should not keep the device waiting for all of it. */
const MOST_OPERATIONS = 2048;
/** From this many invocations on, work is submitted at once, so that the device runs while the host goes on. */
const EAGER_INVOCATIONS = 2 ** 20;
/** Fewer are enough where the host has waited for the device, which then has nothing to do. */
const WAKING_INVOCATIONS = 2 ** 16;
/** Transfers go in pieces of this size, so that none needs much memory besides its own. */
export const PIECE_BYTES = 4 * 1024 * 1024;
/** Deno loses the device if it finds no staging memory for a write. After this much, it gets to free what it has. */
const MOST_BYTES_IN_FLIGHT = 16 * 1024 * 1024;

/** The reads of one submission. They share a staging buffer and a wait. */
interface Reads extends PromiseWithResolvers<void> {
  readonly parts: { readonly into: Uint8Array; readonly from: number }[];
  size: number;
}

export class Stream {
  readonly device: Device;
  readonly readback: Readback;
  readonly recovery: Recovery = new Recovery(this);
  /** Counts writes and operations, so that {@link Recovery.hasLost} can be asked about the latest. */
  position = 0;
  /** Counts submissions. What was put in the ring lasts until this changes. */
  submission = 0;
  /** Puts into the stream whatever work is being held back elsewhere, and says whether there was any. */
  gather: (why: string) => boolean = () => false;
  /** Whether operations can use buffers that someone else may have mapped or destroyed. */
  hasImports = false;
  ring!: GPUBuffer;
  /** The host's side of the ring. */
  ringWords!: Uint32Array;
  #ringUsed = 0;
  readonly #uploads = new Uploads(UPLOAD_BYTES);
  readonly #mover: Mover;
  readonly #scratch = new Map<string, Created>();
  readonly #units = new WeakMap<Operation, Unit>();
  #unit: Unit | undefined;
  #operations: Operation[] = [];
  /** The positions up to which work has been submitted, and after which the uploads start. */
  #submitted = 0;
  #uploadsAfter = 0;
  #reads: Reads | undefined;
  #wroteDirectly = false;
  #inFlight = 0;
  #readBytes = PIECE_BYTES;
  /** How many more invocations may gather. */
  #patience = WAKING_INVOCATIONS;

  constructor(device: Device, earlyRead: boolean) {
    this.device = device;
    this.readback = new Readback(device, earlyRead);
    this.#mover = new Mover(device, this);
    this.#makeRing(RING_BYTES);
  }

  #makeRing(size: number): void {
    const { buffer } = this.#replace(this.ring, "job tables", RING_USAGE, size, () => {
      // A ring without room is made anew before its next use.
      if (this.ring === buffer) this.ringWords = new Uint32Array(0);
    });
    this.ring = buffer;
    this.ringWords = new Uint32Array(size / 4);
  }

  /** Working memory in place of `old`. If the device refuses it, earlier work is safe, and `forget` is called. */
  #replace(old: GPUBuffer | undefined, label: string, usage: number, size: number, forget: () => void): Created {
    if (old) this.retire(old);
    else this.#submit();
    const created = this.device.createBuffer(label, usage, size);
    if (created.isSound) return created;
    this.doubt(created, (isSound) => {
      if (isSound) return;
      this.retire(created.buffer);
      forget();
    });
    return created;
  }

  /** All that has not been submitted yet, and all later work, depends on `created`. See {@link Recovery.doubt}. */
  doubt(created: Created, decide: (isSound: boolean) => void): void {
    this.recovery.doubt(created, this.#submitted, decide);
  }

  /** A buffer that lasts until the device refuses it, which `forget` hears of. */
  working(label: string, usage: number, size: number, forget: () => void): Created {
    this.#sealUploads();
    return this.#replace(undefined, label, usage, size, forget);
  }

  #roundedSize(bytes: number): number {
    return Math.max(bytes, Math.min(2 ** Math.ceil(Math.log2(bytes)), this.device.limits.maxStorageBufferBindingSize));
  }

  /** Destroys `buffer` after the work that uses it. */
  retire(buffer: GPUBuffer): void {
    this.#submit();
    this.device.generation++;
    // Submissions go on using one that is in doubt.
    const doubted = this.recovery.doubted.values().find((created) => created.buffer === buffer);
    if (doubted) doubted.refusal.then(() => this.device.destroyBuffer(buffer));
    else this.device.destroyBuffer(buffer);
  }

  /** A buffer of at least `bytes` for one purpose. Its contents last until the next call with that purpose. */
  scratch(purpose: string, bytes: number): GPUBuffer {
    const held = this.#scratch.get(purpose);
    if (held && held.size >= bytes) return held.buffer;
    this.#sealUploads();
    const created = this.#replace(held?.buffer, purpose, SCRATCH_USAGE, this.#roundedSize(bytes), () => {
      if (this.#scratch.get(purpose) === created) this.#scratch.delete(purpose);
    });
    this.#scratch.set(purpose, created);
    return created.buffer;
  }

  /** Gives back the working memory that only large work needs, and with `all` the other scratch buffers too. */
  trim(all: boolean): void {
    for (const [purpose, { buffer, size }] of this.#scratch) {
      if (!all && size <= RING_BYTES) continue;
      this.flush();
      this.#scratch.delete(purpose);
      this.retire(buffer);
    }
    if (this.ringWords.byteLength <= RING_BYTES) return;
    this.flush();
    this.#makeRing(RING_BYTES);
  }

  /** So many more `bytes` of memory are tied up until the device has done what is in the stream. */
  tieUp(bytes: number): void {
    if ((this.#inFlight += bytes) < MOST_BYTES_IN_FLIGHT) return;
    this.flush();
    this.readback.catchUp();
    this.#inFlight = 0;
  }

  /** Starts a dispatch that will {@link reserve} `bytes` in as many `pieces`. Until it is added, nothing submits. */
  begin(bytes: number, pieces: number): void {
    this.#sealUploads();
    if (this.#operations.length >= MOST_OPERATIONS) this.#submit();
    this.#makeRoom(bytes + pieces * this.device.limits.minUniformBufferOffsetAlignment);
  }

  #makeRoom(bytes: number): void {
    if (this.#ringUsed + bytes <= this.ringWords.byteLength) return;
    this.#submit();
    if (bytes > this.ringWords.byteLength) this.#makeRing(this.#roundedSize(Math.max(bytes, RING_BYTES)));
  }

  /** Takes `bytes` of the ring, and returns their byte offset, which can be a uniform binding's. */
  reserve(bytes: number): number {
    const alignment = this.device.limits.minUniformBufferOffsetAlignment;
    const offset = (this.#ringUsed + alignment - 1) & -alignment;
    this.#ringUsed = offset + bytes;
    return offset;
  }

  add(operation: Operation): void {
    this.#sealUploads();
    this.position++;
    this.#operations.push(operation);
    if (this.#unit && operation.kind !== "clear") this.#units.set(operation, this.#unit);
  }

  /** The copies and dispatches that `work` adds pass data on in scratch memory, so none may run after one is refused. */
  asUnit(work: () => void): void {
    if (this.#unit || !this.hasImports) return work();
    this.#unit = { isBroken: false };
    try {
      work();
    } finally {
      this.#unit = undefined;
    }
  }

  /** Submits `operation` after all earlier work, and by itself, so that only its own buffers can make it fail. */
  addAlone(operation: Operation): void {
    const { gpu } = this.device;
    this.flush();
    this.device.guard("the submitted work", () => {
      const encoder = gpu.createCommandEncoder();
      encode(encoder, [operation]);
      gpu.queue.submit([encoder.finish()]);
    });
  }

  /** The dispatch that was just added runs so many `invocations`. */
  weigh(invocations: number): void {
    if ((this.#patience -= invocations) <= 0) this.flush();
  }

  /** Carries out `legs` in turn, as a unit and in one submission. */
  move(legs: readonly Leg[]): void {
    const mover = this.#mover;
    const roomFor = ({ moves, target }: Leg): number =>
      mover.roomFor(moves.length, moves.reduce((sum, { size }) => sum + size, 0), [target]);
    this.begin(legs.reduce((sum, leg) => sum + roomFor(leg), 0), 0);
    this.asUnit(() => {
      for (const leg of legs) for (const operation of mover.move(leg)) this.add(operation);
    });
  }

  /** Writes `size` bytes: those of `bytes`, then zeros up to a word's end. `bytes` may change once this returns. */
  write(target: GPUBuffer, offset: number, bytes: Uint8Array, size: number = bytes.length): void {
    if (size === 0) return; // Deno aborts on an empty write.
    if (size < DIRECT_WRITE_BYTES) {
      if (!this.#uploads.hasRoomFor(size)) this.flush();
      if (this.#uploads.count === 0) this.#uploadsAfter = this.position;
      this.position++;
      return this.#uploads.add(target, offset, bytes, size);
    }
    const head = -offset & 3;
    if (head > 0) {
      this.write(target, offset, bytes.subarray(0, head), head);
      return this.write(target, offset + head, bytes.subarray(head), size - head);
    }
    const whole = bytes.length & ~3;
    if (whole > 0) this.writeAlone(target, offset, bytes.subarray(0, whole));
    const padded = Math.min(size, (bytes.length + 3) & ~3);
    this.write(target, offset + whole, bytes.subarray(whole), padded - whole);
    if (size > padded) this.add({ kind: "clear", target, to: offset + padded, size: size - padded });
  }

  /** As {@link write} for whole words, but at once and by itself, so that only `target` can make it fail. */
  writeAlone(target: GPUBuffer, offset: number, bytes: Uint8Array, size: number = bytes.length): void {
    this.flush();
    this.position++;
    for (let done = 0; done < bytes.length; done += PIECE_BYTES) {
      const piece = bytes.subarray(done, done + PIECE_BYTES) as Uint8Array<ArrayBuffer>;
      this.device.guard("a write", () => this.device.gpu.queue.writeBuffer(target, offset + done, piece));
      this.#wroteDirectly = true;
      this.tieUp(piece.length);
    }
    if (size > bytes.length) {
      this.addAlone({ kind: "clear", target, to: offset + bytes.length, size: size - bytes.length });
    }
    this.#submitted = this.position;
  }

  #sealUploads(): void {
    if (this.#uploads.count === 0) return;
    const { size, count, targets } = this.#uploads;
    this.#makeRoom(size + this.#mover.roomFor(count, size, targets));
    const { moves, end } = this.#uploads.drain(new Uint8Array(this.ringWords.buffer), this.#ringUsed);
    this.#ringUsed = end;
    for (const [target, own] of moves) this.#mover.move({ source: this.ring, target, moves: own }, this.#operations);
  }

  /** Fills `into` with the bytes at `offset`, as they are after all earlier work. Neither need be aligned. */
  read(source: GPUBuffer, offset: number, into: Uint8Array): Promise<void> {
    const most = this.#readBytes;
    if (offset % 4 + into.length <= most) return this.#readPiece(source, offset, into);
    const pieces: Promise<void>[] = [];
    for (let at = -(offset % 4); at < into.length; at += most) {
      pieces.push(this.#readPiece(source, offset + Math.max(at, 0), into.subarray(Math.max(at, 0), at + most)));
    }
    return Promise.all(pieces).then(() => {});
  }

  /** Where early reads work, those that `start` makes have their bytes when this returns. */
  readAtOnce<T>(start: () => T): T {
    this.#readBytes = SMALLEST_STAGING;
    const result = start();
    this.flush();
    this.#readBytes = PIECE_BYTES;
    return result;
  }

  /** Resolves when the device has done all earlier work. */
  finish(): Promise<void> {
    this.begin(4, 0);
    return this.read(this.ring, 0, new Uint8Array(4));
  }

  #readPiece(source: GPUBuffer, offset: number, into: Uint8Array): Promise<void> {
    const skip = offset % 4;
    const size = (skip + into.length + 3) & ~3;
    this.#sealUploads();
    if (this.#reads && this.#reads.size + size > this.#readBytes) this.#submit();
    if (!this.#reads) {
      this.#reads = { ...Promise.withResolvers<void>(), parts: [], size: 0 };
      queueMicrotask(() => this.#reads && this.#submit());
    }
    const reads = this.#reads;
    this.#operations.push({ kind: "copy", source, from: offset - skip, to: reads.size, size });
    reads.parts.push({ into, from: reads.size + skip });
    reads.size += size;
    return reads.promise;
  }

  /** Submits all that was held back. */
  flush(): void {
    this.#sealUploads();
    this.#submit();
  }

  #submit(): void {
    if (this.#operations.length === 0 && !this.#wroteDirectly) return;
    const { device, readback } = this;
    const [operations, reads, used] = [this.#operations, this.#reads, this.#ringUsed];
    [this.#operations, this.#reads, this.#ringUsed, this.#wroteDirectly] = [[], undefined, 0, false];
    this.#patience = reads ? WAKING_INVOCATIONS : EAGER_INVOCATIONS;
    this.submission++;
    const staging = reads && readback.take(reads.size);
    const ring = { buffer: this.ring, words: this.ringWords.subarray(0, used / 4) };
    const [after, units] = [this.#submitted, this.hasImports ? this.#units : undefined];
    this.#submitted = this.#uploads.count > 0 ? this.#uploadsAfter : this.position;
    submit(device, this.recovery, operations, { ring, staging: staging?.created, units, after });
    if (reads) this.#inFlight = 0;
    reads?.resolve(readback.collect(staging!, reads.size, (data) => {
      for (const { into, from } of reads.parts) into.set(data.subarray(from, from + into.length));
    }));
  }
}
