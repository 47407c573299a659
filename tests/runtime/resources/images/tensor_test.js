import assert from "node:assert/strict";
import { UsageError } from "../../../../mod.ts";
import { assertHolds, failure, gpuTest, range, testInEachMode } from "../../../support/gpu.js";
import { chooser } from "../../../support/random.js";

testInEachMode("a matrix product takes transposed and sliced views without a copy", async (gpu) => {
  const kernel = await gpu.kernel(`
    alias Matrix = tensor<f32, 2>;
    @group(0) @binding(0) var a: Matrix;
    @group(0) @binding(1) var b: Matrix;
    @group(0) @binding(2) var c: tensor<f32, 2, write>;
    fn row(m: Matrix, y: u32, k: u32) -> f32 { return tensorLoad(m, vec2(y, k)); }
    @compute @workgroup_size(1) fn main(@builtin(global_invocation_id) id: vec3u) {
      var sum = 0.0;
      for (var k = 0u; k < tensorShape(a).y; k++) { sum += row(a, id.y, k) * row(b, k, id.x); }
      tensorStore(c, id.yx, sum + f32(1000 * tensorStrides(b).y));
    }`);
  const a = gpu.tensor(gpu.buffer("f32", range(6)), { shape: [2, 3] });
  const out = gpu.buffer("f32", 8);
  const c = gpu.tensor(out, { shape: [2, 4] }).slice(1, 1, 4, 2);
  gpu.dispatch(kernel, { args: { a, b: a.transpose(), c }, threads: [2, 2] });
  await assertHolds(out, [0, 3005, 0, 3014, 0, 3014, 0, 3050]);
  assert.match(Deno.inspect(c), /^Tensor f32\[2, 2\] by \[4, 2\] at/);
});

testInEachMode("random views of four axes are indexed through the heap as nested lists are", async (gpu) => {
  const kernel = await gpu.kernel(`
    @heap var all: binding_array<tensor<i32, 4>>;
    @group(0) @binding(0) var<uniform> slot: u32;
    @group(0) @binding(1) var<storage, read_write> out: array<i32>;
    @compute @workgroup_size(64) fn main(@builtin(global_invocation_id) id: vec3u) {
      let n = tensorShape(all[slot]);
      let index = vec4(id.x / (n.y * n.z * n.w), id.x / (n.z * n.w), id.x / n.w, id.x) % n;
      if id.x < arrayLength(&out) { out[id.x] = tensorLoad(all[slot], index); }
    }`);
  const random = chooser(1);
  const heap = gpu.resourceHeap(20);
  const whole = gpu.tensor(gpu.buffer("i32", range(361, (index) => 1 - index)), { shape: [3, 4, 5, 6], offset: 1 });
  for (let turn = 0; turn < 20; turn++) {
    const axes = range(4).sort(() => random.below(3) - 1);
    const [axis, start, step] = [random.below(4), random.below(3), 1 + random.below(2)];
    const view = whole.transpose(axes).slice(axis, start, undefined, step);
    const along = (at) =>
      range(whole.shape[axes[at]]).filter((i) => at !== axis || i >= start && (i - start) % step === 0);
    const walk = (at, sum) =>
      at === 4 ? [0 - sum] : along(at).flatMap((i) => walk(at + 1, sum + i * [120, 30, 6, 1][axes[at]]));
    const out = gpu.buffer("i32", view.length);
    gpu.dispatch(kernel, { args: { slot: heap.add(view), out }, threads: view.length });
    await assertHolds(out, walk(0, 0));
    await assertHolds(view, walk(0, 0));
  }
});

testInEachMode("a tensor of f16 may start in the middle of a word", async (gpu) => {
  const kernel = await gpu.kernel(`
    enable f16;
    @group(0) @binding(0) var t: tensor<f16, 1, read_write>;
    @compute @workgroup_size(4) fn main(@builtin(local_invocation_index) i: u32) {
      tensorStore(t, i, tensorLoad(t, i) * 0.5h + f16(tensorShape(t)));
    }`);
  const memory = gpu.buffer("f16", range(6));
  gpu.dispatch(kernel, { args: { t: gpu.tensor(memory, { shape: [6] }).slice(0, 1, 5) }, groups: 1 });
  await assertHolds(memory, [0, 4.5, 5, 5.5, 6, 5]);
});

gpuTest("tensors of one shape share a layout, which goes with the last of their buffers", (gpu) => {
  const heap = gpu.resourceHeap(4);
  const before = gpu.memoryUsage.allocated;
  const buffers = range(3, () => gpu.buffer("u32", 4));
  for (const buffer of buffers) heap.add(gpu.tensor(buffer, { shape: [2, 2] }));
  assert.equal(gpu.memoryUsage.allocated - before, 4 * 256);
  for (const buffer of buffers) buffer.destroy();
  assert.equal(gpu.memoryUsage.allocated, before);
});

gpuTest("tensors and texel buffers that do not fit their buffer are refused", (gpu) => {
  const buffer = gpu.buffer("f32", 6);
  const tensor = gpu.tensor(buffer, { shape: [2, 3] });
  const refused = [
    [() => gpu.tensor(buffer, { shape: [2, 3], strides: [4, 1] }), "reaches 7 elements"],
    [() => gpu.tensor(buffer, { shape: [1, 1, 1, 1, 1] }), "1 to 4 numbers"],
    [() => gpu.tensor(buffer, { shape: [2], strides: [-1] }), "strides"],
    [() => gpu.tensor(gpu.buffer("u8", 8), { shape: [2] }), "tensor element type"],
    [() => gpu.tensor(tensor, { shape: [2] }), "a view of a buffer"],
    [() => gpu.copy(tensor.transpose(), buffer), "not side by side"],
    [() => tensor.transpose([0, 0]), "each axis from 0 to 1 once"],
    [() => tensor.slice(1, 0, 4), "from 0 to 3"],
    [() => gpu.texelBuffer(buffer, "rgba32float"), "no whole count"],
    [() => gpu.texelBuffer(buffer, "r32float").write([1, 2], 5), "do not fit"],
  ];
  for (const [attempt, text] of refused) assert.throws(attempt, failure(UsageError, text));
});
