/** What holds after the device has dropped a submission. */
import assert from "node:assert/strict";
import { DisposedError, FaultError, OutOfMemoryError } from "../../../mod.ts";
import { isDenos } from "../../../runtime/device/deno.ts";
import { testOnDawn } from "../../support/dawn.js";
import { delayErrors, failBuffers } from "../../support/devices.js";
import { assertHolds, defaultDevice, failure, open, range, u32 } from "../../support/gpu.js";

const MB = 2 ** 20;
const [COPY_SRC, COPY_DST, STORAGE] = [4, 8, 128];
const BUMP = `@group(0) @binding(0) var<storage, read_write> x: array<u32>;
  @compute @workgroup_size(1) fn main(@builtin(global_invocation_id) id: vec3u) { x[id.x] += 1; }`;
const BUMP_SLOT = `@heap var<storage, read_write> all: binding_array<u32>;
  @group(0) @binding(0) var<storage> slot: u32; @compute @workgroup_size(1) fn main() { all[slot] += 1; }`;

/** Runs `body` on a runtime whose device refuses large buffers. */
async function onTightDevice(device, body, options) {
  failBuffers(device, ({ size }) => size > 100 * MB);
  await using gpu = await open({ device, ...options });
  await body(gpu);
}

/** Registers a test for a device that tells of errors at once, and one for a device that does so later. */
function recoveryTest(name, body, options = {}) {
  for (const isLate of [false, true]) {
    Deno.test(`${name} (errors come ${isLate ? "late" : "at once"})`, async () => {
      using device = await defaultDevice();
      if (isLate) delayErrors(device);
      await onTightDevice(device, body, options);
    });
  }
}

/** Runs out of memory, and then does `work`, of which it returns the result once the error is thrown. */
async function doomed(gpu, work) {
  gpu.buffer("u32", 32 * MB).write([1]);
  const result = work();
  await assert.rejects(gpu.finish(), failure(OutOfMemoryError));
  return result;
}

function imported(gpu, ...words) {
  const theirs = gpu.device.createBuffer({ size: 4 * words.length, usage: STORAGE | COPY_SRC | COPY_DST });
  gpu.device.queue.writeBuffer(theirs, 0, u32(...words));
  return [gpu.importBuffer(theirs, "u32"), theirs];
}

async function checkShrinking(gpu) {
  const [kept, temporary] = [gpu.buffer(u32(1, 2)), gpu.buffer("u8", 8 * MB)];
  await gpu.finish();
  temporary.destroy();
  const read = kept.read();
  gpu.buffer("u32", 32 * MB).write([1]);
  await assert.rejects(read, OutOfMemoryError);
  assert.equal(gpu.memoryUsage.reserved, MB);
  await assertHolds(kept, [1, 2]);
}

async function checkGrowing(gpu) {
  const [kept, [x, theirs]] = [gpu.buffer(u32(1, 2)), imported(gpu, 0)];
  await gpu.finish();
  gpu.buffer("u32", MB);
  x.write([1]);
  theirs.destroy();
  await assert.rejects(gpu.finish(), failure(DisposedError, "destroyed by its owner"));
  await assertHolds(kept, [1, 2]);
}

async function checkOrder(gpu) {
  const [bump, heap] = [await gpu.kernel(BUMP_SLOT), gpu.resourceHeap(1)];
  const [slot, earlier, later] = range(3, () => gpu.buffer("u32", 1));
  heap.set(0, earlier);
  await gpu.finish();
  await doomed(gpu, () => {
    heap.set(0, later);
    gpu.flush();
    gpu.dispatch(bump, { args: { slot }, groups: 1 });
  });
  gpu.dispatch(bump, { args: { slot }, groups: 1 });
  await assertHolds(earlier, [0]);
  await assertHolds(later, [1]);
}

recoveryTest("a page that shrinks beside a failure keeps its bytes", checkShrinking);
recoveryTest("a page that grows beside a destroyed import keeps its bytes", checkGrowing);
recoveryTest("no work runs without the work before it, and a heap has what it was set to", checkOrder);

testOnDawn("dropped submissions take no earlier data with them", import.meta, async (device) => {
  assert.equal(isDenos(device), false);
  for (const check of [checkShrinking, checkGrowing, checkOrder]) await onTightDevice(device, check);
});

recoveryTest("memory that was made in dropped work is zero or destroyed, and never another's", async (gpu) => {
  const old = range(2, () => gpu.buffer(u32(111, 222)));
  await gpu.finish();
  old.forEach((buffer) => buffer.destroy());
  const earlier = gpu.buffer("u32", new Array(200).fill(3));
  const [zeros, filled] = await doomed(gpu, () => [gpu.buffer("u32", 2), gpu.buffer(u32(5, 6))]);
  await assertHolds(zeros, [0, 0]);
  await assert.rejects(filled.read(), DisposedError);
  await assertHolds(earlier.slice(199), [3]);
});

recoveryTest("a batch and a planned list whose runs were dropped run in full afterwards", async (gpu) => {
  const [bump, all] = [await gpu.kernel(BUMP), range(3, () => gpu.buffer("u32", 1))];
  const batch = gpu.batch(bump, all.map((x) => ({ args: { x }, threads: 1 })));
  const list = gpu.commands(() => range(300, () => gpu.dispatch(bump, { args: { x: all[0] }, threads: 1 })));
  batch.run();
  // Where errors come late, a batch fills its table one run after it has asked for it.
  for (const _ of range(2)) await doomed(gpu, () => [batch.run(), list.run()]);
  batch.run();
  list.run();
  assert.deepEqual(await Promise.all(all.map(async (x) => (await x.read())[0])), [302, 2, 2]);
});

recoveryTest("a tensor's layout that was made in dropped work is there afterwards", async (gpu) => {
  const kernel = await gpu.kernel(`@group(0) @binding(0) var m: tensor<f32, 1>;
    @group(0) @binding(1) var<storage, read_write> y: f32; @compute @workgroup_size(1) fn main() { y = tensorLoad(m, 2u); }`);
  const [x, y] = [gpu.buffer("f32", [7, 8, 9]), gpu.buffer("f32", 1)];
  const job = () => ({ args: { m: gpu.tensor(x, { shape: [3] }), y }, groups: 1 });
  (await doomed(gpu, () => gpu.batch(kernel, [job()]))).run();
  await assertHolds(y, [9]);
});

recoveryTest("checked kernels know what is live after working memory was refused", async (gpu) => {
  const [bump, heap, slot] = [await gpu.kernel(BUMP_SLOT), gpu.resourceHeap(1), gpu.buffer("u32", 1)];
  const batch = gpu.batch(bump, [{ args: { slot }, groups: 1 }]);
  heap.set(0, gpu.buffer("u32", 1));
  batch.run();
  failBuffers(gpu.device, ({ label }) => label.includes("copies"));
  gpu.copy(slot, gpu.buffer("u32", 1));
  batch.run();
  const x = gpu.buffer("u32", 1);
  await assert.rejects(gpu.finish(), failure(OutOfMemoryError, "copies"));
  heap.set(0, x);
  gpu.dispatch(bump, { args: { slot }, groups: 1 });
  await assertHolds(x, [1]);
}, { checked: true });

const lines = [];

recoveryTest("a failed wait says that faults may be lost, and no later one blames other work for them", async (gpu) => {
  const [bad, x] = [await gpu.kernel(BUMP.replace("x[id.x] += 1;", "print(1); x[id.x] += 1;")), gpu.buffer("u32", 1)];
  const good = await gpu.kernel(BUMP.replace("x[id.x] += 1;", "print(2); x[id.x] += 1;"));
  const isNoted = failure(OutOfMemoryError, "Faults and printed lines since the last wait may be lost");
  gpu.dispatch(bad, { args: { x }, threads: 2 });
  gpu.buffer("u32", 32 * MB).write([1]);
  await assert.rejects(gpu.finish(), isNoted);
  gpu.dispatch(good, { args: { x }, threads: 1 });
  await gpu.finish();
  assert.deepEqual(lines.splice(0).map(({ values }) => values[0].value), ["2"]);
  gpu.dispatch(bad, { args: { x }, threads: 2 });
  await assert.rejects(gpu.finish(), FaultError);
  lines.length = 0;
  gpu.dispatch(bad, { args: { x }, threads: 2 });
  failBuffers(gpu.device, ({ label }) => label.includes("reading"));
  await assert.rejects(gpu.buffer("u8", 3 * MB).read(), isNoted);
}, { checked: true, onPrint: (line) => lines.push(line) });

recoveryTest("an import that its owner destroys leaves its heap working, and its slot marked", async (gpu) => {
  const [bump, heap] = [await gpu.kernel(BUMP_SLOT), gpu.resourceHeap(2)];
  const [slot, kept, [x, theirs]] = [gpu.buffer("u32", 1), gpu.buffer("u32", 1), imported(gpu, 0)];
  const run = () => gpu.dispatch(bump, { args: { slot }, groups: 1 });
  for (const resource of [kept, x]) heap.add(resource);
  await gpu.finish();
  theirs.destroy();
  run();
  await assert.rejects(gpu.finish(), failure(DisposedError, "destroyed by its owner"));
  run();
  await assertHolds(kept, [1]);
  const [next] = imported(gpu, 0);
  slot.write([1]);
  run();
  await assertHolds(next, [0]);
  assert.equal(heap.add(next), 1);
});

recoveryTest("nothing is copied from a destroyed import, and nothing is sized by one", async (gpu) => {
  const [bump, x] = [await gpu.kernel(BUMP), gpu.buffer(u32(0, 0, 0))];
  const indirectly = (indirect) => gpu.dispatch(bump, { args: { x }, indirect });
  indirectly(gpu.buffer(u32(2, 1, 1)));
  for (const use of [indirectly, (source) => gpu.copy(source, x)]) {
    const [source, theirs] = imported(gpu, 3, 1, 1);
    await gpu.finish();
    use(source);
    theirs.destroy();
    await assert.rejects(gpu.finish(), failure(DisposedError, "destroyed by its owner"));
    await assertHolds(x, [1, 1, 0]);
  }
});
