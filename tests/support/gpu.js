import assert from "node:assert/strict";
import { Runtime } from "../../mod.ts";
import { withLimits } from "./devices.js";

/** The ways a kernel can run. All must give the same bytes. */
export const MODES = { auto: {}, indexed: { lowering: "indexed" }, checked: { checked: true } };

/** What a device reports besides WebGPU's defaults. The desktop's are those of a large card. */
export const OTHER_LIMITS = {
  default: undefined,
  desktop: {
    maxBufferSize: 2 ** 32,
    maxStorageBufferBindingSize: 2 ** 31 - 4,
    maxStorageBuffersPerShaderStage: 2 ** 20,
    minUniformBufferOffsetAlignment: 64,
  },
};

/** The key of OTHER_LIMITS that this run of the tests uses, if any. */
export const LIMITS = Deno.env.get("CAIRN_LIMITS");

async function limitedDevice() {
  const adapter = await navigator.gpu.requestAdapter();
  const requiredFeatures = ["shader-f16", "timestamp-query"].filter((feature) => adapter.features.has(feature));
  const reported = OTHER_LIMITS[LIMITS] ?? {};
  const requiredLimits = Object.fromEntries(Object.keys(reported).map((name) => [name, adapter.limits[name]]));
  return withLimits(await adapter.requestDevice({ requiredFeatures, requiredLimits }), reported);
}

/** A runtime whose `dispatches` lists what it has sent to the device, and `warnings` what it has warned of. */
export async function open(options = {}) {
  const [dispatches, warnings] = [[], []];
  const observers = { onDispatch: (info) => dispatches.push(info), onWarning: (warning) => warnings.push(warning) };
  const device = LIMITS && !options.device ? await limitedDevice() : undefined;
  const gpu = await Runtime.create({ ...observers, device, ...options });
  if (device) gpu[Symbol.asyncDispose] = () => gpu.dispose().finally(() => device.destroy());
  return Object.assign(gpu, { dispatches, warnings });
}

/** Registers a test that gets a runtime of its own. */
export function gpuTest(name, body, options = {}) {
  Deno.test({ name, sanitizeOps: true, sanitizeResources: true }, async () => {
    await using gpu = await open(options);
    await body(gpu);
  });
}

/** Registers a test once for each of MODES. */
export function testInEachMode(name, body) {
  for (const [mode, options] of Object.entries(MODES)) gpuTest(`${name} (${mode})`, (gpu) => body(gpu, mode), options);
}

/** A device with WebGPU's default limits. `using` destroys it. */
export async function defaultDevice(descriptor = {}) {
  const adapter = await navigator.gpu.requestAdapter();
  assert.ok(adapter, "the tests need a WebGPU adapter");
  const device = await adapter.requestDevice(descriptor);
  return Object.assign(device, { [Symbol.dispose]: () => device.destroy() });
}

/** As {@link defaultDevice}, but it reports bindings of at most `bytes`, which makes pages as small. */
export async function smallPageDevice(bytes) {
  return withLimits(await defaultDevice(), { maxStorageBufferBindingSize: bytes });
}

export async function assertHolds(buffer, expected) {
  assert.deepEqual([...await buffer.read()], [...expected]);
}

export function range(count, value = (index) => index) {
  return Array.from({ length: count }, (_, index) => value(index));
}

export function u32(...values) {
  return new Uint32Array(values);
}

export function addresses(...resources) {
  return new BigUint64Array(resources.map((resource) => resource?.address ?? 0n));
}

/** Validates an error's class, and that its message has each of `parts`. */
export function failure(type, ...parts) {
  return (error) => {
    assert.ok(error instanceof type, `expected a ${type.name}, got ${error.stack}`);
    for (const part of parts) assert.ok(error.message.includes(part), `expected "${part}" in:\n${error.message}`);
    return true;
  };
}
