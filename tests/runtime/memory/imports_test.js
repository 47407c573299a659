import assert from "node:assert/strict";
import { d, tgpu } from "typegpu";
import { CaptureError, DisposedError, replay, snapshot, startCapture, UsageError } from "../../../mod.ts";
import { testOnDawn } from "../../support/dawn.js";
import {
  addresses,
  assertHolds,
  defaultDevice,
  failure,
  gpuTest,
  open,
  range,
  smallPageDevice,
  testInEachMode,
  u32,
} from "../../support/gpu.js";
import { SAXPY } from "../../support/kernels.js";

const [MAP_READ, MAP_WRITE, COPY_SRC, COPY_DST, UNIFORM, STORAGE, INDIRECT] = [1, 2, 4, 8, 64, 128, 256];

/** A buffer of other code's, which holds `data`. */
function foreign({ device }, data, usage = STORAGE | COPY_SRC | COPY_DST) {
  const buffer = device.createBuffer({ size: data.byteLength, usage, mappedAtCreation: true });
  new data.constructor(buffer.getMappedRange()).set(data);
  buffer.unmap();
  return buffer;
}

/** The words of `buffer`, as other code sees them now. */
async function seen({ device }, buffer) {
  const staging = device.createBuffer({ size: buffer.size, usage: MAP_READ | COPY_DST });
  const encoder = device.createCommandEncoder();
  encoder.copyBufferToBuffer(buffer, 0, staging, 0, buffer.size);
  device.queue.submit([encoder.finish()]);
  await staging.mapAsync(MAP_READ);
  return [...new Uint32Array(staging.getMappedRange())];
}

const ADD = `@group(0) @binding(0) var<storage, read_write> y: array<u32>; @group(0) @binding(1) var<uniform> n: u32;
  @compute @workgroup_size(1) fn main(@builtin(global_invocation_id) id: vec3u) { y[id.x] += n; }`;

const BUMP_SLOT = `@heap var<storage, read_write> all: binding_array<u32>;
  @group(0) @binding(0) var<storage> slot: u32; @compute @workgroup_size(1) fn main() { all[slot] += 1; }`;

async function checkUses(gpu) {
  const [ours, theirs] = [gpu.buffer(u32(10, 20)), foreign(gpu, u32(1, 2, 3, 4, 5))];
  const x = gpu.importBuffer(theirs, "u32");
  const heap = gpu.resourceHeap(2);
  heap.set(0, ours);
  heap.set(1, x.slice(1, 3));
  const add = await gpu.kernel(ADD);
  const indirectly = await gpu.kernel(`@heap var<storage, read_write> all: binding_array<array<u32>>;
    @address var<storage, read_write> at: binding_array<array<u32>>; var<immediate> address: vec2u;
    @compute @workgroup_size(1) fn main() { all[1][1] += all[0][1]; at[address][0] += arrayLength(&at[address]); }`);
  gpu.dispatch(add, { args: { y: x, n: 100 }, threads: 5 });
  gpu.dispatch(add, { args: { y: x.slice(0, 1), n: x.slice(4) }, threads: 1 });
  gpu.dispatch(add, { args: { y: ours, n: x }, threads: 1 });
  gpu.dispatch(indirectly, { groups: 1, push: addresses(x.slice(3)) });
  gpu.copy(ours.slice(0, 1), x.slice(4));
  x.as("u8").write([1], 5);
  gpu.flush();
  assert.deepEqual(await seen(gpu, theirs), [206, 102 + 256, 123, 106, 216]);
  await assertHolds(x.slice(1, 3), [358, 123]);
  x.destroy();
  assert.deepEqual([(await seen(gpu, theirs)).length, gpu.memoryUsage.allocated], [5, 512]);
}

testInEachMode("an imported buffer works in place as an argument, in a heap, by address and in copies", checkUses);

testOnDawn("imports are valid WebGPU, and bad ones are named", import.meta, async (device) => {
  await using gpu = await open({ device });
  await checkUses(gpu);
  const dead = foreign(gpu, u32(1));
  const x = gpu.importBuffer(dead, "u32", { label: "x" });
  await x.read();
  dead.destroy();
  await assert.rejects(x.read(), failure(DisposedError, '"x" was destroyed by its owner'));
  await assertHolds(gpu.buffer(u32(3)), [3]);
});

testInEachMode("jobs on more imports than a dispatch can bind run in loops, chains and batches", async (gpu) => {
  const add = await gpu.kernel(ADD);
  const all = range(70, (n) => gpu.importBuffer(foreign(gpu, u32(n)), "u32"));
  const job = (y) => ({ args: { y, n: 1 }, threads: 1 });
  for (const y of [...all, ...range(200, () => all[0])]) gpu.dispatch(add, job(y));
  gpu.batch(add, all.slice(0, 9).map(job)).run();
  const results = await Promise.all(all.map((y) => y.read()));
  assert.deepEqual(results.map(([word]) => word), range(70, (n) => n + 1 + Number(n < 9) + 200 * Number(n === 0)));
});

testInEachMode("an import takes the place of another in a heap", async (gpu) => {
  const [bump, heap, slot] = [await gpu.kernel(BUMP_SLOT), gpu.resourceHeap(1), gpu.buffer("u32", 1)];
  for (const word of [10, 20]) {
    using x = gpu.importBuffer(foreign(gpu, u32(word)), "u32");
    heap.set(0, x);
    gpu.dispatch(bump, { args: { slot }, groups: 1 });
    await assertHolds(x, [word + 1]);
  }
});

testInEachMode("nothing of an import is remembered past a flush", async (gpu) => {
  const kernel = await gpu.kernel(ADD.replace("y[id.x] += n;", "for (var i = 0u; i < n; i++) { y[0] += y[1]; }"));
  const theirs = foreign(gpu, u32(0), UNIFORM | STORAGE | COPY_DST);
  const [y, n] = [gpu.buffer(u32(0, 1)), gpu.importBuffer(theirs, "u32")];
  n.write([1]);
  const list = gpu.commands(() => range(300, () => gpu.dispatch(kernel, { args: { y, n }, groups: 1 })));
  list.run();
  gpu.flush();
  gpu.device.queue.writeBuffer(theirs, 0, u32(500));
  list.run();
  await assertHolds(y, [300 * 501, 1]);
});

gpuTest("two imports of one buffer are the same memory, and end separately", async (gpu) => {
  const [saxpy, theirs] = [await gpu.kernel(SAXPY), foreign(gpu, Float32Array.of(1, 2))];
  const [x, y] = range(2, () => gpu.importBuffer(theirs, "f32"));
  range(2, () => gpu.dispatch(saxpy, { args: { x, y, scale: 2 }, threads: 2 }));
  range(2, () => x.destroy());
  await assert.rejects(x.read(), failure(DisposedError));
  await assertHolds(y, [9, 18]);
});

Deno.test("an import may be larger than a binding", async () => {
  using device = await smallPageDevice(2 ** 16);
  await using gpu = await open({ device });
  const [add, words] = [await gpu.kernel(ADD), range(40_000)];
  const y = gpu.importBuffer(foreign(gpu, new Uint32Array(words)), "u32");
  gpu.dispatch(add, { args: { y, n: 1 }, threads: y.length });
  gpu.dispatch(add, { args: { y: y.slice(32_768), n: 1 }, threads: 1 });
  await assertHolds(y, words.map((word) => word + 1 + Number(word === 32_768)));
});

Deno.test("an import that is larger than a binding takes small writes and copies anywhere", async () => {
  using device = await defaultDevice();
  await using gpu = await open({ device });
  const edge = device.limits.maxStorageBufferBindingSize;
  const x = gpu.importBuffer(device.createBuffer({ size: edge + 8, usage: STORAGE | COPY_SRC | COPY_DST }), "u8");
  x.write([9], 1);
  x.write([1, 2, 3, 4, 5], edge - 2);
  gpu.copy(x.slice(edge - 1, edge + 2), x.slice(edge + 5));
  await assertHolds(x.slice(0, 3), [0, 9, 0]);
  await assertHolds(x.slice(edge - 3), [0, 1, 2, 3, 4, 5, 0, 0, 2, 3, 4]);
  for (const n of range(1100)) x.as("u32").write([n], 2 * n);
  gpu.copy(x.slice(edge, edge + 4), x.slice(4));
  await assertHolds(x.as("u32").slice(0, 5), [0, 0x050403, 1, 0, 2]);
});

gpuTest("whole words of an import without STORAGE usage are copied to from any byte", async (gpu) => {
  const [x, y] = range(2, () => gpu.importBuffer(foreign(gpu, Uint8Array.from(range(8)), COPY_SRC | COPY_DST), "u8"));
  gpu.copy(gpu.buffer("u8", [10, 11, 12, 13, 14]).slice(1), x);
  gpu.copy(y.slice(3, 7), x.slice(4));
  await assertHolds(x, [11, 12, 13, 14, 3, 4, 5, 6]);
});

gpuTest("an import does what its usage allows, and names the flag that it lacks", async (gpu) => {
  const [add, y] = [await gpu.kernel(ADD), gpu.buffer("u32", 2)];
  const only = (usage, ...words) => gpu.importBuffer(foreign(gpu, u32(...words), usage), "u32", { label: "x" });
  const [uniform, storage, source] = [
    only(UNIFORM | COPY_DST, 5),
    only(STORAGE | INDIRECT, 2, 1, 1),
    only(COPY_SRC, 7),
  ];
  range(100, () => gpu.dispatch(add, { args: { y, n: uniform }, threads: 1 }));
  gpu.dispatch(add, { args: { y, n: storage }, indirect: storage });
  await assertHolds(y, [502, 2]);
  gpu.copy(source, uniform);
  gpu.dispatch(add, { args: { y, n: uniform }, threads: 1 });
  await assertHolds(y, [509, 2]);
  for (
    const [flag, use] of [
      ["COPY_SRC", () => storage.read()],
      ["COPY_SRC", () => gpu.copy(uniform, y)],
      ["COPY_DST", () => storage.write([1])],
      ["COPY_DST", () => gpu.copy(y.slice(1), source)],
      ["STORAGE", () => uniform.as("u8").write([1])],
      ["STORAGE", () => gpu.dispatch(add, { args: { y: uniform, n: 1 }, threads: 1 })],
      ["STORAGE or UNIFORM", () => gpu.dispatch(add, { args: { y, n: source }, threads: 1 })],
      ["STORAGE", () => gpu.resourceHeap(1).add(source)],
      ["STORAGE", () => source.address],
    ]
  ) await assert.rejects(async () => await use(), failure(UsageError, '"x" cannot be', `lacks ${flag} usage`));
});

gpuTest("a buffer that is bare, another device's, mapped or destroyed is refused", async (gpu) => {
  using other = await defaultDevice();
  const [add, good, dead] = [await gpu.kernel(ADD), foreign(gpu, u32(1)), foreign(gpu, u32(1))];
  const mapped = gpu.device.createBuffer({ size: 4, usage: STORAGE, mappedAtCreation: true });
  dead.destroy();
  for (
    const [text, use] of [
      ["importBuffer", () => gpu.dispatch(add, { args: { y: good, n: 1 }, threads: 1 })],
      ["importBuffer", () => gpu.dispatch(add, { args: { y: null, n: good }, threads: 1 })],
      ["importBuffer", () => gpu.buffer(good)],
      ["importBuffer", () => gpu.resourceHeap(1).add(good)],
      ["type of its elements", () => gpu.importBuffer(good)],
      ["no whole count", () => gpu.importBuffer(good, "vec2f")],
      ["only a GPUBuffer", () => gpu.importBuffer(u32(1), "u32")],
      ["another device", () => gpu.importBuffer(foreign({ device: other }, u32(1)), "u32")],
      ["is mapped", () => gpu.importBuffer(mapped, "u32")],
      ["destroyed", () => gpu.importBuffer(dead, "u32")],
    ]
  ) assert.throws(use, failure(UsageError, text));
  const readable = foreign(gpu, u32(1), MAP_READ | COPY_DST);
  const x = gpu.importBuffer(readable, "u32");
  await readable.mapAsync(MAP_READ);
  assert.throws(() => x.write([2]), failure(UsageError, "is mapped"));
  await gpu.finish();
});

gpuTest("a buffer that its owner destroys too early is named, and takes no other work with it", async (gpu) => {
  const [add, theirs, kept] = [await gpu.kernel(ADD), foreign(gpu, u32(1)), gpu.buffer("u32", 1)];
  const y = gpu.importBuffer(theirs, "u32", { label: "theirs" });
  kept.write([4]);
  gpu.dispatch(add, { args: { y: kept, n: 1 }, threads: 1 });
  gpu.dispatch(add, { args: { y, n: 1 }, threads: 1 });
  theirs.destroy();
  await assert.rejects(kept.read(), failure(DisposedError, '"theirs" was destroyed by its owner'));
  await assertHolds(kept, [5]);
  assert.ok(y.destroyed);
});

gpuTest("a capture holds what other code wrote to an import between submissions", async (gpu) => {
  const [add, theirs, y] = [await gpu.kernel(ADD), foreign(gpu, u32(1)), gpu.buffer("u32", 1, { label: "y" })];
  const n = gpu.importBuffer(theirs, "u32");
  using capture = await startCapture(gpu);
  for (const word of [20, 300]) {
    gpu.dispatch(add, { args: { y, n }, threads: 1 });
    gpu.flush();
    gpu.device.queue.writeBuffer(theirs, 0, u32(word));
  }
  await using again = await replay(await capture.finish());
  assert.ok(again.matched);
  await assertHolds(again.resource("y"), [21]);
  gpu.importBuffer(foreign(gpu, u32(1), STORAGE), "u32");
  await assert.rejects((await startCapture(gpu)).finish(), failure(CaptureError, "lacks COPY_SRC"));
});

gpuTest("a capture goes on while an import is mapped, and holds what was written to it", async (gpu) => {
  const [theirs, y] = [foreign(gpu, u32(1), MAP_WRITE | COPY_SRC), gpu.buffer("u32", 2, { label: "y" })];
  const x = gpu.importBuffer(theirs, "u32");
  using capture = await startCapture(gpu);
  await theirs.mapAsync(MAP_WRITE);
  y.write([5], 1);
  await assertHolds(y, [0, 5]);
  await assert.rejects(capture.finish(), failure(UsageError, "is mapped"));
  y.write([6], 1);
  new Uint32Array(theirs.getMappedRange()).set([7]);
  theirs.unmap();
  gpu.copy(x, y);
  await using again = await replay(await capture.finish());
  await assertHolds(again.resource("y"), [7, 6]);
});

Deno.test("the addresses between a capture's pages do not count against the memory limit", async () => {
  using device = await defaultDevice();
  await using gpu = await open({ device });
  gpu.importBuffer(foreign(gpu, u32(4)), "u32", { label: "x" });
  await using again = await replay(await snapshot(gpu), { device, memoryLimit: 1024 });
  await assertHolds(again.resource("x"), [4]);
});

gpuTest("a buffer goes from TypeGPU to Cairn and back", async (gpu) => {
  const root = tgpu.initFromDevice({ device: gpu.device });
  const theirs = root.createBuffer(d.arrayOf(d.u32, 3), [1, 2, 3]).$usage("storage");
  const y = gpu.importBuffer(root.unwrap(theirs), "u32");
  gpu.dispatch(await gpu.kernel(ADD), { args: { y, n: 10 }, threads: 3 });
  gpu.flush();
  assert.deepEqual(await theirs.read(), [11, 12, 13]);
  theirs.write([7, 8, 9]);
  await assertHolds(y, [7, 8, 9]);
});
