import assert from "node:assert/strict";
import { compile, CompileError, DisposedError, FaultError, UsageError } from "../../../../mod.ts";
import { assertHolds, failure, gpuTest, range, u32 } from "../../../support/gpu.js";
import { SAXPY } from "../../../support/kernels.js";

const ACCESSES = `@heap var pictures: binding_array<texture_2d_array<f32>>;
@heap var ways: binding_array<sampler>;
@heap var canvases: binding_array<texture_storage_2d<r32float, write>>;
@heap var grids: binding_array<tensor<f32, 2, read_write>>;
@heap var rows: binding_array<texel_buffer<f32>>;
@group(0) @binding(0) var<uniform> job: array<vec4i, 2>;
@group(0) @binding(1) var<storage, read_write> out: vec4f;
fn fetch(picture: texture_2d_array<f32>, p: vec4i) -> vec4f { return textureLoad(picture, p.xy, p.z, p.w); }
@compute @workgroup_size(1) fn main() {
  let slot = job[0].y;
  let p = job[1];
  switch job[0].x {
    case 0 { out = fetch(pictures[slot], p); }
    case 1 { out = textureSampleLevel(pictures[slot], ways[p.x], vec2f(), 0, 0.0); }
    case 2 { textureStore(canvases[slot], p.xy, vec4f(9)); }
    case 3 { out.x = tensorLoad(grids[slot], p.xy); }
    case 4 { tensorStore(grids[slot], p.xy, 9); }
    case 5 { out = textureLoad(rows[slot], p.x); }
    default { out = vec4f(vec2f(textureDimensions(pictures[slot], p.x)), 0, 0); }
  }
}`;
const [LOAD, SAMPLE, STORE, GET, PUT, ROW, SIZE] = range(7);
const LINES = [8, 14, 15, 16, 17, 18, 19];

/** Each is an access, a slot, a place, the kind of fault, and what its message says. */
const FAULTS = [
  [LOAD, 0, [4], "out-of-range", `read 'picture', but x 4 is out of range for 4 columns of "photo" in slot 0`],
  [LOAD, 0, [0, -1], "out-of-range", "y 4294967295 (-1 as i32) is out of range for 2 rows"],
  [LOAD, 0, [2, 0, 0, 1], "out-of-range", "x 2 is out of range for 2 columns"],
  [LOAD, 0, [0, 0, 3], "out-of-range", "layer 3 is out of range for 3 layers"],
  [LOAD, 0, [0, 0, 0, 2], "out-of-range", "level 2 is out of range for 2 levels"],
  [SIZE, 0, [2], "out-of-range", "took the size of 'pictures', but level 2 is out of range"],
  [LOAD, 1, [], "wrong-kind", "a 2d image of r32float cannot be a texture_2d_array<f32>"],
  [LOAD, 2, [], "wrong-kind", "a 2d-array image of r32uint cannot be a texture_2d_array<f32>"],
  [LOAD, 3, [], "wrong-kind", '"numbers" in slot 3 is of the wrong kind: tensor, not image'],
  [LOAD, 6, [], "freed", '"old" in slot 6 was freed'],
  [LOAD, 7, [], "garbage", "slot 7 holds garbage"],
  [LOAD, 8, [], "garbage", "slot 8 holds garbage"],
  [LOAD, 11, [], "unbound", "slot 11 is unbound"],
  [LOAD, 12, [], "past-heap", "slot 12 is past the end of the heap, which has 12 slots"],
  [SAMPLE, 11, [], "unbound", "read 'pictures', but slot 11 is unbound"],
  [SAMPLE, 0, [1], "wrong-kind", "a sampler with compare cannot be a sampler"],
  [SAMPLE, 0, [2], "garbage", "sampler slot 2 holds garbage"],
  [SAMPLE, 0, [3], "unbound", "sampled through 'ways', but sampler slot 3 is unbound"],
  [SAMPLE, 0, [4], "past-heap", "sampler slot 4 is past the end of the heap, which has 4 slots"],
  [STORE, 1, [2], "out-of-range", `wrote 'canvases', but x 2 is out of range for 2 columns of "canvas"`],
  [STORE, 5, [], "read-only", '"canvas" in slot 5 is read-only'],
  [STORE, 0, [], "wrong-kind", "cannot be a texture_storage_2d<r32float, write>"],
  [GET, 3, [0, 2], "out-of-range", 'index 2 is out of range for 2 elements along axis 1 of "numbers"'],
  [GET, 9, [], "wrong-kind", "a tensor of f32 and rank 1 cannot be a tensor<f32, 2, read_write>"],
  [PUT, 3, [2, 0], "out-of-range", "index 2 is out of range for 2 elements along axis 0"],
  [PUT, 10, [], "read-only", "read-only"],
  [ROW, 4, [2], "out-of-range", 'index 2 is out of range for 2 texels of "numbers"'],
];

async function faulty(gpu) {
  const ones = (count) => range(count, () => 1);
  const photo = gpu.image({ format: "r32float", size: [4, 2, 3], mipLevelCount: 2, data: ones(24), label: "photo" });
  photo.write(ones(6), 1);
  const canvas = gpu.image({ format: "r32float", size: [2, 2], data: ones(4), label: "canvas" });
  const numbers = gpu.buffer("f32", ones(9), { label: "numbers" });
  const grid = gpu.tensor(numbers, { shape: [2, 2], strides: [3, 1] });
  const old = gpu.image({ format: "r32float", size: [1, 1, 1], data: [1], label: "old" });
  const heap = gpu.resourceHeap(12);
  const row = gpu.texelBuffer(numbers.slice(0, 2), "r32float");
  const held = [
    photo,
    canvas,
    photo.createView({ format: "r32uint" }),
    grid,
    row,
    canvas.readOnly(),
    old,
    photo,
    photo,
  ];
  for (const item of [...held, gpu.tensor(numbers, { shape: [9] }), grid.readOnly()]) heap.add(item);
  old.destroy();
  heap.write(7 * 32, u32(1, 2, 3, 4));
  heap.write(8 * 32 + 20, u32(5000));
  const samplers = gpu.samplerHeap(4);
  for (const sampler of [{}, { compare: "less" }]) samplers.add(sampler);
  samplers.write(2 * 32, u32(1, 2, 3, 4));
  const [kernel, out] = [await gpu.kernel(ACCESSES, { label: "k.wgsl" }), gpu.buffer("f32", 4)];
  return {
    out,
    run(access, slot, [x = 0, y = 0, z = 0, w = 0]) {
      out.write([0, 0, 0, 0]);
      gpu.dispatch(kernel, { args: { job: [[access, slot, 0, 0], [x, y, z, w]], out }, groups: 1 });
    },
    async assertUntouched() {
      await assertHolds(out, [0, 0, 0, 0]);
      for (const resource of [photo, canvas, numbers]) assert.ok((await resource.read()).every((value) => value === 1));
    },
  };
}

gpuTest("checked mode names each fault at the user's line, and suppresses the access", async (gpu) => {
  const { out, run, assertUntouched } = await faulty(gpu);
  for (const [access, slot, place, kind, text] of FAULTS) {
    run(access, slot, place);
    await assert.rejects(gpu.finish(), (error) => {
      failure(FaultError, text, `k.wgsl:${LINES[access]}:`)(error);
      assert.deepEqual(error.faults.map((fault) => fault.kind), [kind], text);
      return true;
    });
    await assertUntouched();
  }
  run(SIZE, 11, []);
  await assertHolds(out, [0, 0, 0, 0]);
  run(SAMPLE, 0, []);
  await assertHolds(out, [1, 0, 0, 1]);
}, { checked: true });

gpuTest("unchecked, the same accesses read zero and write nothing", async (gpu) => {
  const { run, assertUntouched } = await faulty(gpu);
  for (const [access, slot, place] of FAULTS) {
    run(access, slot, place);
    await assertUntouched();
  }
});

function kernelOf(declarations, body) {
  return `${declarations}\n@compute @workgroup_size(1) fn main() {\n${body}\n}`;
}

const bound = (...types) =>
  types.map((type, index) => `@group(0) @binding(${index}) var ${"tsu"[index]}: ${type};`).join("");
const PAIR = bound("texture_2d<f32>", "sampler");

gpuTest("WGSL that cannot be lowered is refused by name, at its line", async (gpu) => {
  const refused = [
    [PAIR, "_ = textureSample(t, s, vec2f());", ":3:", "needs derivatives", "textureSampleLevel"],
    [bound("texture_multisampled_2d<f32>"), "_ = t;", ":1:", "multisampled textures"],
    [bound("texture_external"), "_ = t;", ":1:", "YCbCr"],
    [bound("input_attachment<f32>"), "_ = t;", ":1:", "input attachments"],
    [bound("acceleration_structure"), "_ = t;", ":1:", "acceleration structures"],
    [bound("texture_2d<f16>"), "_ = t;", ":1:", "a sample type"],
    [bound("tensor<f32, 5>"), "_ = t;", ":1:", "the limit is 4"],
    ["@heap var t: binding_array<combined_texture_2d<f32>>;", "_ = t[0];", ":1:", "no one heap"],
    [PAIR, "textureStore(t, vec2(0), vec4f());", ":3:", "a writable texture"],
    [PAIR, "_ = textureLoad(t, vec2(0));", ":3:", "needs a level"],
    [PAIR, "_ = textureLoad(t, vec2(0), 0, 0);", ":3:", "no further argument"],
    [PAIR, "_ = textureLoad(t, vec2f(0.5), 0);", ":3:"],
    [PAIR, "_ = textureSampleLevel(t, s, vec2i(1), 0.0);", ":3:"],
    [PAIR, "_ = textureSampleLevel(s, t, vec2f(), 0.0);", ":3:", "not a sampler"],
    [PAIR, "_ = textureGather(4, t, s, vec2f());", ":3:", "0, 1, 2 or 3"],
    [PAIR, "var copy = t;", ":3:", "can only be passed"],
    [PAIR, "_ = t.low;", ":3:", "can only be passed"],
    [PAIR, "var other: sampler;", ":3:", "only a binding"],
    [`${PAIR} fn f(x: texture_2d<u32>) {}`, "f(t);", ":3:", "takes a texture_2d<u32>, not a texture_2d<f32>"],
    [bound("binding_array<texture_2d<f32>, 2>"), "_ = textureDimensions(t);", ":3:", "index it first"],
    [bound("binding_array<texture_2d<f32>, 2>"), "_ = textureDimensions(t[2]);", ":3:", "out of range"],
  ];
  for (const [declarations, body, ...texts] of refused) {
    await assert.rejects(gpu.kernel(kernelOf(declarations, body)), failure(CompileError, ...texts), body);
  }
});

gpuTest("arguments of the wrong type are refused before anything runs", async (gpu) => {
  const source = kernelOf(
    bound("texture_storage_2d<r8unorm, write>", "sampler", "combined_texture_2d<f32>"),
    `
    textureStore(t, vec2(0), textureSampleLevel(u, vec2f(), 0.0)); _ = s;`,
  );
  const kernel = await gpu.kernel(source);
  const [image, gone] = range(2, () => gpu.image({ format: "r8unorm", size: [1, 1], label: "dot" }));
  const job = (args) => ({ args: { t: image, s: {}, u: { image, sampler: {} }, ...args }, groups: 1 });
  const refused = [
    [{ t: image.createView({ format: "r8uint" }) }, "argument 't'", '"dot", a 2d image of r8uint'],
    [{ t: gpu.buffer("u32", 1) }, "a buffer"],
    [{ t: image.readOnly() }, "read-only"],
    [{ t: 3 }, "cannot be given 3"],
    [{ s: { compare: "less" } }, "a sampler with compare"],
    [{ s: image }, "expected a sampler"],
    [{ u: image }, "{ image, sampler }"],
  ];
  for (const [args, ...texts] of refused) {
    assert.throws(() => gpu.dispatch(kernel, job(args)), failure(UsageError, ...texts));
  }
  const list = gpu.commands(() => gpu.dispatch(kernel, job({ t: gone })));
  gone.destroy();
  assert.throws(() => list.run(), failure(DisposedError, "argument 't'"));
  const [saxpy, y] = [await gpu.kernel(SAXPY), gpu.buffer("f32", 1)];
  const misuse = () => gpu.dispatch(saxpy, { args: { x: image, y, scale: 1 }, groups: 1 });
  assert.throws(misuse, failure(UsageError, "takes a buffer, not a DeviceImage"));
  gpu.dispatch(kernel, job({ t: null, s: null, u: null }));
  await assertHolds(image, [0]);
});

Deno.test("a kernel gets only the image code that it uses", () => {
  assert.doesNotMatch(compile(SAXPY).emit({ checked: true }), /cairn_(Handle|texel|sampl|decode)/);
  const loads = compile(kernelOf(PAIR, "_ = textureLoad(t, vec2(0), 0);")).emit();
  assert.match(loads, /cairn_decode/);
  assert.doesNotMatch(loads, /cairn_sample|cairn_encode|cairn_note\(/);
});
