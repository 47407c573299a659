import assert from "node:assert/strict";
import { DisposedError, UsageError } from "../../../mod.ts";
import { assertHolds, failure, gpuTest, range, testInEachMode, u32 } from "../../support/gpu.js";
import { counterAt, SAXPY, STAMP, stamps } from "../../support/kernels.js";

testInEachMode("each fused job sees its own grid, run after run", async (gpu) => {
  const grids = range(200, (i) => [i % 5, 1 + i % 3, 1 + i % 2]);
  const jobs = grids.map((groups) => ({ groups, args: { out: gpu.buffer("u32", stamps(groups).length) } }));
  using batch = gpu.batch(await gpu.kernel(STAMP), jobs);
  batch.run();
  gpu.buffer("u8", 1 << 20); // The page is replaced by a larger one.
  batch.run(2);
  const results = await Promise.all(jobs.map(({ args }) => args.out.read()));
  assert.deepEqual(results, grids.map((groups) => stamps(groups).map((stamp) => 3 * stamp)));
  assert.deepEqual([batch.length, ...gpu.dispatches.map(({ jobs }) => jobs)], [200, 160, 160, 160]);
});

testInEachMode("a batch may have more than 65,535 groups, and large jobs among small ones", async (gpu) => {
  const grids = [...range(7, () => [11_000, 1, 1]), [70_000, 1, 1], [1, 1, 1]];
  const jobs = grids.map((groups) => ({ groups, args: { out: gpu.buffer("u32", 4 * groups[0]) } }));
  gpu.batch(await gpu.kernel(STAMP), jobs).run();
  for (const { groups, args } of jobs) assert.deepEqual(await args.out.read(), stamps(groups));
  assert.deepEqual(gpu.dispatches.map(({ jobs }) => jobs), [8, 1]);
});

testInEachMode("a batch mixes kernels, and each job has its own push data and record", async (gpu) => {
  const heap = gpu.resourceHeap(10);
  const saxpy = await gpu.kernel(SAXPY);
  const mapped = await gpu.kernel(SAXPY, {
    mappings: [{ name: "y", source: "recordIndex" }, { name: "scale", source: "pushData" }],
  });
  const x = gpu.buffer("f32", [1]);
  const ys = range(10, () => gpu.buffer("f32", 1));
  const records = gpu.buffer("u32", ys.map((y) => heap.add(y)));
  const once = gpu.buffer(u32(1, 1, 1));
  const batch = gpu.batch(() =>
    ys.forEach((y, i) => {
      gpu.push(0, Float32Array.of(i));
      if (i % 2) gpu.dispatch(mapped, { args: { x }, record: records.slice(i), threads: 1 });
      else gpu.dispatch(saxpy, { args: { x, y, scale: -i }, ...i === 8 ? { indirect: once } : { threads: 1 } });
    })
  );
  await assertHolds(ys[1], [0]);
  batch.run();
  assert.deepEqual((await Promise.all(ys.map((y) => y.read()))).map(([y]) => y), [0, 1, -2, 3, -4, 5, -6, 7, -8, 9]);
  assert.deepEqual(gpu.dispatches.map(({ jobs }) => jobs), [4, 5, 1]);
});

testInEachMode("a prepared batch reads the heap as it is at each run", async (gpu) => {
  const heap = gpu.resourceHeap(2);
  const [source] = counterAt(0);
  const add = await gpu.kernel(source, { mappings: [{ name: "counter", source: "pushIndex", pushOffset: 4 }] });
  const batch = gpu.batch(add, range(2, (slot) => ({ groups: 1, push: u32(slot + 1, slot) })));
  const counters = range(3, () => gpu.buffer("u32", 1));
  for (const pair of [[0, 1], [1, 2], [2, 0]]) {
    pair.forEach((counter, slot) => heap.set(slot, counters[counter]));
    batch.run();
  }
  for (const counter of counters) await assertHolds(counter, [3]);
});

gpuTest("an async function is refused, and nothing that it does later hides that", async (gpu) => {
  const x = gpu.buffer("f32", [1]);
  for (const method of ["commands", "batch"]) {
    const refusal = failure(UsageError, `gpu.${method} takes a function that is not async`, "fix: await");
    const body = async () => {
      await null;
      x.write([2]);
    };
    assert.throws(() => gpu[method](body), refusal);
    assert.throws(() => gpu[method](() => Promise.resolve().then(() => assert.fail("this is not reported"))), refusal);
  }
  await null;
  assert.deepEqual([...await x.read()], [1]);
});

gpuTest("a wrong batch says which job is wrong, and runs nothing", async (gpu) => {
  const saxpy = await gpu.kernel(SAXPY);
  const [x, y, z] = range(3, () => gpu.buffer("f32", [1]));
  const jobs = [y, z].map((y) => ({ args: { x, y, scale: 1 }, threads: 1 }));
  assert.throws(
    () => gpu.batch(saxpy, [...jobs, { args: { x, y }, threads: 1 }]),
    failure(UsageError, "job 2: argument 'scale'"),
  );
  assert.throws(() => gpu.batch(() => x.write([2])), failure(UsageError, "a write cannot be part of a batch"));
  assert.throws(() => gpu.batch(() => Promise.resolve()), failure(UsageError, "not async"));
  const batch = gpu.batch(saxpy, jobs);
  z.destroy();
  gpu.buffer("f32", 1);
  assert.throws(() => batch.run(), failure(DisposedError, "argument 'y' of kernel 'main' was freed"));
  batch.destroy();
  assert.throws(() => batch.run(), failure(DisposedError, "the batch was destroyed"));
  await assertHolds(y, [1]);
});
