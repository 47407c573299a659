import assert from "node:assert/strict";
import { LimitError, UsageError } from "../../../mod.ts";
import { assertHolds, defaultDevice, failure, gpuTest, open, range, testInEachMode, u32 } from "../../support/gpu.js";
import { SAXPY, STAMP, stamps } from "../../support/kernels.js";

testInEachMode("unedited WGSL runs with arguments by name", async (gpu, mode) => {
  const x = gpu.buffer(new Float32Array([1, 2, 3]));
  const y = gpu.buffer("f32", [10, 20, 30]);
  gpu.dispatch(await gpu.kernel(SAXPY), { args: { x, y, scale: 2 }, threads: 3 });
  assert.deepEqual(await y.read(), new Float32Array([12, 24, 36]));
  assert.deepEqual(gpu.dispatches.map(({ lowering }) => lowering), [mode === "auto" ? "bound" : "indexed"]);
});

testInEachMode("a uniform may be a value, its bytes or a buffer, as it is at the dispatch", async (gpu) => {
  const saxpy = await gpu.kernel(SAXPY);
  const [x, y, factor] = [gpu.buffer("f32", [1]), gpu.buffer("f32", 1), gpu.buffer("f32", [100])];
  for (const scale of [1, new Float32Array([10]), factor, factor]) {
    gpu.dispatch(saxpy, { args: { x, y, scale }, threads: 1 });
  }
  factor.write([1000]);
  gpu.dispatch(saxpy, { args: { x, y, scale: factor }, threads: 1 });
  gpu.dispatch(saxpy, { args: { x: y, y: factor, scale: 1 }, threads: 1 });
  gpu.dispatch(saxpy, { args: { x, y, scale: factor }, threads: 1 });
  await assertHolds(y, [1211 + 2211]);
});

testInEachMode("a large uniform is passed by value", async (gpu) => {
  const kernel = await gpu.kernel(`
    @group(0) @binding(0) var<uniform> table: array<vec4u, 100>;
    @group(0) @binding(1) var<storage, read_write> out: array<u32>;
    @compute @workgroup_size(2) fn main(@builtin(local_invocation_index) i: u32) { out[i] = table[99 * i].w; }`);
  const jobs = range(
    3,
    (job) => ({ args: { table: range(100, (i) => [0, 0, 0, job + i]), out: gpu.buffer("u32", 2) }, groups: 1 }),
  );
  gpu.dispatch(kernel, jobs[0]);
  gpu.batch(kernel, jobs.slice(1)).run();
  for (const [job, { args }] of jobs.entries()) await assertHolds(args.out, [job, job + 99]);
});

testInEachMode("overlapping and unaligned arguments work", async (gpu) => {
  const saxpy = await gpu.kernel(SAXPY);
  const all = gpu.buffer("f32", range(8));
  gpu.dispatch(saxpy, { args: { x: all, y: all, scale: 1 }, threads: 8 });
  gpu.dispatch(saxpy, { args: { x: all.slice(1, 3), y: all.slice(5, 7), scale: 10 }, threads: 8 });
  await assertHolds(all, [0, 2, 4, 6, 8, 30, 52, 14]);
});

testInEachMode("a binding_array takes a list, which may be short or hold nulls", async (gpu) => {
  const kernel = await gpu.kernel(`
    @group(0) @binding(0) var<storage, read> fixed: binding_array<array<u32>, 4>;
    @group(0) @binding(1) var<storage, read> open: binding_array<u32>;
    @group(0) @binding(2) var<storage, read_write> out: array<u32>;
    @compute @workgroup_size(4) fn main(@builtin(local_invocation_index) i: u32) {
      out[i] = arrayLength(&fixed[i]) + 10 * open[i % arrayLength(&open)];
    }`);
  const out = gpu.buffer("u32", 4);
  const args = {
    fixed: [gpu.buffer("u32", 2), null, gpu.buffer("u32", 5)],
    open: range(3, (i) => gpu.buffer(u32(i + 1))),
    out,
  };
  gpu.dispatch(kernel, { args, groups: 1 });
  await assertHolds(out, [12, 20, 35, 10]);
});

testInEachMode("grids past 65,535 groups give each invocation its own built-ins", async (gpu) => {
  const stamp = await gpu.kernel(STAMP);
  for (const groups of [[3, 2, 4], [65536 + 7, 1, 1], [1, 70001, 2]]) {
    const expected = stamps(groups);
    using out = gpu.buffer("u32", expected.length);
    gpu.dispatch(stamp, { args: { out }, groups });
    assert.deepEqual(await out.read(), expected);
  }
});

testInEachMode("an indirect dispatch reads its size when it runs", async (gpu) => {
  const stamp = await gpu.kernel(STAMP);
  const sizes = gpu.buffer("u32", 4);
  for (const groups of [[3, 2, 2], [70000, 1, 1], [0, 5, 5]]) {
    const expected = stamps(groups);
    using out = gpu.buffer("u32", expected.length + 1);
    sizes.write(groups, 1);
    gpu.dispatch(stamp, { args: { out }, indirect: sizes.slice(1) });
    assert.deepEqual(await out.read(), Uint32Array.from([...expected, 0]));
  }
});

Deno.test("a device with default limits runs a kernel with more than eight buffers", async () => {
  using device = await defaultDevice();
  await using gpu = await open({ device });
  const names = range(20, (i) => `in${i}`);
  const kernel = await gpu.kernel(`
    ${names.map((name, i) => `@group(${i >> 2}) @binding(${i}) var<storage> ${name}: u32;`).join("\n")}
    @group(9) @binding(0) var<storage, read_write> out: u32;
    @compute @workgroup_size(1) fn main() { out = ${names.join(" + ")}; }`);
  const out = gpu.buffer("u32", 1);
  gpu.dispatch(kernel, {
    args: { out, ...Object.fromEntries(names.map((name, i) => [name, gpu.buffer(u32(1 << i))])) },
    groups: 1,
  });
  await assertHolds(out, [2 ** 20 - 1]);
  assert.equal(gpu.dispatches[0].reason, "it has more buffers than the device binds");
});

gpuTest("an argument that the entry point does not use is accepted", async (gpu) => {
  const kernel = await gpu.kernel(`${SAXPY} @compute @workgroup_size(1) fn clear() { y[0] = 0; }`, {
    entryPoint: "clear",
  });
  const y = gpu.buffer("f32", [1, 2]);
  gpu.dispatch(kernel, { args: { x: y, y, scale: 2 }, groups: 1 });
  await assertHolds(y, [0, 2]);
});

gpuTest("a wrong dispatch says what is wrong, and changes nothing", async (gpu) => {
  const saxpy = await gpu.kernel(SAXPY, { label: "saxpy" });
  const [x, y] = [gpu.buffer("f32", [1]), gpu.buffer("f32", [5], { label: "y" })];
  const args = { x, y, scale: 1 };
  for (
    const [job, expected] of [
      [{ args: { x, y, scal: 1 }, threads: 1 }, failure(UsageError, "no argument 'scal'", "did you mean 'scale'?")],
      [{ args: { x, y }, threads: 1 }, failure(UsageError, "argument 'scale' of kernel 'saxpy' is missing")],
      [{ args: { ...args, x: [1] }, threads: 1 }, failure(UsageError, "argument 'x'", "must be a buffer")],
      [{ args: { ...args, scale: "1" }, threads: 1 }, failure(UsageError, 'scale must be a number, not "1"')],
      [
        { args: { ...args, scale: y.slice(0, 0) }, threads: 1 },
        failure(UsageError, 'needs 4 bytes for f32, but "y" has 0'),
      ],
      [{ args: { ...args, y: y.readOnly() }, threads: 1 }, failure(UsageError, "is written, but is a read-only view")],
      [{ args, thread: 1 }, failure(UsageError, "did you mean 'threads'?")],
      [{ args }, failure(UsageError, "exactly one of threads, groups and indirect")],
      [{ args, threads: 1, groups: 1 }, failure(UsageError, "exactly one of")],
      [{ args, threads: 1.5 }, failure(UsageError, "whole number", "1.5")],
      [{ args, groups: [1, -1] }, failure(UsageError, "whole number", "-1")],
      [{ args, groups: [1, 1, 1, 1] }, failure(UsageError, "one to three")],
      [{ args, groups: [65535, 65535, 2] }, failure(LimitError, "8589672450 workgroups; the limit is 2147483648")],
      [{ args, indirect: x }, failure(UsageError, "indirect needs 3 u32")],
      [{ args, threads: 1, push: new Uint8Array(260) }, failure(UsageError, "VkPushDataInfoEXT-offset-11243")],
    ]
  ) assert.throws(() => gpu.dispatch(saxpy, job), expected);
  assert.throws(() => gpu.dispatch(gpu.kernel(SAXPY), { args, threads: 1 }), failure(UsageError, "await gpu.kernel"));
  gpu.dispatch(saxpy, { args, threads: 0 });
  await assertHolds(y, [5]);
});

gpuTest(
  "a kernel that is bound to hundreds of slices in turn, twice over, gets the right one each time",
  async (gpu) => {
    const mark = await gpu.kernel(`
    @group(0) @binding(0) var<storage, read_write> x: array<u32>;
    @compute @workgroup_size(1) fn main() { x[0] += 1; x[arrayLength(&x) - 1] += 1000; }`);
    const [x, model] = [gpu.buffer("u32", 64 * 66), new Uint32Array(64 * 66)];
    const slices = range(64 * 4, (index) => [64 * (index >> 2), 16 * (1 + index % 4)]);
    for (const [start, length] of [...slices, ...slices]) {
      gpu.dispatch(mark, { args: { x: x.slice(start, start + length) }, groups: 1 });
      model[start] += 1;
      model[start + length - 1] += 1000;
    }
    await assertHolds(x, model);
    assert.deepEqual(new Set(gpu.dispatches.map(({ lowering }) => lowering)), new Set(["bound"]));
  },
  { merge: false },
);
