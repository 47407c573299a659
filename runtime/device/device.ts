/** The WebGPU device, and making sure that none of its errors is dropped. */
import type { CairnError } from "../base/errors.ts";
import { DeviceError, DeviceLostError, DisposedError, OutOfMemoryError, UsageError } from "../base/errors.ts";
import { describe } from "../base/validate.ts";
import { type DeviceLimits, identify, limitsOf, type Obtained, requestDevice } from "./adapter.ts";
import { holdsError } from "./deno.ts";

/** WebGPU's flags. An implementation passed in as a device need not have installed them as globals. */
export const USAGE = {
  mapRead: 1,
  copySrc: 4,
  copyDst: 8,
  uniform: 64,
  storage: 128,
  indirect: 256,
  queryResolve: 512,
} as const;
export const COMPUTE_STAGE = 4;
export const MAP_READ = 1;

/** How long a failed mapping waits to hear whether the device was lost. */
const LOSS_NOTICE_MS = 100;

const SCOPES = ["internal", "out-of-memory", "validation"] as const;

/** A result, the first error that the device raises for it, and whether there is one, if that is known already. */
export type Attempt<T> = readonly [T, Promise<GPUError | undefined>, () => boolean | undefined];

/** A new buffer. WebGPU gives one even if it has no memory for it, and then drops every submission that uses it. */
export interface Created {
  readonly buffer: GPUBuffer;
  readonly size: number;
  /** Whether it has its memory; undefined until the device has said. */
  isSound: boolean | undefined;
  readonly refusal: Promise<OutOfMemoryError | undefined>;
}

/** The time up to the report of a failure. Work may have been dropped, so no wait that began in it can be trusted. */
interface Era {
  failure?: CairnError;
}

export class Device {
  readonly gpu: GPUDevice;
  readonly limits: DeviceLimits;
  /** Whether the driver is lavapipe, which caps an invocation's loop iterations and the depth of its branches. */
  readonly isLavapipe: boolean;
  /** Goes up whenever a buffer is replaced or destroyed, which makes cached bind groups stale. */
  generation = 0;
  /** Finds the cause of an error that is not Cairn's own. */
  blame: () => Promise<CairnError | undefined> = () => Promise.resolve(undefined);
  readonly #owned: boolean;
  readonly #buffers = new Set<GPUBuffer>();
  #ended: CairnError | undefined;
  #era: Era = {};
  #watching: Promise<unknown> = Promise.resolve();

  private constructor({ gpu, isLavapipe }: Obtained, owned: boolean) {
    this.gpu = gpu;
    this.#owned = owned;
    this.limits = limitsOf(gpu);
    this.isLavapipe = isLavapipe;
    // The user's device may outlive this object, and must not keep it alive.
    const self = new WeakRef(this);
    gpu.lost.then((info) => {
      const device = self.deref();
      if (device) device.#lose(info);
    });
  }

  static async open(given?: GPUDevice): Promise<Device> {
    if (given !== undefined && typeof given?.createBuffer !== "function") {
      throw new UsageError(`device must be a GPUDevice, not ${describe(given)}`);
    }
    return new Device(await (given ? identify(given) : requestDevice()), !given);
  }

  #lose({ reason, message }: GPUDeviceLostInfo): void {
    this.#ended ??= new DeviceLostError(`the device was lost (${reason}): ${message}`, {
      fix: "create a new runtime; the memory of this one is gone",
    });
  }

  get isUsable(): boolean {
    return !this.#ended;
  }

  checkUsable(): void {
    if (this.#ended) throw this.#ended;
  }

  attempt<T>(work: () => T): Attempt<T> {
    for (const scope of SCOPES) this.gpu.pushErrorScope(scope);
    let result: T;
    let popped: Promise<GPUError | null>[];
    let errors: Promise<(GPUError | null)[]>;
    try {
      result = work();
    } finally {
      // Popping rejects only on a lost device, which `lost` reports.
      errors = Promise.all(popped = SCOPES.map(() => this.gpu.popErrorScope())).catch(() => []);
    }
    return [result, errors.then((all) => all.find(Boolean) ?? undefined), () => holdsError(popped)];
  }

  /** Makes the next {@link settle} wait for `outcome`, and throw it if it is an error. */
  watch(outcome: Promise<CairnError | undefined>): void {
    this.#watching = Promise.all([this.#watching, outcome]).then(([, error]) => void (this.#era.failure ??= error));
  }

  /** As {@link watch}, for the device's own error about `what`. */
  watchRefusal(what: string, outcome: Promise<GPUError | undefined>): void {
    const explained = async ({ message }: GPUError): Promise<CairnError> =>
      await this.blame() ?? new DeviceError(`the device refused ${what}: ${message.trim()}`);
    this.watch(outcome.then((error) => error && explained(error)));
  }

  /** Runs `work`. If the device refuses it, the next {@link settle} throws. */
  guard<T>(what: string, work: () => T): T {
    const [result, outcome] = this.attempt(work);
    this.watchRefusal(what, outcome);
    return result;
  }

  /** Throws the first error that had not been reported when it was called. Later ones are its consequences. */
  async settle(): Promise<void> {
    const era = this.#era;
    for (let seen; seen !== this.#watching;) await (seen = this.#watching);
    if (this.#ended instanceof DeviceLostError) throw this.#ended;
    if (era.failure) throw era.failure;
  }

  /** A wait of the user's, which reports a failure: all waits that are under way throw it, and later ones do not. */
  async wait<T>(work: () => Promise<T>): Promise<T> {
    const era = this.#era;
    try {
      const result = await work();
      if (!era.failure) return result;
    } catch (error) {
      if (!era.failure || error instanceof DeviceLostError) throw error;
    }
    await this.settle().catch(() => {});
    if (this.#era === era) this.#era = {};
    throw era.failure;
  }

  /** Throws the best explanation of why a buffer could not be mapped. */
  async explain(error: unknown): Promise<never> {
    let timer;
    await Promise.race([this.gpu.lost, new Promise((resolve) => timer = setTimeout(resolve, LOSS_NOTICE_MS))]);
    clearTimeout(timer);
    await this.settle();
    throw new DeviceError(`the device could not return the data: ${error instanceof Error ? error.message : error}`);
  }

  /**
   * A buffer of the first of `sizes` that the device is not known to refuse, or else of the last. It lives until
   * {@link destroyBuffer} or {@link close}.
   */
  createBuffer(label: string, usage: number, ...[size, ...others]: readonly number[]): Created {
    const [buffer, outcome, hasFailed] = this.attempt(() =>
      this.gpu.createBuffer({ label: `cairn ${label}`, size, usage })
    );
    const failed = hasFailed();
    if (failed && others.length > 0) {
      buffer.destroy();
      return this.createBuffer(label, usage, ...others);
    }
    const refusal = outcome.then((error) => {
      created.isSound = !error;
      return error && new OutOfMemoryError(`the device could not provide ${size} bytes for ${label}`, {
        notes: [
          "Earlier data is intact. What did not fit is destroyed, and so is what was made with contents after it.",
          "The work that followed may not have run.",
        ],
        fix: "destroy resources that are no longer needed",
      });
    });
    const created: Created = { buffer, size, isSound: failed === undefined ? undefined : !failed, refusal };
    this.#buffers.add(buffer);
    return created;
  }

  destroyBuffer(buffer: GPUBuffer): void {
    if (this.#buffers.delete(buffer)) buffer.destroy();
  }

  /** Refuses all further work. */
  retire(): void {
    this.#ended = new DisposedError("the runtime was disposed");
  }

  close(): void {
    for (const buffer of this.#buffers) this.destroyBuffer(buffer);
    if (this.#owned) this.gpu.destroy();
  }
}
