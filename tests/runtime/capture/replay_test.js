import assert from "node:assert/strict";
import { Batch, CaptureError, DisposedError, FaultError, inspect, OutOfMemoryError, replay } from "../../../mod.ts";
import { Runtime, snapshot, startCapture, UsageError } from "../../../mod.ts";
import { assertHolds, defaultDevice, failure, gpuTest, range, u32 } from "../../support/gpu.js";
import { captureScene, RESULTS } from "./scene.js";

const FIXTURE = new URL("fixtures/format1.capture", import.meta.url);
const BUMP = `
  @group(0) @binding(0) var<storage, read_write> x: array<u32>;
  @compute @workgroup_size(1) fn bump(@builtin(global_invocation_id) id: vec3u) { x[id.x] += 1; }`;

async function assertScene(again) {
  assert.deepEqual([again.differing, again.faults, again.matched], [[], [], true]);
  for (const [label, values] of Object.entries(RESULTS)) await assertHolds(again.resource(label), values);
  assert.deepEqual(await again.resource("items").read(), [{ weight: 1.5, tags: [[1, 2], [3, 4]] }]);
  assert.deepEqual([...await again.resource("picture").read(1)], [10]);
  assert.deepEqual(again.kernels.map(({ label }) => label).sort(), ["add", "gather", "look", "slot"]);
}

async function layoutOf(resources) {
  return await Promise.all(resources.map(async (one) => [one.label, one.address, await one.readBytes()]));
}

gpuTest("a replay has the addresses, descriptor bits and results of its capture, in another mode too", async (gpu) => {
  const file = await captureScene(gpu);
  await using again = await replay(file, { checked: true });
  await assertScene(again);
  assert.deepEqual(await layoutOf(again.resources), await layoutOf(inspect(gpu).resources));
});

Deno.test("the fixture of format 1 replays, and goes on from where it ended", async () => {
  await using again = await replay(await Deno.readFile(FIXTURE));
  await assertScene(again);
  const { runtime: gpu } = again;
  assert.equal(again.resource("a").address, 0x600n);
  again.list("step").run(2);
  await assertHolds(again.resource("a"), [51, 52, 53, 54]);
  assert.ok(again.list("batch") instanceof Batch);
  assert.equal(again.list("batch").length, 3);
  again.list("batch").run();
  await assertHolds(again.resource("b"), [21, 22, 23, 24]);
  // The push data still says slot 1 of the heap that was bound.
  gpu.dispatch(again.kernel("slot"), { groups: 1, record: again.resource("one") });
  await assertHolds(again.resource("c"), [215, 111, 67, 69]);
  assert.throws(() => again.list("stop"), failure(UsageError, "no list 'stop'", "step"));
  assert.throws(() => again.resource("brief"), failure(UsageError, "no resources with the label 'brief'"));
});

gpuTest("a snapshot holds kernels and lists that have never run, and can be captured again", async (gpu) => {
  const x = gpu.buffer("u32", [5], { label: "x" });
  const bump = await gpu.kernel(BUMP);
  await gpu.kernel(BUMP, { label: "spare" });
  const inner = gpu.batch(bump, [{ args: { x }, groups: 1 }]);
  await using first = await replay(await snapshot(gpu, { lists: { outer: gpu.commands(() => inner.run(3)) } }));
  await using second = await replay(await snapshot(first.runtime, { lists: { outer: first.list("outer") } }));
  second.list("outer").run();
  second.runtime.dispatch(second.kernel("spare"), { args: { x: second.resource("x") }, groups: 1 });
  await assertHolds(second.resource("x"), [9]);
});

gpuTest("an empty runtime can be captured", async (gpu) => {
  await using again = await replay(await snapshot(gpu));
  assert.deepEqual([again.matched, again.resources], [true, []]);
  await assertHolds(again.runtime.buffer("u32", [1]), [1]);
});

gpuTest("after a replay the gaps are free, and new resources overwrite nothing", async (gpu) => {
  const buffers = range(60, (index) => gpu.buffer("u32", range(1 + 37 * (index % 5), () => index), { label: "same" }));
  for (const buffer of buffers.filter((_, index) => index % 3 !== 1)) buffer.destroy();
  await using again = await replay(await snapshot(gpu));
  const before = await layoutOf(again.resources);
  const added = range(100, () => again.runtime.buffer("u32", range(64, () => 0xffffffff)));
  assert.deepEqual(await layoutOf(again.resources), before);
  assert.ok(added.some(({ address }) => address < again.resources[1].address));
  assert.throws(() => again.resource("same"), failure(UsageError, "20 resources"));
  for (const resource of [...added, ...again.resources]) resource.destroy();
  assert.equal(again.runtime.memoryUsage.allocated, 0);
  assert.equal(again.runtime.buffer("u32", 5000).address, 256n);
});

gpuTest("a capture replays on a device whose pages are smaller than its buffers", async (gpu) => {
  const bump = await gpu.kernel(BUMP);
  using capture = await startCapture(gpu);
  const large = gpu.buffer("u32", 2 ** 19, { label: "large" });
  const x = large.slice(2 ** 18 - 100, 2 ** 18 + 100);
  gpu.dispatch(bump, { args: { x }, indirect: gpu.buffer("u32", [200, 1, 1]) });
  const file = await capture.finish();
  using device = await defaultDevice();
  const limits = new Proxy(device.limits, {
    get: (target, name) => name === "maxStorageBufferBindingSize" ? 2 ** 20 : target[name],
  });
  Object.defineProperty(device, "limits", { value: limits });
  await using again = await replay(file, { device });
  assert.equal(again.runtime.limits.pageSize, 2 ** 20);
  assert.equal(again.matched, true);
  assert.equal(again.resource("large").address, large.address);
  assert.equal((await again.resource("large").read()).reduce((sum, value) => sum + value), 200);
  await assert.rejects(replay(file, { memoryLimit: 2 ** 20 }), failure(OutOfMemoryError, "memory limit"));
});

gpuTest("faults reach the captured program and the replay, and a stale descriptor stays stale", async (gpu) => {
  const bump = await gpu.kernel(BUMP, { mappings: [{ name: "x", source: "constantOffset" }] });
  const [heap, old, saved] = [gpu.resourceHeap(1), gpu.buffer("u32", 1, { label: "old" }), gpu.buffer("u32", 8)];
  heap.set(0, old);
  gpu.copy(heap, saved);
  heap.set(0, null);
  gpu.copy(saved, heap); // The host no longer knows the slot, so destroying `old` does not mark it.
  using capture = await startCapture(gpu);
  old.destroy();
  gpu.buffer("u32", 1, { label: "new" });
  gpu.dispatch(bump, { groups: 1 });
  await using again = await replay(await capture.finish());
  await assert.rejects(gpu.finish(), FaultError);
  assert.deepEqual(again.faults.map(({ kind, resource }) => [kind, resource]), [["freed", '"old"']]);
  assert.equal(again.matched, true);
  await assertHolds(again.resource("new"), [0]);
}, { checked: true });

gpuTest("a list that fails halfway is replayed as far as it got, and a refused dispatch not at all", async (gpu) => {
  const bump = await gpu.kernel(BUMP, { mappings: [{ name: "x", source: "constantOffset" }] });
  const x = gpu.buffer("u32", 2, { label: "x" });
  using capture = await startCapture(gpu);
  assert.throws(() => gpu.dispatch(bump, { groups: 1 }), UsageError);
  const list = gpu.commands(() => {
    x.write(u32(1));
    gpu.dispatch(bump, { groups: 1 });
    x.write(u32(2), 1);
  });
  assert.throws(() => list.run(), failure(UsageError, "no heap is bound"));
  await using again = await replay(await capture.finish());
  assert.equal(again.matched, true);
  await assertHolds(again.resource("x"), [1, 0]);
});

gpuTest("a wrong call leaves the capture running, and an ended capture sees nothing more", async (gpu) => {
  await using other = await Runtime.create();
  await assert.rejects(startCapture({}), failure(UsageError, "Runtime"));
  const capture = await startCapture(gpu);
  await assert.rejects(startCapture(gpu), failure(UsageError, "already"));
  const x = gpu.buffer("u32", 1);
  const stale = gpu.commands(() => x.write([1]));
  x.destroy();
  await assert.rejects(capture.finish({ lists: { stale } }), DisposedError);
  await assert.rejects(capture.finish({ lists: { x } }), failure(UsageError, "list 'x'"));
  await assert.rejects(capture.finish({ lists: { far: other.commands(() => {}) } }), failure(UsageError, "another"));
  await assert.rejects(capture.finish({ list: {} }), failure(UsageError, "lists"));
  const finishing = capture.finish();
  gpu.buffer("u32", 1);
  await using again = await replay(await finishing);
  assert.deepEqual(again.resources, []);
  await assert.rejects(capture.finish(), failure(UsageError, "ended"));
  await assert.rejects(replay("run.capture"), failure(UsageError, "typed array"));
});

gpuTest("saving replaces a file whole, and a failure leaves nothing behind", async (gpu) => {
  const folder = await Deno.makeTempDir();
  try {
    await Deno.writeTextFile(`${folder}/a`, "old");
    await Deno.link(`${folder}/a`, `${folder}/link`);
    await Deno.mkdir(`${folder}/taken`);
    assert.deepEqual(await snapshot(gpu, { path: `${folder}/a` }), await Deno.readFile(`${folder}/a`));
    assert.equal(await Deno.readTextFile(`${folder}/link`), "old", "the old file was never written to");
    await assert.rejects(snapshot(gpu, { path: `${folder}/taken` }), failure(CaptureError, "not a plain file"));
    await assert.rejects(snapshot(gpu, { path: `${folder}/no/b` }), failure(CaptureError, "folder does not exist"));
    assert.deepEqual([...Deno.readDirSync(folder)].map(({ name }) => name).sort(), ["a", "link", "taken"]);
  } finally {
    await Deno.remove(folder, { recursive: true });
  }
});
