/**
 * Brings bytes back through staging buffers.
 *
 * Deno's `mapAsync` waits for the device and maps the buffer before it returns, and then sleeps 10 ms before it
 * resolves. Where that is known to hold, the bytes are taken at once. It is safe only on a buffer that has completed
 * an awaited mapping before: on a fresh one Deno would abort.
 */
import { OutOfMemoryError } from "../base/errors.ts";
import { mapsEarly } from "./deno.ts";
import { type Created, type Device, MAP_READ, USAGE } from "./device.ts";

export interface Staging {
  readonly created: Created;
  /** Whether it has completed an awaited mapping, or the answer to come. */
  warm: boolean | Promise<boolean>;
}

type Unsettled = Map<Promise<unknown>, number>;

export const SMALLEST_STAGING = 64 * 1024;
const MOST_IDLE = 2;

/**
 * A loop of early reads never reaches the event loop. Once a mapping is so old that its sleep is over, the loop waits
 * for it, which costs one turn of the event loop and lets timers fire.
 */
const MOST_UNSETTLED_MS = 12;

export class Readback {
  readonly #device: Device;
  readonly #early: boolean;
  readonly #idle: Staging[] = [];
  /** Promises that have not settled, each with the time when it was made. */
  readonly #mappings: Unsettled = new Map();
  readonly #collections: Unsettled = new Map();

  constructor(device: Device, early: boolean) {
    this.#device = device;
    this.#early = early && mapsEarly(device.gpu);
    if (this.#early) this.#warmUp();
  }

  /** Spends the one sleep that a fresh buffer needs while kernels are being compiled. */
  #warmUp(): void {
    const staging = this.take(SMALLEST_STAGING);
    const { buffer, isSound } = staging.created;
    if (!isSound) return this.#device.destroyBuffer(buffer);
    const [mapping] = this.#device.attempt(() => buffer.mapAsync(MAP_READ));
    track(this.#mappings, staging.warm = mapping.then(() => staging.warm = true, () => staging.warm = false));
    this.#device.attempt(() => attemptMapped(() => buffer.unmap()));
    this.#idle.push(staging);
  }

  /** Whether a small read would have its bytes as soon as it is submitted. */
  get isInstant(): boolean {
    return this.#early && this.#idle.at(-1)?.warm === true;
  }

  /** Resolves when the first staging buffer has had its sleep. */
  async warmed(): Promise<void> {
    await this.#idle[0]?.warm;
  }

  /** A staging buffer of at least `bytes`. */
  take(bytes: number): Staging {
    const index = this.#idle.findLastIndex(({ created }) => created.size >= bytes);
    if (index >= 0) return this.#idle.splice(index, 1)[0];
    const rounded = Math.max(SMALLEST_STAGING, 2 ** Math.ceil(Math.log2(bytes)));
    const created = this.#device.createBuffer("reading", USAGE.mapRead | USAGE.copyDst, rounded, bytes);
    return { created, warm: false };
  }

  /** Has the device finish what was submitted, if that can be done at once. Deno frees its own staging memory then. */
  catchUp(): void {
    track(this.#mappings, this.#device.gpu.queue.onSubmittedWorkDone());
  }

  /** Hands the first `bytes` of `staging` to `use`, once all submitted work is done. */
  collect(staging: Staging, bytes: number, use: (data: Uint8Array) => void): Promise<void> {
    const collected = this.#collect(staging, bytes, use);
    track(this.#collections, collected);
    // A submission that the device dropped leaves the bytes of an earlier read.
    return Promise.all([collected, this.#device.settle()]).then(() => {});
  }

  async #collect(staging: Staging, bytes: number, use: (data: Uint8Array) => void): Promise<void> {
    const { buffer, isSound, refusal } = staging.created;
    const refused = isSound ? undefined : await refusal;
    if (refused) {
      this.#device.destroyBuffer(buffer);
      throw new OutOfMemoryError(refused.reason, {
        ...refused.details,
        notes: ["No data or work is lost, and the read can be tried again."],
      });
    }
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
    if (this.#idle.push(staging) > MOST_IDLE) this.#device.destroyBuffer(this.#idle.shift()!.created.buffer);
    const [oldest] = this.#mappings;
    if (oldest && performance.now() - oldest[1] > MOST_UNSETTLED_MS) await oldest[0];
  }

  /** Waits until no mapping is under way. */
  async drain(): Promise<void> {
    await Promise.all([...this.#collections.keys(), ...this.#mappings.keys()]);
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
function track(unsettled: Unsettled, promise: Promise<unknown>): void {
  const forget = (): boolean => unsettled.delete(settled);
  const settled: Promise<unknown> = promise.then(forget, forget);
  unsettled.set(settled, performance.now());
}
