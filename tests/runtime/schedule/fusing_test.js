/** Which ordinary programs fuse, and what is said of those that do not. programs_test.js holds their bytes. */
import assert from "node:assert/strict";
import { FaultError, replay, Runtime, startCapture } from "../../../mod.ts";
import { assertHolds, failure, gpuTest, range, testInEachMode, u32 } from "../../support/gpu.js";
import { SAXPY } from "../../support/kernels.js";

const ITEMS = 100;

function step(gpu, label, statement, type = "u32") {
  return gpu.kernel(
    `@group(0) @binding(0) var<storage> x: array<u32>;
     @group(0) @binding(1) var<storage, read_write> y: array<${type}>;
     @compute @workgroup_size(1) fn main() { ${statement}; }`,
    { label },
  );
}

async function steps(gpu) {
  const [add, double] = [await step(gpu, "add", "y[0] = x[0] + 1"), await step(gpu, "double", "y[0] = 2 * x[0]")];
  return { add, double, run: (kernel, x, y) => gpu.dispatch(kernel, { args: { x, y }, groups: 1 }) };
}

/** The dispatches since the last call. */
function ran(gpu) {
  return gpu.dispatches.splice(0).map(({ kernel, jobs }) => `${kernel.label} ${jobs}`);
}

testInEachMode("items of dependent steps run as one dispatch for each step, with temporaries too", async (gpu) => {
  const { add, double, run } = await steps(gpu);
  const all = gpu.buffer("u32", range(ITEMS));
  const { allocated } = gpu.memoryUsage;
  for (const item of range(ITEMS, (at) => all.slice(at, at + 1))) {
    using t = gpu.buffer("u32", 1);
    using u = gpu.buffer("u32", 1);
    run(add, item, t);
    run(double, t, u);
    run(add, u, item);
  }
  assert.equal(gpu.memoryUsage.allocated, allocated);
  await assertHolds(all, range(ITEMS, (n) => 2 * n + 3));
  assert.deepEqual(ran(gpu), ["add 100", "double 100", "add 100"]);
});

gpuTest("the last step of shallow items waits for the deep ones", async (gpu) => {
  const { add, double, run } = await steps(gpu);
  const items = range(ITEMS, () => gpu.buffer("u32", 1));
  items.forEach((item, n) => [...range(1 + n % 4, () => add), double].forEach((kernel) => run(kernel, item, item)));
  await assertHolds(items[7], [8]);
  assert.deepEqual(ran(gpu), ["add 100", "add 75", "add 50", "add 25", "double 100"]);
});

testInEachMode("writes and copies between jobs do not split them, and run together too", async (gpu) => {
  const { add, run } = await steps(gpu);
  const [count, all] = [1500, gpu.buffer("u8", 3 * 1500)];
  const pairs = range(count, () => [gpu.buffer("u32", 1), gpu.buffer("u8", 4)]);
  await gpu.finish();
  using stack = new DisposableStack();
  const { prototype } = GPUCommandEncoder;
  const original = stack.adopt(prototype.copyBufferToBuffer, (method) => prototype.copyBufferToBuffer = method);
  let commands = 0;
  prototype.copyBufferToBuffer = function (...rest) {
    commands++;
    original.apply(this, rest);
  };
  pairs.forEach(([x, y], n) => {
    x.write([n]);
    run(add, x, y);
    x.write([0]);
    gpu.copy(y.slice(0, 3), all.slice(3 * n));
  });
  await assertHolds(all, range(count, (n) => [(n + 1) % 256, (n + 1) >> 8, 0]).flat());
  assert.deepEqual(ran(gpu), ["add 1500"]);
  assert.ok(commands < count / 10, `${commands} copy commands`);
});

gpuTest("reads that are started inside a loop do not split it", async (gpu) => {
  const { add, double, run } = await steps(gpu);
  const results = await Promise.all(range(ITEMS, (n) => {
    using x = gpu.buffer("u32", [n]);
    run(add, x, x);
    const read = x.read();
    run(double, x, x);
    return read;
  }));
  assert.deepEqual(results, range(ITEMS, (n) => u32(n + 1)));
  assert.deepEqual(ran(gpu), ["add 100", "double 100"]);
});

gpuTest("each read hears of the faults before it, and of no later one", async (gpu) => {
  const kernel = await step(gpu, "pick", "y[0] = x[x[0]]");
  const outcomes = await Promise.allSettled([0, 5, 0].map((index) => {
    const [x, y] = [gpu.buffer("u32", [index]), gpu.buffer("u32", 1)];
    gpu.dispatch(kernel, { args: { x, y }, groups: 1 });
    return y.read();
  }));
  assert.deepEqual(outcomes.map(({ status }) => status), ["fulfilled", "rejected", "fulfilled"]);
}, { checked: true });

gpuTest("faults are listed in the program order of their kernels", async (gpu) => {
  const { add, run } = await steps(gpu);
  const [early, late] = [await step(gpu, "early", "y[9] = x[0]"), await step(gpu, "late", "y[9] = x[0]")];
  const [a, b] = range(2, () => gpu.buffer("u32", 1));
  run(add, a, a);
  run(early, a, a);
  run(late, b, b);
  assert.deepEqual((await gpu.finish().catch((error) => error)).faults.map(({ kernel }) => kernel), ["early", "late"]);
}, { checked: true });

gpuTest("a job that writes the slot that it uses keeps the resource that was there", async (gpu) => {
  const fill = await gpu.kernel(
    `@group(0) @binding(0) var<storage, read_write> y: array<u32>;
     @group(0) @binding(1) var<storage, read_write> slots: array<array<u32, 8>>;
     @compute @workgroup_size(1) fn main(@builtin(workgroup_id) w: vec3u) {
       y[w.x] = 1;
       if w.x == 0 { slots[0] = slots[1]; }
     }`,
    { mappings: [{ name: "y", source: "constantOffset" }] },
  );
  const [slots, ys] = [gpu.resourceHeap(2), range(2, () => gpu.buffer("u32", ITEMS))];
  for (const y of ys) slots.add(y);
  gpu.dispatch(fill, { args: { slots }, groups: ITEMS });
  for (const [at, y] of ys.entries()) await assertHolds(y, range(ITEMS, () => 1 - at));
});

gpuTest("a fault in a fused job names its resource, also if that was freed before the job ran", async (gpu) => {
  const kernel = await step(gpu, "pick", "y[0] = x[x[0]]");
  for (const n of range(ITEMS)) {
    using x = gpu.buffer("u32", [n === 42 ? 5 : 0], { label: `x${n}` });
    gpu.dispatch(kernel, { args: { x, y: gpu.buffer("u32", 1) }, groups: 1 });
  }
  await assert.rejects(gpu.finish(), failure(FaultError, 'index 5 is out of range for 1 element of "x42"', "once"));
  assert.deepEqual(ran(gpu), ["pick 100"]);
}, { checked: true });

gpuTest("setting other slots of either heap does not split jobs", async (gpu) => {
  const sample = await gpu.kernel(
    `@group(0) @binding(0) var photo: combined_texture_2d<f32>;
     @group(0) @binding(1) var<storage, read_write> y: f32;
     @compute @workgroup_size(1) fn main() { y = textureSampleLevel(photo, vec2(0.5), 0).r; }`,
    { mappings: [{ name: "photo", source: "pushIndex" }] },
  );
  const [heap, samplers, all] = [gpu.resourceHeap(ITEMS), gpu.samplerHeap(ITEMS), gpu.buffer("f32", ITEMS)];
  for (const n of range(ITEMS)) {
    using image = gpu.image({ format: "r32float", size: [1, 1], data: [n] });
    heap.set(n, image);
    samplers.set(n, {});
    gpu.dispatch(sample, { args: { y: all.slice(n, n + 1) }, push: u32(n), groups: 1 });
  }
  await assertHolds(all, range(ITEMS));
  assert.deepEqual(ran(gpu), ["main 100"]);
});

gpuTest("jobs that read any slot fuse, and follow what writes a resource in the heap", async (gpu) => {
  const { add, run } = await steps(gpu);
  const fetch = await gpu.kernel(
    `@heap var<storage> all: binding_array<u32>;
     @group(0) @binding(0) var<storage, read_write> y: u32;
     @compute @workgroup_size(1) fn fetch() { y = all[y]; }`,
  );
  const [heap, x, late] = [gpu.resourceHeap(2), gpu.buffer("u32", [6]), gpu.buffer("u32", 1)];
  heap.set(0, x);
  const [ys, other] = [range(ITEMS, () => gpu.buffer("u32", 1)), gpu.resourceHeap(ITEMS)];
  for (const y of ys) other.add(y);
  run(add, x, x);
  for (const y of ys) gpu.dispatch(fetch, { args: { y }, groups: 1 });
  run(add, x, x);
  await assertHolds(ys[99], [7]);
  assert.deepEqual(ran(gpu), ["add 1", "fetch 100", "add 1"]);
  // This one enters the heap only after its writers began to wait.
  for (const _ of range(3)) run(add, late, late);
  heap.set(1, late);
  ys[0].write([1]);
  gpu.dispatch(fetch, { args: { y: ys[0] }, groups: 1 });
  await assertHolds(ys[0], [3]);
});

gpuTest("jobs may share atomics of one commutative kind whose results they drop", async (gpu) => {
  const x = gpu.buffer("u32", [3]);
  for (
    const [statement, origin, result] of [
      ["atomicAdd(&y[0], x[0]); atomicSub(&y[0], 1)", "merged", 2 * ITEMS],
      ["_ = (atomicMax(&y[0], x[0]))", "merged", 3],
      ["let unused = atomicOr(&y[0], x[0] + arrayLength(&y))", "merged", 5],
      ["let old = atomicAdd(&y[0], x[0]); atomicAdd(&y[1], old)", "chain", 3 * ITEMS],
      ["atomicAdd(&y[0], x[0] + atomicLoad(&y[1]))", "chain", 3 * ITEMS],
      ["atomicAdd(&y[0], x[0]); atomicMin(&y[0], 7)", "chain", 7],
      ["atomicAdd(&y[0], x[0]); atomicStore(&y[1], 1)", "chain", 3 * ITEMS],
      ["atomicExchange(&y[0], x[0])", "chain", 3],
    ]
  ) {
    const [kernel, y] = [await step(gpu, "k", statement, "atomic<u32>"), gpu.buffer("u32", 2)];
    for (const _ of range(ITEMS)) gpu.dispatch(kernel, { args: { x, y }, groups: 1 });
    await assertHolds(y.slice(0, 1), [result]);
    assert.deepEqual(gpu.dispatches.splice(0).map((info) => info.origin), [origin], statement);
  }
});

testInEachMode("a loop of indirect dispatches fuses, after the jobs that size them", async (gpu) => {
  const size = await step(gpu, "size", "y[0] = x[0]; y[1] = 1; y[2] = 1");
  const saxpy = await gpu.kernel(SAXPY.replace("(64)", "(1)"), { label: "saxpy" });
  const x = gpu.buffer("f32", [1, 1, 1]);
  const ys = range(2 * ITEMS, (n) => {
    using count = gpu.buffer("u32", [n % 4]);
    using indirect = gpu.buffer("u32", 3);
    const y = gpu.buffer("f32", 3);
    gpu.dispatch(size, { args: { x: count, y: indirect }, groups: 1 });
    gpu.dispatch(saxpy, { args: { x, y, scale: n }, indirect });
    return y;
  });
  const results = await Promise.all(ys.map((y) => y.read()));
  assert.deepEqual(results, ys.map((_, n) => Float32Array.from(range(3, (i) => i < n % 4 ? n : 0))));
  assert.deepEqual(ran(gpu), ["size 200", "saxpy 200"]);
});

gpuTest("fused indirect dispatches that pass their shared limit are reported, also unchecked", async (gpu) => {
  const idle = await gpu.kernel("@compute @workgroup_size(1) fn main() {}");
  const [y, indirect] = [gpu.buffer("u32", 1), gpu.buffer("u32", [2 ** 12, 2 ** 12, 1])];
  for (const _ of range(128)) gpu.dispatch(idle, { indirect });
  gpu.flush();
  assert.equal(gpu.memoryUsage.allocated, 512);
  await assert.rejects(y.read(), failure(FaultError, "indirect dispatches that were fused were skipped"));
});

gpuTest("a kernel is compiled for fusing once that has saved enough dispatches", async (gpu) => {
  const { add, run } = await steps(gpu);
  const items = range(10, () => gpu.buffer("u32", 1));
  const counts = [];
  for (const _ of range(10)) {
    for (const item of items) run(add, item, item);
    await gpu.finish();
    if (counts.length === 0) assert.match(gpu.dispatches[1].apart, /repay compiling/);
    counts.push(ran(gpu).length);
  }
  assert.deepEqual(counts, [10, 10, 10, 10, 10, 10, 10, 1, 1, 1]);
  await assertHolds(items[9], [10]);
});

gpuTest("a large job starts at once, and takes along only if it must what waits", async (gpu) => {
  const { add, double, run } = await steps(gpu);
  const [x, y, z] = range(3, () => gpu.buffer("u32", [1]));
  const { stream } = gpu.queue.machine;
  const start = (x, groups) => {
    const { submission } = stream;
    gpu.dispatch(double, { args: { x, y: z }, groups });
    return [ran(gpu), stream.submission > submission];
  };
  run(add, z, z);
  await gpu.finish();
  ran(gpu);
  run(add, x, x);
  assert.deepEqual(start(y, 2 ** 16), [["double 1"], true]);
  assert.deepEqual(start(x, 2 ** 20), [["add 1", "double 1"], true]);
  await assertHolds(z, [4]);
});

gpuTest("work that nothing reads reaches the device in bounded parts", async (gpu) => {
  const kernel = await step(gpu, "count", "atomicAdd(&y[0], x[0])", "atomic<u32>");
  const job = { args: { x: gpu.buffer("u32", [1]), y: gpu.buffer("u32", 1) }, groups: 1 };
  for (let n = 0; n < 100_000; n++) gpu.dispatch(kernel, job);
  assert.deepEqual(ran(gpu), range(3, () => "count 32768"));
  await assertHolds(job.args.y, [100_000]);
});

for (const [memoryLimit, most] of [[undefined, 40 << 20], [1 << 20, 1 << 21]]) {
  gpuTest(`freed memory is held back only within a bound (memoryLimit: ${memoryLimit})`, async (gpu) => {
    const [add, all] = [await step(gpu, "add", "y[0] = x[0] + 1"), gpu.buffer("u32", 1000)];
    using capture = await startCapture(gpu);
    for (const n of range(1000)) {
      using x = gpu.buffer("u32", 25_000);
      gpu.dispatch(add, { args: { x, y: all.slice(n, n + 1) }, groups: 1 });
    }
    await assertHolds(all, range(1000, () => 1));
    assert.ok(gpu.memoryUsage.reserved <= most, `${gpu.memoryUsage.reserved} bytes`);
    assert.ok(gpu.dispatches.length < 200);
    await using again = await replay(await capture.finish(), { memoryLimit: 1 << 20 });
    assert.ok(again.matched);
  }, { memoryLimit });
}

gpuTest("a dispatch says what kept it from its kernel's last one", async (gpu) => {
  const { add, double, run } = await steps(gpu);
  const poke = await gpu.kernel(
    "@address var<storage, read_write> at: binding_array<u32>; @compute @workgroup_size(1) fn poke() { at[vec2u()] = 1; }",
  );
  const [a, b] = ["a", "b"].map((label) => gpu.buffer("u32", 1, { label }));
  run(add, a, b);
  run(double, b, a);
  run(add, a, b);
  a.write([1]);
  run(add, a, a);
  gpu.dispatch(poke, { groups: 1 });
  run(double, a, a);
  await gpu.finish();
  const unbounded = "the host cannot tell which memory 'at' of kernel 'poke' writes";
  assert.deepEqual(gpu.dispatches.map(({ apart }) => apart), [
    undefined,
    undefined,
    `'x' reads "a" after kernel 'double' writes it`,
    `'x' reads "a" after the host writes it`,
    unbounded,
    unbounded,
  ]);
});

Deno.test("a job that waited is inspected with the slots and resources of its own moment", async () => {
  const seen = [];
  const onDispatch = (info) => seen.push(info.inspect(1)[0].bindings[0].targets[0].resource?.label);
  await using gpu = await Runtime.create({ onDispatch });
  const saxpy = await gpu.kernel(SAXPY, { mappings: [{ name: "x", source: "constantOffset" }] });
  const heap = gpu.resourceHeap(1);
  for (const label of ["first", "second"]) {
    using x = gpu.buffer("f32", 1, { label });
    heap.set(0, x);
    gpu.dispatch(saxpy, { args: { y: gpu.buffer("f32", 1), scale: 1 }, threads: 1 });
  }
  await gpu.finish();
  assert.deepEqual(seen, ["first", "second"]);
});

Deno.test("an onDispatch that throws loses none of the work that waited", async () => {
  await using gpu = await Runtime.create({ onDispatch: () => assert.fail("from the observer") });
  const { add, run } = await steps(gpu);
  const [x, y] = [gpu.buffer("u32", 1), gpu.buffer("u32", 1)];
  for (const item of [x, y, x, x]) run(add, item, item);
  await assert.rejects(x.read(), /from the observer/);
  await assertHolds(x, [3]);
  await assertHolds(y, [1]);
});
