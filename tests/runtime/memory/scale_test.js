/** Sizes past WebGPU's own limits, on a device that has only the default ones. */
import assert from "node:assert/strict";
import { LimitError } from "../../../mod.ts";
import { assertHolds, defaultDevice, failure, gpuTest, open, range, smallPageDevice, u32 } from "../../support/gpu.js";
import { chooser } from "../../support/random.js";

const MB = 1024 * 1024;

function defaultLimitsTest(name, body, modes = [false]) {
  for (const checked of modes) {
    Deno.test(`${name}${checked ? " (checked)" : ""}`, async () => {
      using device = await defaultDevice();
      await using gpu = await open({ device, checked });
      await body(gpu);
    });
  }
}

const ENDS = `
  @heap var<storage, read_write> all_words: binding_array<array<u32>>;
  @compute @workgroup_size(64) fn main(@builtin(global_invocation_id) id: vec3u) {
    let n = arrayLength(&all_words[id.x]);
    if n > 0 { all_words[id.x][n - 1] += all_words[id.x][0] + id.x; }
  }`;

defaultLimitsTest("one buffer of 200 MB is written, computed on, copied and read", async (gpu) => {
  const length = 50 * MB;
  const data = new Uint32Array(length);
  for (let i = 0; i < length; i++) data[i] = i;
  const big = gpu.buffer(data);
  const kernel = await gpu.kernel(`
    @group(0) @binding(0) var<storage, read_write> big: array<vec4u>;
    @compute @workgroup_size(64) fn main(@builtin(global_invocation_id) id: vec3u) { big[id.x] += arrayLength(&big); }`);
  gpu.dispatch(kernel, { args: { big }, threads: length / 4 });
  gpu.copy(big.slice(0, 40 * MB), big.slice(1));
  const result = await big.read();
  let wrong = 0;
  for (let i = 0; i < length; i++) if (result[i] !== length / 4 + (i > 0 && i <= 40 * MB ? i - 1 : i)) wrong++;
  assert.equal(wrong, 0);
});

defaultLimitsTest("one kernel reaches 520 MB, in buffers that pack badly", async (gpu) => {
  const heap = gpu.resourceHeap(64);
  const buffers = range(8, () => gpu.buffer("u32", 65 * MB / 4));
  for (const buffer of buffers) {
    buffer.write([100]);
    heap.add(buffer);
  }
  gpu.dispatch(await gpu.kernel(ENDS), { threads: 64 });
  for (const [slot, buffer] of buffers.entries()) await assertHolds(buffer.slice(buffer.length - 1), [100 + slot]);
}, [false, true]);

defaultLimitsTest(
  "past the pages that a dispatch binds, a batch is split and one job gets the limit named",
  async (gpu) => {
    const heap = gpu.resourceHeap(64);
    const ends = range(7, () => gpu.buffer("u32", 127 * MB / 4)).map((buffer) => buffer.slice(buffer.length - 2));
    const set = await gpu.kernel(
      `@group(0) @binding(0) var<storage, read_write> out: u32; @compute @workgroup_size(1) fn main() { out = 3; }`,
    );
    gpu.batch(set, ends.map((out) => ({ args: { out }, groups: 1 }))).run();
    for (const end of ends) heap.add(end);
    const kernel = await gpu.kernel(ENDS);
    assert.throws(
      () => gpu.dispatch(kernel, { threads: 64 }),
      failure(LimitError, "can reach 7 pages", "maxStorageBuffersPerShaderStage is 8"),
    );
    for (const end of ends) await assertHolds(end, [3, 0]);
  },
);

defaultLimitsTest("a heap holds 2^20 descriptors", async (gpu) => {
  const slots = 2 ** 20;
  const [heap, cells] = [gpu.resourceHeap(slots), gpu.buffer(new Uint32Array(slots).fill(1))];
  for (let slot = 0; slot < slots; slot++) heap.add(cells.slice(slot, slot + 1));
  gpu.dispatch(await gpu.kernel(ENDS), { threads: slots });
  assert.equal((await cells.read()).findIndex((value, slot) => value !== slot + 2), -1);
});

gpuTest("a million random allocations, frees and writes lose no live byte, and memory stays flat", async (gpu) => {
  const random = chooser(42);
  const live = [];
  const reserved = [];
  for (let step = 1; step <= 1_000_000; step++) {
    const at = random.below(2000);
    if (!live[at]) {
      const model = new Uint32Array(random.chance(0.02) ? 1 + random.below(4000) : 1 + random.below(100));
      live[at] = { model, buffer: random.chance(0.5) ? gpu.buffer(model.fill(step)) : gpu.buffer("u32", model.length) };
    } else if (random.chance(0.6)) {
      live[at].buffer.destroy();
      live[at] = undefined;
    } else {
      const { model, buffer } = live[at];
      const start = random.below(model.length);
      buffer.write(model.subarray(start, start + 8).fill(step), start);
    }
    if (step % 100_000 !== 0) continue;
    const kept = live.filter(Boolean);
    assert.deepEqual(await Promise.all(kept.map(({ buffer }) => buffer.read())), kept.map(({ model }) => model));
    reserved.push(gpu.memoryUsage.reserved);
  }
  assert.ok(reserved.at(-1) <= 2 * reserved[0] && reserved.at(-1) < 4 * MB, `device memory over time: ${reserved}`);
  for (const entry of live) entry?.buffer.destroy();
  assert.equal(gpu.memoryUsage.allocated, 0);
  await assertHolds(gpu.buffer(u32(1)), [1]);
});

Deno.test("memory stays within what the directory of addresses can describe", async () => {
  using device = await smallPageDevice(MB);
  await using gpu = await open({ device });
  const source =
    "@address var<storage> at: binding_array<array<u32>>; @compute @workgroup_size(1) fn main() { _ = arrayLength(&at[vec2u()]); }";
  await gpu.kernel(source);
  assert.throws(() => range(40, () => gpu.buffer("u8", MB)), failure(LimitError, `the memory limit is ${31 * MB}`));
  await using other = await open({ device });
  other.buffer("u8", 40 * MB);
  await assert.rejects(other.kernel(source), failure(LimitError, "arrayLength through an address limits memory"));
});
