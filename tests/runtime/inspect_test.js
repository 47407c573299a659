import assert from "node:assert/strict";
import { inspect, Runtime, UsageError } from "../../mod.ts";
import { addresses, assertHolds, defaultDevice, failure, gpuTest, range, u32 } from "../support/gpu.js";

const COPY = `
  @group(0) @binding(0) var<uniform> source: u32;
  @group(0) @binding(1) var<storage, read_write> out: array<u32>;
  @compute @workgroup_size(1) fn main() { out[0] = source; }`;

function brief({ kind, slot, resource, offset }) {
  return [kind, slot, resource?.label, offset].filter((part) => part !== undefined).join(" ");
}

/** A runtime whose `seen` has each dispatch with its first two jobs. */
async function watched(options) {
  const seen = [];
  const onDispatch = (info) => seen.push({ info, jobs: info.inspect(2) });
  return Object.assign(await Runtime.create({ ...options, onDispatch }), { seen });
}

gpuTest("a heap's slots are decoded as the device has them", async (gpu) => {
  const [heap, samplers] = [gpu.resourceHeap(9, { label: "h" }), gpu.samplerHeap(1, { label: "s" })];
  const [x, gone] = [gpu.buffer("f32", 8, { label: "x" }), gpu.buffer("f32", 1)];
  const picture = gpu.image({ format: "rgba8unorm", size: [3, 2], label: "picture" });
  [x.slice(2).readOnly(), picture, gpu.tensor(x, { shape: [8] }), gpu.texelBuffer(x, "r32float"), gone]
    .forEach((resource, slot) => heap.set(slot + 1, resource));
  heap.write(7 * 32 + 28, u32(0xabc));
  samplers.set(0, { magFilter: "linear", compare: "less" });
  gone.destroy();
  const { resources, bound, slots } = inspect(gpu);
  assert.deepEqual([resources, bound], [[heap, samplers, x, picture], [heap, samplers]]);
  const { targets, used } = await slots(heap);
  assert.deepEqual(
    [used, ...targets.map(brief)],
    [6, "buffer 1 x 8", "image 2 picture 0", "tensor 3 x 0", "texelBuffer 4 x 0", "freed 5", "data 7"],
  );
  assert.equal(targets[0].text, "24 bytes, read-only");
  assert.match(targets[1].text, /3 × 2.*rgba8unorm/);
  assert.match((await slots(samplers)).targets[0].text, /mag linear.*compare less/);
  assert.deepEqual(await slots(heap, 1), { targets: targets.slice(0, 1), used: 6 });
  await assert.rejects(slots(x), failure(UsageError, "only a heap"));
});

Deno.test("each mapping resolves to what the kernel then reads, or is said to be the GPU's", async () => {
  await using gpu = await watched();
  const heap = gpu.resourceHeap(4, { label: "heap" });
  const [data, out] = [gpu.buffer("u32", [2, 7], { label: "data" }), gpu.buffer("u32", 1)];
  const pointers = gpu.buffer("address", [null, data], { label: "pointers" });
  heap.set(2, data.slice(1));
  heap.write(96, u32(9));
  const cases = [
    [{ source: "constantOffset", heapOffset: 64 }, u32(), "buffer 2 data 4", 7],
    [{ source: "pushIndex", heapOffset: 32, pushOffset: 4 }, u32(0, 1), "buffer 2 data 4", 7],
    [{ source: "pushIndex" }, u32(0), "null 0", 0],
    [{ source: "pushIndex" }, u32(4), "wild 4", 0],
    [{ source: "pushData" }, u32(5), "data", 5],
    [{ source: "heapData", heapOffset: 64 }, u32(32), "data heap 96", 9],
    [{ source: "pushAddress" }, addresses(data), "buffer data 0", 2],
    [{ source: "recordData", recordOffset: 4 }, u32(), "buffer data 4", 7],
    [{ source: "recordIndex" }, u32(), "unknown data 0", 7],
    [{ source: "indirectIndex" }, addresses(data), "unknown data 0", 7],
    [{ source: "indirectAddress", addressOffset: 8 }, addresses(pointers), "unknown pointers 8", 2],
  ];
  for (const [mapping, push, expected, value] of cases) {
    const kernel = await gpu.kernel(COPY, { mappings: [{ name: "source", ...mapping }] });
    gpu.dispatch(kernel, { args: { out }, groups: 1, push, record: data });
    await assertHolds(out, [value]);
    const [{ bindings: [source, written], push: words }] = gpu.seen.pop().jobs;
    assert.deepEqual([source.source, ...source.targets.map(brief)], [mapping.source, expected]);
    assert.deepEqual([source.written, written.written, words], [false, true, [...new Uint32Array(push.buffer)]]);
    if (expected.startsWith("data")) assert.equal(source.targets[0].text, String(value));
  }
});

Deno.test("merged, batched and generated dispatches show their origin and their first jobs", async () => {
  await using gpu = await watched();
  const kernel = await gpu.kernel(COPY, { mappings: [{ name: "source", source: "pushData", pushOffset: 4 }] });
  const outs = range(100, (index) => gpu.buffer("u32", 1, { label: `out${index}` }));
  const jobs = outs.map((out, index) => ({ args: { out }, groups: [1, 2], push: u32(8, index) }));
  for (const job of jobs) gpu.dispatch(kernel, job);
  gpu.batch(kernel, jobs).run();
  const tokens = [{ type: "kernel", kernels: [kernel] }, { type: "sequenceIndex", offset: 4 }];
  tokens.push({ type: "dispatch", from: gpu.buffer("u32", [1, 1, 1]) });
  gpu.execute({ max: 1, args: { out: outs[0] }, tokens });
  gpu.dispatch(kernel, jobs[3]);
  await gpu.finish();
  const summaries = gpu.seen.map(({ info, jobs }) => {
    const { number, groups, push, bindings } = jobs.at(-1);
    return [info.origin, jobs.length, number, groups, push, ...bindings.map(({ targets }) => brief(targets[0]))];
  });
  assert.deepEqual(summaries, [
    ["merged", 2, undefined, [1, 2, 1], [8, 1], "data", "buffer out1 0"],
    ["batch", 2, 1, [1, 2, 1], [8, 1], "data", "buffer out1 0"],
    ["generated", 1, undefined, undefined, [0, null], "unknown", "buffer out0 0"],
    ["single", 1, undefined, [1, 2, 1], [8, 3], "data", "buffer out3 0"],
  ]);
  assert.throws(() => gpu.seen[0].info.inspect(1), failure(UsageError, "onDispatch"));
  assert.ok(gpu.seen.every(({ info }) => info.time === undefined));
});

Deno.test("timing gives every dispatch a time where the device has timestamps, and changes no result", async () => {
  using plain = await defaultDevice();
  for (const device of [undefined, plain]) {
    const gpu = await watched({ device, timing: true, merge: false });
    const [kernel, out] = [await gpu.kernel(COPY), gpu.buffer("u32", 1)];
    for (let source = 1; source <= 600; source++) gpu.dispatch(kernel, { args: { source, out }, groups: 1 });
    await assertHolds(out, [600]);
    gpu.dispatch(kernel, { args: { source: 0, out }, groups: 1 });
    const isTimed = gpu.device.features.has("timestamp-query");
    await gpu.dispose();
    const times = await Promise.all(gpu.seen.map(({ info }) => info.time));
    assert.deepEqual(times.map((time) => typeof time), range(601, () => isTimed ? "number" : "undefined"));
  }
  await assert.rejects(Runtime.create({ timing: true }), failure(UsageError, "onDispatch"));
});
