import assert from "node:assert/strict";
import { decodeTexels, encodeTexels, formatInfo, IMAGE_FORMATS } from "../../../../mod.ts";
import { assertHolds, gpuTest, open, range, testInEachMode } from "../../../support/gpu.js";
import { chooser } from "../../../support/random.js";
import { assertClose, emptyTexture, nativeDevice, nativeKernel, uniform } from "./native.js";

const TEXELS = 63;
const NATIVE = /^(rgba(8|16|32)(u|s)int|rgba8(u|s)norm|rgba16float|(r|rg|rgba)32\w+|bgra8unorm)$/;
const ARRAYS = { f32: Float32Array, u32: Uint32Array, i32: Int32Array };

/** Four components for each texel, which for integers fit the format and for floats overshoot a norm's range. */
function randomComponents(random, format) {
  const { scalar, bytes } = formatInfo(format);
  if (scalar === "f32") return Float32Array.from(range(4 * TEXELS, () => uniform(random, -1.25, 1.25)));
  const stored = decodeTexels(format, Uint8Array.from(range(4 * TEXELS * bytes, () => random.below(256))));
  return stored.slice(0, 4 * TEXELS);
}

function storing(format, access = "write") {
  return `
    @group(0) @binding(0) var<storage, read_write> values: array<vec4<${formatInfo(format).scalar}>>;
    @group(0) @binding(1) var t: texture_storage_2d<${format.replace("-", "_")}, ${access}>;
    @compute @workgroup_size(${TEXELS}) fn main(@builtin(local_invocation_index) i: u32) {
      textureStore(t, vec2(i % 9, i / 9), values[i]);
      ${access === "write" ? "" : "textureBarrier(); values[i] = textureLoad(t, vec2(i % 9, i / 9));"}
    }`;
}

/** One step of the format near 1: what rounding the other way costs. */
function stepOf(format) {
  return { rg11b10ufloat: 2 ** -5, rgb9e5ufloat: 2 ** -8 }[format] ?? (format.endsWith("16float") ? 2 ** -10 : 0);
}

gpuTest("every format is stored as the host encodes it, by neighbours at once, and is loaded back", async (gpu) => {
  const random = chooser(1);
  for (const format of IMAGE_FORMATS) {
    const { channels, bytes } = formatInfo(format);
    const components = randomComponents(random, format);
    const values = gpu.buffer(components);
    const t = gpu.image({ format, size: [9, 7], data: new Uint8Array(TEXELS * bytes).fill(0x55) });
    gpu.dispatch(await gpu.kernel(storing(format, "read_write")), { args: { values, t }, groups: 1 });
    const own = (list) => [...list].filter((_, index) => index % 4 < channels);
    const [stored, loaded] = [await t.read(), await values.read()];
    const tolerance = stepOf(format) + (/16.norm/.test(format) ? 4e-5 : 0);
    assertClose(stored, decodeTexels(format, encodeTexels(format, own(components))), tolerance, format);
    assertClose(own(loaded), stored, 1e-6, format);
    if (channels < 4) assert.equal(loaded[3], 1, format);
  }
});

Deno.test("stores agree with the device's own storage textures", async () => {
  using device = await nativeDevice();
  await using gpu = await open({ device });
  const random = chooser(2);
  for (const format of IMAGE_FORMATS.filter((name) => NATIVE.test(name))) {
    const components = ARRAYS[formatInfo(format).scalar].from(randomComponents(random, format));
    const [t, copy] = range(2, () => gpu.image({ format, size: [9, 7] }));
    gpu.dispatch(await gpu.kernel(storing(format)), { args: { values: gpu.buffer(components), t }, groups: 1 });
    const texture = emptyTexture(device, t, GPUTextureUsage.STORAGE_BINDING | GPUTextureUsage.COPY_SRC);
    await nativeKernel(device, storing(format))([components, texture.createView()], 1);
    copy.copyFrom(texture);
    assertClose(await t.read(), await copy.read(), stepOf(format), format);
  }
});

testInEachMode("stores reach each dimension, and a view's level and layers alone", async (gpu) => {
  const kernel = await gpu.kernel(`
    @group(0) @binding(0) var row: texture_storage_1d<r8uint, write>;
    @group(0) @binding(1) var stack: texture_storage_2d_array<r16uint, write>;
    @group(0) @binding(2) var volume: texture_storage_3d<rg8uint, write>;
    @compute @workgroup_size(3, 1, 2) fn main(@builtin(local_invocation_id) id: vec3u) {
      textureStore(row, id.x + 3 * id.z, vec4u(1000 * id.x + 1));
      textureStore(stack, id.xy, id.z, vec4u(id.x + 10 * textureNumLayers(stack) + 100 * id.z));
      textureStore(volume, id, vec4u(id.x, textureDimensions(volume).z + id.z, 0, 0));
    }`);
  const row = gpu.image({ format: "r8uint", size: [6] });
  const whole = gpu.image({ format: "r16uint", size: [6, 2, 4], mipLevelCount: 3 });
  const volume = gpu.image({ format: "rg8uint", size: [3, 1, 2], dimension: "3d" });
  const stack = whole.createView({ baseMipLevel: 1, mipLevelCount: 1, baseArrayLayer: 1, arrayLayerCount: 2 });
  gpu.dispatch(kernel, { args: { row, stack, volume }, groups: 1 });
  await assertHolds(row, [1, 255, 255, 1, 255, 255]);
  await assertHolds(volume, [0, 2, 1, 2, 2, 2, 0, 3, 1, 3, 2, 3]);
  assert.deepEqual([...await whole.read(1)], [0, 0, 0, 20, 21, 22, 120, 121, 122, 0, 0, 0]);
  assert.ok([...await whole.read(0), ...await whole.read(2)].every((value) => value === 0));
});

gpuTest("the jobs of a batch write neighbouring narrow texels of one image", async (gpu) => {
  const kernel = await gpu.kernel(`
    @group(0) @binding(0) var t: texture_storage_1d<r8uint, write>;
    @group(0) @binding(1) var<uniform> lane: u32;
    @compute @workgroup_size(64) fn main(@builtin(global_invocation_id) id: vec3u) {
      textureStore(t, 4 * id.x + lane, vec4u(lane + 1));
    }`);
  const t = gpu.image({ format: "r8uint", size: [32768], data: new Uint8Array(32768).fill(255) });
  gpu.batch(kernel, range(4, (lane) => ({ args: { t, lane }, threads: 8192 }))).run();
  await assertHolds(t, range(32768, (index) => index % 4 + 1));
}, { checked: true });

testInEachMode("a texel buffer reads and writes a buffer's range through a format", async (gpu) => {
  const kernel = await gpu.kernel(`
    @heap var inputs: binding_array<texel_buffer<f32>>;
    @group(0) @binding(0) var halves: texel_buffer<r16float, read_write>;
    @compute @workgroup_size(3) fn main(@builtin(local_invocation_index) i: u32) {
      let input = inputs[i % 2];
      textureStore(halves, i, textureLoad(halves, i) + textureLoad(input, i).g + f32(textureDimensions(input)));
    }`);
  const heap = gpu.resourceHeap(2);
  heap.add(gpu.texelBuffer(gpu.buffer("u8", [9, 9, 9, 9, 0, 255, 0, 0, 0, 0]).slice(4), "rg8unorm"));
  heap.add(gpu.texelBuffer(gpu.buffer("f32", [1, 2, 3, 4]), "rg32float").readOnly());
  const memory = gpu.buffer("f16", [7, 7, 7, 7]);
  const halves = gpu.texelBuffer(memory.slice(0, 3), "r16float");
  halves.write([0.5, 0.25], 1);
  gpu.dispatch(kernel, { args: { halves }, groups: 1 });
  await assertHolds(halves, [11, 6.5, 3.25]);
  await assertHolds(memory, [11, 6.5, 3.25, 7]);
  assert.match(Deno.inspect(halves), /^TexelBuffer r16float\[3\] at/);
});
