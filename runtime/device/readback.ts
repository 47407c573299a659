/**
 * Brings bytes back through staging buffers.
 *
 * Deno's `mapAsync` waits for the device and maps the buffer before it returns, and then sleeps 10 ms before it
 * resolves. Where that is known to hold, the bytes are taken at once. It is safe only on a buffer that has completed
 * an awaited mapping before: on a fresh one Deno would abort.
 */
import { type Device, MAP_READ, USAGE } from "./device.ts";

export interface Staging {
  readonly buffer: GPUBuffer;
  readonly size: number;
  /** Whether it has completed an awaited mapping, or the answer to come. */
  warm: boolean | Promise<boolean>;
}

const SMALLEST = 64 * 1024;
const MOST_IDLE = 3;

/** A loop of early reads never reaches the event loop, so it stops now and then to let their promises settle. */
const MOST_UNSETTLED = 512;

export class Readback {
  readonly #device: Device;
  readonly #early: boolean;
  readonly #idle: Staging[] = [];
  readonly #mappings = new Set<Promise<unknown>>();
  readonly #collections = new Set<Promise<unknown>>();

  constructor(device: Device, early: boolean) {
    this.#device = device;
    this.#early = early && device.mapsEarly;
    if (this.#early) this.#warmUp();
  }

  /** Spends the one sleep that a fresh buffer needs while kernels are being compiled. */
  #warmUp(): void {
    const staging = this.#device.guard("a staging buffer", () => this.take(SMALLEST));
    const [mapping] = this.#device.attempt(() => staging.buffer.mapAsync(MAP_READ));
    track(this.#mappings, staging.warm = mapping.then(() => true, () => false));
    this.#device.attempt(() => attemptMapped(() => staging.buffer.unmap()));
    this.#idle.push(staging);
  }

  /** A staging buffer of at least `bytes`. The caller sees to the error scope. */
  take(bytes: number): Staging {
    const index = this.#idle.findLastIndex(({ size }) => size >= bytes);
    if (index >= 0) return this.#idle.splice(index, 1)[0];
    const rounded = Math.max(SMALLEST, 2 ** Math.ceil(Math.log2(bytes)));
    const size = Math.min(rounded, this.#device.limits.maxBufferSize);
    return { buffer: this.#device.createBuffer("staging", size, USAGE.mapRead | USAGE.copyDst), size, warm: false };
  }

  /** Hands the first `bytes` of `staging` to `use`, once all submitted work is done. */
  collect(staging: Staging, bytes: number, use: (data: Uint8Array) => void): Promise<void> {
    const collected = this.#collect(staging, bytes, use);
    track(this.#collections, collected);
    return collected;
  }

  async #collect(staging: Staging, bytes: number, use: (data: Uint8Array) => void): Promise<void> {
    const { buffer } = staging;
    try {
      const [mapping] = this.#device.attempt(() => buffer.mapAsync(MAP_READ, 0, bytes));
      track(this.#mappings, mapping);
      if (typeof staging.warm !== "boolean") staging.warm = await staging.warm;
      let range = this.#early && staging.warm ? attemptMapped(() => buffer.getMappedRange(0, bytes)) : undefined;
      if (!range) {
        await mapping;
        staging.warm = true;
        range = buffer.getMappedRange(0, bytes);
      }
      use(new Uint8Array(range));
      buffer.unmap();
    } catch (error) {
      this.#device.destroyBuffer(buffer);
      await this.#device.explain(error);
    }
    if (this.#idle.push(staging) > MOST_IDLE) this.#device.destroyBuffer(this.#idle.shift()!.buffer);
    if (this.#mappings.size > MOST_UNSETTLED) await this.#mappings.values().next().value;
    await this.#device.settle();
  }

  /** Waits until no mapping is under way. */
  async drain(): Promise<void> {
    await Promise.all([...this.#collections, ...this.#mappings]);
  }
}

/** The result of `use`, or undefined if the mapping failed or is still pending; its promise then tells which. */
function attemptMapped<T>(use: () => T): T | undefined {
  try {
    return use();
  } catch {
    return undefined;
  }
}

/** Keeps `promise` in `unsettled` until it settles. Its failure is someone else's to report. */
function track(unsettled: Set<Promise<unknown>>, promise: Promise<unknown>): void {
  const forget = (): boolean => unsettled.delete(settled);
  const settled: Promise<unknown> = promise.then(forget, forget);
  unsettled.add(settled);
}
