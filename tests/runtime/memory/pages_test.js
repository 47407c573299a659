/** How much device memory is taken, and when it is given back. */
import assert from "node:assert/strict";
import { DeviceError, OutOfMemoryError, Runtime } from "../../../mod.ts";
import { delayErrors, failBuffers, watchBuffers } from "../../support/devices.js";
import { assertHolds, defaultDevice, failure, open, range, smallPageDevice, u32 } from "../../support/gpu.js";

const MB = 2 ** 20;

Deno.test("large pages grow by modest steps, keep their bytes, and are given back", async () => {
  using device = await defaultDevice();
  const live = watchBuffers(device);
  await using gpu = await open({ device });
  const kept = gpu.buffer(u32(5));
  const all = range(26, (n) => {
    const buffer = gpu.buffer("u32", MB);
    buffer.write([n], MB - 1);
    const { allocated, reserved } = gpu.memoryUsage;
    assert.ok(allocated < 64 * MB || reserved <= 1.25 * allocated, `${reserved} bytes for ${allocated}`);
    return buffer;
  });
  assert.ok(live.peak < 2.3 * gpu.memoryUsage.allocated, `${live.peak} bytes at once`);
  assert.deepEqual((await Promise.all(all.map((buffer) => buffer.read()))).map((words) => words.at(-1)), range(26));
  for (const buffer of all) buffer.destroy();
  await gpu.finish();
  assert.ok(gpu.memoryUsage.reserved <= MB && live.bytes() < 16 * MB, `${live.bytes()} bytes are left`);
  await assertHolds(kept, [5]);
  assert.deepEqual(await gpu.buffer("u8", 9 * MB).read(), new Uint8Array(9 * MB));
});

Deno.test("an empty page is given back at once, and a loop with a large temporary seldom copies a page", async () => {
  using device = await defaultDevice();
  await using gpu = await open({ device });
  gpu.buffer("u8", 20 * MB).destroy();
  assert.equal(gpu.memoryUsage.reserved, 0);
  gpu.buffer("u8", 5 * MB);
  let pages = 0;
  failBuffers(device, ({ label }) => void (pages += Number(label.includes("page"))));
  for (const _ of range(60)) {
    gpu.buffer("u8", 8 * MB).destroy();
    await gpu.finish();
  }
  assert.ok(pages > 2 && pages < 15, `${pages} pages were made`);
});

Deno.test("a page that cannot grow as planned takes less, and then leaves the rest to a new page", async () => {
  using device = await defaultDevice();
  failBuffers(device, ({ size }) => size > 21 * MB);
  await using gpu = await open({ device });
  const all = [20 * MB, 65536, 20 * MB, 4, 15 * MB].map((size) => gpu.buffer("u8", size));
  all.forEach((buffer, n) => buffer.write([n], buffer.length - 1));
  assert.deepEqual((await Promise.all(all.map((buffer) => buffer.read()))).map((bytes) => bytes.at(-1)), range(5));
});

Deno.test("where a refusal comes late, the next attempt asks for no more than it needs", async () => {
  using device = await defaultDevice();
  delayErrors(device);
  failBuffers(device, ({ size }) => size > 21 * MB);
  await using gpu = await open({ device });
  gpu.buffer("u8", 20 * MB);
  gpu.buffer("u8", 65536);
  await assert.rejects(gpu.finish(), failure(OutOfMemoryError));
  await assertHolds(gpu.buffer("u8", 65536).slice(0, 1), [0]);
});

Deno.test("after a late refusal, pages soon grow by large steps again", async () => {
  using device = await defaultDevice();
  delayErrors(device);
  let pages = 0;
  failBuffers(device, ({ label, size }) => (pages += Number(label.includes("page")), size > 50 * MB));
  await using gpu = await open({ device });
  range(2, (n) => gpu.buffer("u8", 1 + n * 60 * MB));
  await assert.rejects(gpu.finish(), failure(OutOfMemoryError));
  range(100, () => gpu.buffer("u8", 65536));
  await gpu.finish();
  assert.ok(pages < 15, `${pages} pages were made`);
});

Deno.test("checked mode takes little working memory for a small batch, and gives it back with the resources", async () => {
  using device = await defaultDevice();
  const live = watchBuffers(device);
  await using gpu = await open({ device, checked: true });
  const kernel = await gpu.kernel(`@group(0) @binding(0) var<storage, read_write> x: array<u32>;
    @group(0) @binding(1) var<storage, read_write> y: array<u32>; @group(0) @binding(2) var<uniform> i: u32;
    @compute @workgroup_size(1) fn main() { x[i] = 1; y[i] = 1; }`);
  await gpu.finish();
  const before = live.bytes();
  // An import's addresses are a page away from the others.
  const theirs = device.createBuffer({ size: 8, usage: GPUBufferUsage.STORAGE });
  const [x, y] = [gpu.buffer("u32", 2), gpu.importBuffer(theirs, "u32")];
  gpu.batch(kernel, range(2, (i) => ({ args: { x, y, i }, groups: 1 }))).run();
  await assertHolds(x, [1, 1]);
  assert.ok(live.peak < 8 * MB, `${live.peak} bytes at once`);
  for (const buffer of [x, y, theirs]) buffer.destroy();
  await gpu.finish();
  assert.equal(live.bytes() - gpu.memoryUsage.reserved, before);
});

Deno.test("transfers and copies go in bounded pieces", async () => {
  using device = await defaultDevice();
  await using gpu = await open({ device });
  const bytes = new Uint8Array(new Uint32Array(5 * MB).map((_, at) => at * 2654435761).buffer).subarray(3);
  const [a, b] = range(2, () => gpu.buffer("u8", bytes.length + 1));
  failBuffers(device, ({ size }) => size > 4 * MB);
  const { queue } = device;
  const write = queue.writeBuffer.bind(queue);
  queue.writeBuffer = (target, offset, data) => (assert.ok(data.byteLength <= 4 * MB), write(target, offset, data));
  a.write(bytes, 1);
  gpu.copy(a, b);
  assert.deepEqual(await b.slice(1).read(), bytes);
});

Deno.test("a heap reaches only the pages of what is in it now", async () => {
  using device = await smallPageDevice(MB);
  await using gpu = await open({ device });
  const [heap, all] = [gpu.resourceHeap(10), range(10, () => gpu.buffer("u32", 200_000))];
  const fill = await gpu.kernel(`@heap var<storage, read_write> h: binding_array<u32>; var<immediate> slot: u32;
    @compute @workgroup_size(1) fn main() { h[slot] = 1; }`);
  for (const buffer of all) heap.add(buffer);
  all.slice(0, 4).forEach((buffer) => buffer.destroy());
  range(5, (n) => heap.set(4 + n, null));
  gpu.dispatch(fill, { groups: 1, push: u32(9) });
  await assertHolds(all[9].slice(0, 1), [1]);
});

Deno.test("Cairn's own scratch memory does not count against the limit", async () => {
  await using gpu = await open({ memoryLimit: 256 });
  const sizes = gpu.buffer(u32(1, 1, 1));
  gpu.dispatch(await gpu.kernel("@compute @workgroup_size(1) fn main() {}"), { indirect: sizes });
  sizes.as("u8").write([2], 1);
  await assertHolds(sizes, [513, 1, 1]);
});

Deno.test("every failure to get a device is a DeviceError", async () => {
  const refuse = () => Promise.reject(new TypeError("no way"));
  for (const adapter of [refuse, () => ({ features: new Set(), limits: {}, requestDevice: refuse }), () => null]) {
    navigator.gpu.requestAdapter = adapter;
    await assert.rejects(Runtime.create(), failure(DeviceError, "fix: install")).finally(() => {
      delete navigator.gpu.requestAdapter;
    });
  }
});
