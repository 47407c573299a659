import assert from "node:assert/strict";
import fc from "fast-check";
import { addresses, assertHolds, gpuTest, open, range, u32 } from "../../support/gpu.js";
import { COPY_DESCRIPTOR, SAXPY } from "../../support/kernels.js";
import { chooser } from "../../support/random.js";

gpuTest("a loop of independent dispatches becomes one, with unrelated writes in between", async (gpu) => {
  const saxpy = await gpu.kernel(SAXPY, { mappings: [{ name: "x", source: "pushIndex" }] });
  const [heap, all] = [gpu.resourceHeap(100), gpu.buffer("f32", 100)];
  for (const i of range(100, (i) => i * 37 % 100)) {
    gpu.push(0, u32(heap.add(gpu.buffer("f32", [i]))));
    gpu.dispatch(saxpy, { args: { y: all.slice(i, i + 1), scale: 2 }, threads: 1 });
  }
  await assertHolds(all, range(100, (i) => 2 * i));
  assert.deepEqual(gpu.dispatches.map(({ jobs }) => jobs), [100]);
});

gpuTest("a conflict of any kind keeps program order", async (gpu) => {
  const saxpy = await gpu.kernel(SAXPY);
  const [a, b, c, d] = range(4, (i) => gpu.buffer("f32", [i + 1]));
  for (const [x, y] of [[a, b], [b, c], [a, b], [d, b], [d, c]]) {
    gpu.dispatch(saxpy, { args: { x, y, scale: 1 }, threads: 1 });
  }
  await assertHolds(b, [8]);
  await assertHolds(c, [10]);
  assert.deepEqual(gpu.dispatches.map(({ jobs }) => jobs), [1, 1, 1, 2]);
});

const SLOTS = 6;
const WORDS = 16;

/** One invocation does all the work, in bounds, so the result depends only on the order of the jobs. */
function mixer(declaration, x = "x") {
  return `${declaration}
    @group(0) @binding(1) var<storage, read_write> y: array<u32>;
    @group(0) @binding(2) var<uniform> salt: u32;
    @compute @workgroup_size(1) fn main() {
      for (var i = 0u; i < min(arrayLength(&y), 16); i++) {
        y[i] = y[i] * 31 + salt;
        if i < arrayLength(&${x}) { y[i] += ${x}[i]; }
      }
    }`;
}

async function setUp(gpu) {
  const plain = mixer("@group(0) @binding(0) var<storage> x: array<u32>;");
  const mapped = (source) =>
    gpu.kernel(plain, { mappings: [{ name: "x", source }, { name: "y", source, pushOffset: 8 }] });
  return {
    byName: await gpu.kernel(plain),
    byIndex: await mapped("pushIndex"),
    byAddress: await mapped("pushAddress"),
    anySlot: await gpu.kernel(mixer("@heap var<storage> xs: binding_array<array<u32>>;", `xs[salt % ${SLOTS}]`)),
    copy: await gpu.kernel(COPY_DESCRIPTOR),
  };
}

async function play(gpu, kernels, seed) {
  const random = chooser(seed);
  using heap = gpu.resourceHeap(SLOTS);
  const fresh = () => gpu.buffer("u32", range(WORDS, () => random.below(1000)));
  const buffers = range(8, fresh);
  const slice = (start = random.pick([0, 0, 3, 8])) =>
    random.pick(buffers).slice(start, start + random.pick([1, 4, 8]));
  const salt = () => random.chance(0.3) ? slice() : random.below(1000);
  const fill = () => range(SLOTS, (slot) => heap.set(slot, slice()));
  const reads = [];
  const byName = () => gpu.dispatch(kernels.byName, { args: { x: slice(), y: slice(), salt: salt() }, groups: 1 });
  const byIndex = () =>
    gpu.dispatch(kernels.byIndex, {
      args: { salt: salt() },
      push: u32(random.below(SLOTS), 0, random.below(SLOTS)),
      groups: 1,
    });
  const steps = [
    ...range(6, () => byName),
    ...range(4, () => byIndex),
    () => gpu.dispatch(kernels.byAddress, { args: { salt: salt() }, push: addresses(slice(), slice()), groups: 1 }),
    () => gpu.dispatch(kernels.anySlot, { args: { y: slice(), salt: random.below(1000) }, groups: 1 }),
    () => gpu.dispatch(kernels.copy, { args: { descriptors: heap }, groups: 1 }),
    () => slice().write([random.below(1000)]),
    () => gpu.copy(slice().slice(0, 1), slice()),
    () => heap.set(random.below(SLOTS), random.chance(0.2) ? null : slice()),
    () => heap.copy(0, 2, random.below(SLOTS - 1)),
    () => reads.push(slice().read()),
    () => gpu.commands(() => range(3, () => random.pick([byName, byIndex])())).run(2),
    () => {
      fill(); // No slot that only a kernel has written is left pointing at freed memory.
      buffers.splice(random.below(buffers.length), 1)[0].destroy();
      buffers.push(fresh());
    },
  ];
  fill();
  for (let step = 0; step < 80; step++) random.pick(steps)();
  const results = Promise.all([...reads, ...buffers.map((buffer) => buffer.read())]);
  for (const buffer of buffers) buffer.destroy();
  return await results;
}

Deno.test("random programs give the same bytes with merging on and off", async () => {
  await using merged = await open();
  await using ordered = await open({ merge: false });
  const kernels = [await setUp(merged), await setUp(ordered)];
  const property = fc.asyncProperty(fc.noShrink(fc.nat()), async (seed) => {
    assert.deepEqual(await play(merged, kernels[0], seed), await play(ordered, kernels[1], seed));
  });
  await fc.assert(property, { seed: 8, numRuns: 150 });
  assert.ok(merged.dispatches.filter(({ jobs }) => jobs > 1).length > 500);
  assert.ok(ordered.dispatches.every(({ jobs }) => jobs === 1));
});
