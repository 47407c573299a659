import assert from "node:assert/strict";
import { DisposedError, LimitError, UsageError } from "../../../mod.ts";
import { assertHolds, failure, gpuTest, range, testInEachMode, u32 } from "../../support/gpu.js";
import { COPY_DESCRIPTOR, counterAt } from "../../support/kernels.js";

async function counters(gpu) {
  const heap = gpu.resourceHeap(2);
  const [a, b] = range(2, () => gpu.buffer("u32", 1));
  heap.set(0, a);
  heap.set(1, b);
  return { heap, a, b, add: await gpu.kernel(...counterAt(0)) };
}

testInEachMode("a list keeps its push data to itself, and nests", async (gpu) => {
  const { a, add } = await counters(gpu);
  gpu.push(0, u32(1000));
  const inner = gpu.commands(() => {
    gpu.push(0, u32(1));
    gpu.dispatch(add, { groups: 1 });
  });
  const outer = gpu.commands(() => {
    inner.run(3);
    gpu.batch(add, [{ groups: 1, push: u32(10) }]).run();
  });
  await assertHolds(a, [0]);
  outer.run(5);
  outer.run(0);
  gpu.dispatch(add, { groups: 1 });
  await assertHolds(a, [1065]);
});

testInEachMode("a list sees descriptors that a kernel copied between its runs, or during one", async (gpu) => {
  const { heap, a, b, add } = await counters(gpu);
  const copy = await gpu.kernel(COPY_DESCRIPTOR);
  gpu.commands(() => {
    gpu.dispatch(add, { groups: 1, push: u32(1) });
    gpu.dispatch(copy, { args: { descriptors: heap }, groups: 1 });
  }).run(4);
  await assertHolds(a, [1]);
  await assertHolds(b, [3]);
});

testInEachMode("writes, copies and binds are recorded, and the bind ends with the list", async (gpu) => {
  const { a, b, add } = await counters(gpu);
  const [other, data] = [gpu.resourceHeap(1), u32(7)];
  const list = gpu.commands(() => {
    other.set(0, b);
    gpu.bind(other);
    b.write(data);
    gpu.dispatch(add, { groups: 1, push: u32(1) });
    gpu.copy(b, a);
  });
  data[0] = 99;
  list.run(2);
  gpu.dispatch(add, { groups: 1, push: u32(100) });
  await assertHolds(a, [108]);
  await assertHolds(b, [8]);
});

gpuTest("a list that cannot run whole does not start", async (gpu) => {
  const { a, b, add } = await counters(gpu);
  const inner = gpu.commands(() => b.write([1]));
  const outer = gpu.commands(() => {
    gpu.dispatch(add, { groups: 1, push: u32(1) });
    inner.run();
  });
  assert.throws(() => gpu.commands(() => b.destroy()), failure(UsageError, "cannot be part of"));
  b.destroy();
  assert.throws(() => outer.run(), failure(DisposedError, "which the recorded list uses, was freed"));
  await assertHolds(a, [0]);
  const nest = () => range(70).reduce((list) => gpu.commands(() => list.run()), gpu.commands(() => {}));
  assert.throws(nest, failure(LimitError, "the limit is 64"));
});

gpuTest("a list is refused once a resource is freed whose descriptor or address it holds", async (gpu) => {
  const { heap, add } = await counters(gpu);
  const uses = [
    (x) => heap.set(0, x),
    (x) => gpu.dispatch(add, { groups: 1, record: x }),
    (x) => gpu.dispatch(add, { groups: 1, push: BigUint64Array.of(x.address) }),
  ];
  for (const use of uses) {
    const x = gpu.buffer("u32", 1, { label: "x" });
    const list = gpu.commands(() => use(x));
    x.destroy();
    assert.throws(() => list.run(), failure(DisposedError, '"x", which the recorded list uses, was freed'));
  }
});

/** How often the host looks a resource up while `work` runs. Tracing a job does so for each binding. */
function lookupsIn(gpu, work) {
  const { memory } = gpu.queue.machine;
  let count = 0;
  memory.find = (address) => (count++, Object.getPrototypeOf(memory).find.call(memory, address));
  work();
  delete memory.find;
  return count;
}

for (const form of ["commands", "batch"]) {
  gpuTest(`prepared work is traced again only when something that it uses changes (${form})`, async (gpu) => {
    const [source] = counterAt(0);
    const add = await gpu.kernel(source, { mappings: [{ name: "counter", source: "pushIndex", pushOffset: 4 }] });
    const [heap, cells] = [gpu.resourceHeap(301), range(300, () => gpu.buffer("u32", 1))];
    for (const cell of cells) heap.add(cell);
    const prepared = gpu[form](() => range(300, (slot) => gpu.dispatch(add, { groups: 1, push: u32(1, slot) })));
    const isTraced = () => lookupsIn(gpu, () => prepared.run()) > 0;
    assert.deepEqual([isTraced(), isTraced()], [true, false]);
    const other = gpu.buffer("u32", 1);
    gpu.buffer("u32", 1).destroy();
    heap.set(300, other);
    heap.set(5, cells[5]);
    cells[0].write([10]);
    assert.equal(isTraced(), false);
    heap.set(7, other);
    assert.deepEqual([isTraced(), isTraced()], [true, false]);
    cells[8].destroy();
    assert.equal(isTraced(), true);
    await assertHolds(cells[0], [14]);
    await assertHolds(cells[7], [3]);
    await assertHolds(other, [3]);
    assert.deepEqual(gpu.dispatches.map(({ jobs }) => jobs), range(6, () => 300));
  });
}

gpuTest("short lists fuse with each other, by themselves and in the plan of a long one", async (gpu) => {
  const add = await gpu.kernel(counterAt(0)[0]);
  const cells = range(100, () => gpu.buffer("u32", 1));
  const lists = cells.map((counter) =>
    gpu.commands(() => gpu.dispatch(add, { args: { counter }, groups: 1, push: u32(1) }))
  );
  const runAll = () => lists.forEach((list) => list.run(3));
  const outer = gpu.commands(runAll);
  runAll();
  outer.run();
  assert.equal(lookupsIn(gpu, () => outer.run()), 0);
  await assertHolds(cells[99], [9]);
  assert.deepEqual(gpu.dispatches.map(({ jobs }) => jobs), range(9, () => 100));
});

gpuTest("a list that sets a slot and reads any slot is not planned again at each run", async (gpu) => {
  const fetch = await gpu.kernel(`@heap var<storage> all: binding_array<u32>;
    @group(0) @binding(0) var<storage, read_write> y: u32;
    @compute @workgroup_size(1) fn main() { y += all[0]; }`);
  const [heap, x, all] = [gpu.resourceHeap(100), gpu.buffer("u32", [2]), gpu.buffer("u32", 300)];
  const list = gpu.commands(() => {
    heap.set(0, x);
    range(300, (at) => gpu.dispatch(fetch, { args: { y: all.slice(at, at + 1) }, groups: 1 }));
  });
  list.run(2);
  assert.equal(lookupsIn(gpu, () => list.run()), 0);
  await assertHolds(all, range(300, () => 6));
});
