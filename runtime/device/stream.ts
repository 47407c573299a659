/**
 * The ordered stream of work for the device. It holds operations back, and submits them together when their results
 * are needed or enough have gathered. Writes, moves and reads take any alignment; the rest, whole words.
 *
 * Host data for those operations (small writes, headers, job tables) travels in the *ring*, one buffer that is
 * uploaded once for each submission and then filled again from its start.
 */
import { type Device, USAGE } from "./device.ts";
import { type Move, Mover } from "./mover.ts";
import { encode, type Operation } from "./operations.ts";
import { Readback } from "./readback.ts";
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
const MOST_READ_BYTES = 64 * 1024 * 1024;

/** The reads of one submission. They share a staging buffer and a wait. */
interface Reads extends PromiseWithResolvers<void> {
  readonly parts: { readonly into: Uint8Array; readonly from: number }[];
  size: number;
}

export class Stream {
  readonly device: Device;
  readonly readback: Readback;
  /** Counts submissions. What was put in the ring lasts until this changes. */
  submission = 0;
  /** Puts into the stream whatever work is being held back elsewhere, and says whether there was any. */
  gather: (why: string) => boolean = () => false;
  ring!: GPUBuffer;
  /** The host's side of the ring. */
  ringWords!: Uint32Array;
  #ringUsed = 0;
  readonly #uploads = new Uploads(UPLOAD_BYTES);
  readonly #mover: Mover;
  readonly #scratch = new Map<string, { buffer: GPUBuffer; size: number }>();
  #operations: Operation[] = [];
  #reads: Reads | undefined;
  #wroteDirectly = false;
  /** How many more invocations may gather. */
  #patience = WAKING_INVOCATIONS;

  constructor(device: Device, earlyRead: boolean) {
    this.device = device;
    this.readback = new Readback(device, earlyRead);
    this.#mover = new Mover(device, this);
    this.#makeRing(RING_BYTES);
  }

  #makeRing(size: number): void {
    this.ring = this.#replace(this.ring, "ring", size, RING_USAGE);
    this.ringWords = new Uint32Array(size / 4);
  }

  #replace(old: GPUBuffer | undefined, label: string, size: number, usage: number): GPUBuffer {
    if (old) this.retire(old);
    return this.device.guard(`${size} bytes of working memory`, () => this.device.createBuffer(label, size, usage));
  }

  #roundedSize(bytes: number): number {
    return Math.max(bytes, Math.min(2 ** Math.ceil(Math.log2(bytes)), this.device.limits.maxStorageBufferBindingSize));
  }

  /** Destroys `buffer` after the work that uses it. */
  retire(buffer: GPUBuffer): void {
    this.#submit();
    this.device.destroyBuffer(buffer);
    this.device.generation++;
  }

  /** A buffer of at least `bytes` for one purpose. Its contents last until the next call with that purpose. */
  scratch(purpose: string, bytes: number): GPUBuffer {
    const held = this.#scratch.get(purpose);
    if (held && held.size >= bytes) return held.buffer;
    const size = this.#roundedSize(bytes);
    const buffer = this.#replace(held?.buffer, purpose, size, SCRATCH_USAGE);
    this.#scratch.set(purpose, { buffer, size });
    return buffer;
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
    if (bytes > this.ringWords.byteLength) this.#makeRing(this.#roundedSize(bytes));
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
    this.#operations.push(operation);
  }

  /** The dispatch that was just added runs so many `invocations`. */
  weigh(invocations: number): void {
    if ((this.#patience -= invocations) <= 0) this.flush();
  }

  /** Copies bytes from `source` to `target`. No two moves may have a byte of `target` in common. */
  move(source: GPUBuffer, target: GPUBuffer, moves: readonly Move[]): void {
    this.begin(this.#mover.roomFor(moves.length, moves.reduce((sum, { size }) => sum + size, 0), 1), 0);
    this.#mover.move(source, target, moves, this.#operations);
  }

  /** Writes `size` bytes: those of `bytes`, then zeros up to a word's end. `bytes` may change once this returns. */
  write(target: GPUBuffer, offset: number, bytes: Uint8Array, size: number = bytes.length): void {
    if (size === 0) return; // Deno aborts on an empty write.
    if (size < DIRECT_WRITE_BYTES) {
      if (!this.#uploads.hasRoomFor(size)) this.flush();
      return this.#uploads.add(target, offset, bytes, size);
    }
    const head = -offset & 3;
    if (head > 0) {
      this.write(target, offset, bytes.subarray(0, head), head);
      return this.write(target, offset + head, bytes.subarray(head), size - head);
    }
    const whole = bytes.length & ~3;
    if (whole > 0) {
      this.flush();
      this.device.guard("a write", () => this.#writeNow(target, offset, bytes.subarray(0, whole)));
      this.#wroteDirectly = true;
    }
    const padded = Math.min(size, (bytes.length + 3) & ~3);
    this.write(target, offset + whole, bytes.subarray(whole), padded - whole);
    if (size > padded) this.add({ kind: "clear", target, to: offset + padded, size: size - padded });
  }

  #writeNow(target: GPUBuffer, offset: number, data: Uint8Array | Uint32Array): void {
    this.device.gpu.queue.writeBuffer(target, offset, data as Uint8Array<ArrayBuffer>);
  }

  #sealUploads(): void {
    if (this.#uploads.count === 0) return;
    const { size, count, targets } = this.#uploads;
    this.#makeRoom(size + this.#mover.roomFor(count, size, targets));
    const { moves, end } = this.#uploads.drain(new Uint8Array(this.ringWords.buffer), this.#ringUsed);
    this.#ringUsed = end;
    for (const [target, own] of moves) this.#mover.move(this.ring, target, own, this.#operations);
  }

  /** Fills `into` with the bytes at `offset`, as they are after all earlier work. Neither need be aligned. */
  read(source: GPUBuffer, offset: number, into: Uint8Array): Promise<void> {
    const skip = offset % 4;
    const size = (skip + into.length + 3) & ~3;
    this.#sealUploads();
    if (this.#reads && this.#reads.size + size > MOST_READ_BYTES) this.#submit();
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
    const staging = device.guard("the submitted work", () => {
      const staging = reads && readback.take(reads.size);
      if (used > 0) this.#writeNow(this.ring, 0, this.ringWords.subarray(0, used / 4));
      const encoder = device.gpu.createCommandEncoder();
      encode(encoder, operations, staging?.buffer);
      device.gpu.queue.submit([encoder.finish()]);
      return staging;
    });
    reads?.resolve(readback.collect(staging!, reads.size, (data) => {
      for (const { into, from } of reads.parts) into.set(data.subarray(from, from + into.length));
    }));
  }
}
