/** The WebGPU device: getting one, its quirks, and making sure that none of its errors is dropped. */
import { type CairnError, DeviceError, DeviceLostError, DisposedError, UsageError } from "../base/errors.ts";
import { describe } from "../base/validate.ts";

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

/** The feature that each of WGSL's extensions for kernels needs. */
export const EXTENSION_FEATURES = {
  f16: "shader-f16",
  subgroups: "subgroups",
  subgroup_size_control: "subgroup-size-control",
} as const;

const WANTED_FEATURES = [...Object.values(EXTENSION_FEATURES), "timestamp-query"] as GPUFeatureName[];
const WANTED_LIMITS = [
  "maxBufferSize",
  "maxStorageBufferBindingSize",
  "maxStorageBuffersPerShaderStage",
  "maxUniformBuffersPerShaderStage",
  "maxUniformBufferBindingSize",
  "maxDynamicUniformBuffersPerPipelineLayout",
  "minStorageBufferOffsetAlignment",
  "minUniformBufferOffsetAlignment",
  "maxComputeWorkgroupStorageSize",
  "maxComputeInvocationsPerWorkgroup",
  "maxComputeWorkgroupSizeX",
  "maxComputeWorkgroupSizeY",
  "maxComputeWorkgroupSizeZ",
  "maxComputeWorkgroupsPerDimension",
] as const;

/** A plain copy, since each read of a `GPUSupportedLimits` field is a native call. */
export type DeviceLimits = Readonly<Record<typeof WANTED_LIMITS[number], number>>;

/** The versions of Deno whose `mapAsync` is known to have mapped the buffer by the time it returns. */
const EARLY_READ_VERSIONS = ["Deno/2.9.6"];

/** How long a failed mapping waits to hear whether the device was lost. */
const LOSS_NOTICE_MS = 100;

const SCOPES = ["internal", "out-of-memory", "validation"] as const;

function limitsOf({ limits }: GPUAdapter | GPUDevice): DeviceLimits {
  return Object.fromEntries(WANTED_LIMITS.map((name) => [name, limits[name]])) as DeviceLimits;
}

async function requestDevice(): Promise<GPUDevice> {
  const adapter = await globalThis.navigator?.gpu?.requestAdapter({ powerPreference: "high-performance" });
  if (!adapter) {
    throw new DeviceError("there is no WebGPU adapter", {
      fix: "install your GPU's Vulkan driver, or one for the CPU: apt-get install mesa-vulkan-drivers libvulkan1",
    });
  }
  const requiredFeatures = WANTED_FEATURES.filter((feature) => adapter.features.has(feature));
  return await adapter.requestDevice({ requiredFeatures, requiredLimits: limitsOf(adapter) });
}

export class Device {
  readonly gpu: GPUDevice;
  readonly limits: DeviceLimits;
  /** Whether the driver is lavapipe, which caps an invocation's loop iterations and the depth of its branches. */
  readonly isLavapipe: boolean;
  /** Whether a staging buffer can be read without waiting for `mapAsync`; see readback.ts. */
  readonly mapsEarly: boolean;
  /** Goes up whenever a buffer is replaced or destroyed, which makes cached bind groups stale. */
  generation = 0;
  readonly #owned: boolean;
  readonly #buffers = new Set<GPUBuffer>();
  #ended: CairnError | undefined;
  #failure: CairnError | undefined;
  #watching: Promise<unknown> = Promise.resolve();

  private constructor(gpu: GPUDevice, owned: boolean) {
    this.gpu = gpu;
    this.#owned = owned;
    this.limits = limitsOf(gpu);
    const { description = "", device = "" } = gpu.adapterInfo ?? {};
    this.isLavapipe = /llvmpipe|lavapipe/i.test(description + device);
    const isDenos = Symbol.for("Deno.privateCustomInspect") in gpu;
    this.mapsEarly = isDenos && EARLY_READ_VERSIONS.includes(globalThis.navigator?.userAgent);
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
    return new Device(given ?? await requestDevice(), !given);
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

  /** Runs `work`, and returns its result together with the first error that the device raises for it. */
  attempt<T>(work: () => T): [T, Promise<GPUError | undefined>] {
    for (const scope of SCOPES) this.gpu.pushErrorScope(scope);
    let result: T;
    let errors: Promise<(GPUError | null)[]>;
    try {
      result = work();
    } finally {
      // Popping rejects only on a lost device, which `lost` reports.
      errors = Promise.all(SCOPES.map(() => this.gpu.popErrorScope())).catch(() => []);
    }
    return [result, errors.then((all) => all.find(Boolean) ?? undefined)];
  }

  /** Makes the next {@link settle} wait for `outcome`, and throw it if it is an error. */
  watch(outcome: Promise<CairnError | undefined>): void {
    this.#watching = Promise.all([this.#watching, outcome]).then(([, error]) => void (this.#failure ??= error));
  }

  /** Runs `work`. If the device refuses it, the next {@link settle} throws. */
  guard<T>(what: string, work: () => T): T {
    const [result, outcome] = this.attempt(work);
    this.watch(
      outcome.then((error) => error && new DeviceError(`the device refused ${what}: ${error.message.trim()}`)),
    );
    return result;
  }

  /** Throws the first error since the last call. Later ones are its consequences. */
  async settle(): Promise<void> {
    for (let seen; seen !== this.#watching;) await (seen = this.#watching);
    const failure = this.#failure;
    this.#failure = undefined;
    if (this.#ended instanceof DeviceLostError) throw this.#ended;
    if (failure) throw failure;
  }

  /** Throws the best explanation of why a buffer could not be mapped. */
  async explain(error: unknown): Promise<never> {
    let timer;
    await Promise.race([this.gpu.lost, new Promise((resolve) => timer = setTimeout(resolve, LOSS_NOTICE_MS))]);
    clearTimeout(timer);
    await this.settle();
    throw new DeviceError(`the device could not return the data: ${error instanceof Error ? error.message : error}`);
  }

  /** The buffer lives until {@link destroyBuffer} or {@link close}. The caller sees to the error scope. */
  createBuffer(label: string, size: number, usage: number): GPUBuffer {
    const buffer = this.gpu.createBuffer({ label: `cairn ${label}`, size, usage });
    this.#buffers.add(buffer);
    return buffer;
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
