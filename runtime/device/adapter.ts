/** Getting a device, and finding out whose it is. */
import { DeviceError } from "../base/errors.ts";
import { isDenos } from "./deno.ts";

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

export function limitsOf({ limits }: GPUAdapter | GPUDevice): DeviceLimits {
  return Object.fromEntries(WANTED_LIMITS.map((name) => [name, limits[name]])) as DeviceLimits;
}

export interface Obtained {
  readonly gpu: GPUDevice;
  /** Whether the driver may be lavapipe. */
  readonly isLavapipe: boolean;
}

function namesLavapipe(info: GPUAdapterInfo | undefined): boolean {
  return /llvmpipe|lavapipe/i.test(`${info?.description} ${info?.device}`);
}

export async function requestDevice(): Promise<Obtained> {
  const fix = "install your GPU's Vulkan driver, or one for the CPU: apt-get install mesa-vulkan-drivers libvulkan1";
  try {
    const adapter = await globalThis.navigator?.gpu?.requestAdapter({ powerPreference: "high-performance" });
    if (adapter) {
      const requiredFeatures = WANTED_FEATURES.filter((feature) => adapter.features.has(feature));
      const gpu = await adapter.requestDevice({ requiredFeatures, requiredLimits: limitsOf(adapter) });
      return { gpu, isLavapipe: namesLavapipe(gpu.adapterInfo) };
    }
  } catch (error) {
    throw new DeviceError(`WebGPU gave no device: ${error instanceof Error ? error.message : error}`, { fix });
  }
  throw new DeviceError("there is no WebGPU adapter", { fix });
}

/**
 * Deno aborts when `adapterInfo` is first read after the device's adapter has been collected, and most programs drop
 * theirs. So there a device counts as lavapipe's if that driver is installed and could have made it.
 */
export async function identify(gpu: GPUDevice): Promise<Obtained> {
  if (!isDenos(gpu)) return { gpu, isLavapipe: namesLavapipe(gpu.adapterInfo) };
  const fallback = await navigator.gpu.requestAdapter({ forceFallbackAdapter: true }).catch(() => null);
  const isLavapipe = !!fallback && namesLavapipe(fallback.info) &&
    [...gpu.features].every((feature) => fallback.features.has(feature));
  return { gpu, isLavapipe };
}
