/** Descriptors as bytes, heaps in buffers, and the edges of what kernels see. */
import assert from "node:assert/strict";
import { FaultError, replay, startCapture, UsageError } from "../../../mod.ts";
import { SlotSet } from "../../../runtime/memory/slot_set.ts";
import { testOnDawn } from "../../support/dawn.js";
import { addresses, assertHolds, failure, gpuTest, open, range, testInEachMode, u32 } from "../../support/gpu.js";
import { counterAt } from "../../support/kernels.js";
import { chooser } from "../../support/random.js";

const COPY =
  `@group(0) @binding(0) var<storage, read> x: array<u32>; @group(0) @binding(1) var<storage, read_write> y: array<u32>;
  @compute @workgroup_size(1) fn main() { for (var i = 0u; i < arrayLength(&x); i++) { y[i] = x[i]; } }`;

gpuTest("a descriptor's bytes are those that a slot holds", async (gpu) => {
  const items = [gpu.buffer("u32", 4).slice(1), gpu.image({ format: "r8unorm", size: [2, 2] }), null, gpu.sampler()];
  for (const item of items) {
    const heap = item === items[3] ? gpu.samplerHeap(1) : gpu.resourceHeap(1);
    heap.set(0, item);
    assert.deepEqual(gpu.descriptor(item), await heap.readBytes());
  }
  const { bufferDescriptorSize, samplerDescriptorAlignment, resourceHeapAlignment } = gpu.limits;
  assert.deepEqual([bufferDescriptorSize, samplerDescriptorAlignment, resourceHeapAlignment], [32, 32, 32]);
});

testInEachMode("a heap in a slice follows writes through the heap, the buffer and kernels", async (gpu, mode) => {
  const [bump, copy] = [await gpu.kernel(...counterAt(1)), await gpu.kernel(COPY)];
  const [memory, counters] = [gpu.buffer("u32", 4096), range(4, () => gpu.buffer("u32", 1))];
  const [slot, words] = [memory.slice(24, 32), (n) => new Uint32Array(gpu.descriptor(counters[n]).buffer)];
  const rewrite = gpu.batch(copy, [{ args: { x: gpu.buffer(words(3)), y: slot }, groups: 1 }]);
  rewrite.run();
  using capture = await startCapture(gpu);
  const heap = gpu.resourceHeap(memory.slice(16, 48));
  const changes = [() => heap.set(1, counters[0]), () => memory.write([9, ...words(1), 9], 23), () => {
    slot.write(words(2));
    gpu.dispatch(copy, { args: { x: counters[0], y: memory.slice(0, 16) }, groups: 1 });
  }, () => rewrite.run()];
  changes.forEach((change, n) => {
    change();
    gpu.dispatch(bump, { groups: 1, push: u32(n + 1) });
  });
  assert.deepEqual((await Promise.all(counters.map((counter) => counter.read()))).map(([n]) => n), [1, 2, 3, 4]);
  const lowerings = gpu.dispatches.filter(({ kernel }) => kernel === bump).map(({ lowering }) => lowering);
  if (mode === "auto") assert.deepEqual(lowerings, ["bound", "bound", "bound", "indexed"]);
  await using again = await replay(await capture.finish());
  assert.ok(again.matched);
  memory.destroy();
  assert.throws(() => gpu.dispatch(bump, { groups: 1 }), failure(UsageError, "no heap is bound"));
});

gpuTest("a heap in a buffer has the descriptors that were there, and needs whole aligned slots", async (gpu) => {
  const counter = gpu.buffer("u32", 1);
  const memory = gpu.buffer(new Uint8Array([...new Uint8Array(32), ...gpu.descriptor(counter), ...new Uint8Array(32)]));
  const heap = gpu.resourceHeap(memory);
  gpu.dispatch(await gpu.kernel(...counterAt(1)), { groups: 1, push: u32(7) });
  await assertHolds(counter, [7]);
  assert.deepEqual([heap.add(counter), heap.add(counter)], [0, 2]);
  assert.throws(() => gpu.resourceHeap(memory.slice(4, 36)), failure(UsageError, "cannot start at byte 4"));
  assert.throws(() => gpu.samplerHeap(memory.slice(0, 40)), failure(UsageError, "gives it 40"));
});

gpuTest("a heap in an imported buffer sees what other code writes there", async (gpu) => {
  const theirs = gpu.device.createBuffer({ size: 64, usage: GPUBufferUsage.STORAGE | GPUBufferUsage.COPY_DST });
  const [bump, a, b] = [await gpu.kernel(...counterAt(1)), gpu.buffer("u32", 1), gpu.buffer("u32", 1)];
  gpu.resourceHeap(gpu.importBuffer(theirs, "u32")).set(1, a);
  gpu.dispatch(bump, { groups: 1, push: u32(1) });
  gpu.flush();
  gpu.device.queue.writeBuffer(theirs, 32, gpu.descriptor(b));
  gpu.dispatch(bump, { groups: 1, push: u32(2) });
  assert.deepEqual([...await a.read(), ...await b.read()], [1, 2]);
});

Deno.test("a set of slots gives its lowest", () => {
  const random = chooser(1);
  for (const slots of [1, 32, 33, 1500]) {
    const [set, model] = [new SlotSet(slots, true), new Array(slots).fill(true)];
    for (let step = 0; step < 5000; step++) {
      const slot = random.chance(0.7) ? Math.max(0, model.indexOf(true)) : random.below(slots);
      set.set(slot, model[slot] = random.chance(0.1));
      assert.equal(set.lowest ?? -1, model.indexOf(true));
    }
  }
});

testInEachMode("kernels see the last word of narrow integers whole, but no more of a slice or of f16", async (gpu) => {
  const last = (x) => `out = vec2(arrayLength(&${x}), ${x}[arrayLength(&${x}) - 1]);`;
  const kernel = (declaration, body, mappings) =>
    gpu.kernel(
      `enable f16; @group(0) @binding(0) var<storage, read_write> out: vec2u; ${declaration}
       @compute @workgroup_size(1) fn main() { ${body} }`,
      { mappings },
    );
  const words = "@group(0) @binding(1) var<storage> x: array<u32>;";
  const [out, bytes] = [gpu.buffer("vec2u", 1), gpu.buffer("u8", [1, 0, 0, 0, 2, 1, 1])];
  gpu.resourceHeap(1).add(bytes);
  for (
    const [expected, job, ...parts] of [
      [[2, 0x10102], { args: { x: bytes } }, words, last("x")],
      [[2, 0x10102], {}, words, last("x"), [{ name: "x", source: "constantOffset" }]],
      [[2, 0x10102], { push: addresses(bytes) }, words, last("x"), [{ name: "x", source: "pushAddress" }]],
      [[1, 1], { args: { x: bytes.slice(0, 6) } }, words, last("x")],
      ...["f16", "u16"].map((
        type,
      ) => [[3, 3], { args: { x: gpu.buffer(type, 3) } }, words.replace("u32", "f16"), "out = vec2(arrayLength(&x));"]),
    ]
  ) {
    gpu.dispatch(await kernel(...parts), { ...job, args: { ...job.args, out }, groups: 1 });
    await assertHolds(out, expected);
  }
});

async function checkRacingTexels(gpu) {
  const kernel = await gpu.kernel(`@group(0) @binding(0) var image: texture_storage_2d<r8uint, write>;
    @compute @workgroup_size(64) fn main(@builtin(global_invocation_id) id: vec3u) {
      textureStore(image, vec2(id.x / 64 * 4 + id.x % 4, 0), vec4(1u << (id.x / 4 % 8)));
    }`);
  const image = gpu.image({ format: "r8uint", size: [400, 1] });
  gpu.dispatch(kernel, { args: { image }, groups: 100 });
  assert.deepEqual((await image.read()).filter((texel) => !Number.isInteger(Math.log2(texel))), new Uint32Array(0));
}

gpuTest("of racing stores to a narrow texel, one wins", checkRacingTexels);

testOnDawn("one of racing narrow stores wins", import.meta, async (device) => {
  await using gpu = await open({ device });
  await checkRacingTexels(gpu);
});

gpuTest("a count of faults stops at its limit", async (gpu) => {
  const kernel = await gpu.kernel(COPY.replace("y[i] = x[i]", "y[i + 1] = 1"));
  const { ledger, stream } = gpu.queue.machine;
  const y = gpu.buffer("u32", 1);
  const run = () => gpu.dispatch(kernel, { args: { x: gpu.buffer("u32", 9), y }, groups: 1 });
  run();
  gpu.flush();
  // Billions of real faults would take minutes, so the count that the first has begun is moved on.
  const counts = new Uint32Array(64);
  await stream.read(ledger.buffer, 0, new Uint8Array(counts.buffer));
  stream.write(ledger.buffer, 4 * counts.indexOf(9), new Uint8Array(u32(2 ** 31 - 5).buffer));
  range(2, run);
  await assert.rejects(y.read(), failure(FaultError, "at least 2147483647 times"));
}, { checked: true });
