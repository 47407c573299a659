/** The warning for an argument whose type is not the kernel's. */
import assert from "node:assert/strict";
import { compile, dataType, replay, rules, startCapture } from "../../../mod.ts";
import { assertHolds, gpuTest, range, testInEachMode, u32 } from "../../support/gpu.js";

const STRUCTS = `enable f16;
  struct Body { pos: vec3f, mass: f32 }
  struct Ray { from_: vec3f, to: vec3f }
  struct Mixed { count: u32, scale: f32 }
  struct Counted { count: atomic<u32>, scale: f32 }
  struct Wide { low: u32, high: u32 }
  struct Late { floats: array<f32, 100>, last: u32 }
  struct Points { all: array<vec3f> }
  struct List { count: u32, items: array<f32> }
  struct Words { count: u32, items: array<vec4u> }`;

function warningOf(wanted, given) {
  const program = compile(`${STRUCTS} @group(0) @binding(0) var<storage, read_write> x: ${wanted};
    @compute @workgroup_size(1) fn main() { let p = &x; }`);
  let type = /^[A-Z]/.test(given) ? program.type(given) : dataType(given);
  if (type.isRuntimeSized) type = type.withLength(5);
  let warning;
  const describe = () => ({ name: "it", fix: (...types) => types.map(({ name }) => name).join() });
  const agrees = new rules.TypeWarnings(program).check("x", type, describe, (found) => warning = found);
  assert.equal(agrees, !warning);
  return warning;
}

Deno.test("types agree where the kernel finds the numbers that the buffer holds", () => {
  const agreeing = {
    "array<f32>": ["f32", "vec4f", "mat2x2f", "Body", "array<f32, 3>", "u8"],
    "array<vec4f>": ["f32", "vec2f", "vec3f", "Body"],
    "array<vec3f>": ["vec3f", "vec4f", "mat3x3f", "Ray", "Body", "u8"],
    "array<vec3f, 4>": ["f32"],
    "array<array<f32, 100000>, 1000>": ["f32", "array<f32, 99999>"],
    "array<Body>": ["f32", "vec4f"],
    "array<Mixed>": ["Mixed", "Counted", "u8"],
    "array<atomic<u32>>": ["u32", "vec2u", "u16"],
    "array<u32>": ["atomic<u32>", "i8", "u16", "i16", "f16"],
    "array<i32>": ["i8", "i16"],
    "array<vec2u>": ["address", "i64", "u32"],
    "array<Wide>": ["address"],
    "array<vec2h>": ["f16"],
    "mat3x3f": ["f32", "vec3f"],
    "u32": ["Mixed"],
    "Points": ["Points", "vec3f", "vec4f"],
    "List": ["List"],
    "Words": ["Words"],
  };
  for (const [wanted, types] of Object.entries(agreeing)) {
    for (const given of types) assert.equal(warningOf(wanted, given)?.message, undefined, `${given} for ${wanted}`);
  }
});

Deno.test("types disagree at the first byte that means something else", () => {
  const cases = [
    ["array<f32>", "f64", 0, "f32", "f64"],
    ["array<f32>", "u16", 0, "f32", "u16"],
    ["array<f32>", "f16", 0, "f32", "f16"],
    ["array<f16>", "f32", 0, "f16", "f32"],
    ["array<u32>", "f32", 0, "u32", "f32"],
    ["array<u32>", "i32", 0, "u32", "i32"],
    ["array<i32>", "i64", 0, "i32", "i64"],
    ["array<vec2f>", "address", 0, "f32", "address"],
    ["array<atomic<i32>>", "f32", 0, "i32", "f32"],
    ["array<vec3f>", "f32", 12, "padding", "f32"],
    ["array<mat3x3f>", "vec2f", 12, "padding", "f32"],
    ["array<Ray>", "f32", 12, "padding", "f32"],
    ["array<f32>", "vec3f", 12, "f32", "padding"],
    ["array<Body>", "Ray", 12, "f32", "padding"],
    ["array<Mixed>", "u32", 4, "f32", "u32"],
    ["Mixed", "f32", 0, "u32", "f32"],
    ["array<f32>", "Late", 400, "f32", "u32"],
    ["Late", "f32", 400, "u32", "f32"],
    ["Points", "f32", 12, "padding", "f32"],
    ["List", "u32", 4, "f32", "u32"],
    ["List", "Words", 16, "f32", "u32"],
    ["Words", "u32", 4, "padding", "u32"],
  ];
  for (const [wanted, given, byte, expected, found] of cases) {
    const note = `nothing is converted: at byte ${byte} the kernel expects ${expected}, and finds ${found}`;
    assert.deepEqual(warningOf(wanted, given)?.details.notes, [note], `${given} for ${wanted}`);
  }
});

Deno.test("the fix names types that a buffer can have", () => {
  assert.equal(warningOf("array<atomic<u32>>", "f32").details.fix, "u32,u32");
  assert.equal(warningOf("Points", "f32").details.fix, "vec3f,vec3f");
  assert.equal(warningOf("List", "f32").details.fix, "List,u8");
});

const SCALE = `@group(0) @binding(0) var<storage, read> x: array<f32>;
@group(0) @binding(1) var<storage, read_write> y: array<f32>;
@group(0) @binding(2) var<uniform> by: f32;
@compute @workgroup_size(1) fn main(@builtin(global_invocation_id) id: vec3u) { y[id.x] = by * x[id.x]; }`;

/** The arguments and types that `gpu` has warned of since the last call. */
function warned(gpu) {
  return gpu.warnings.splice(0).map(({ reason }) => /'(.*?)'.* holds (.*)/.exec(reason).slice(1).join(": "));
}

testInEachMode("a wrong type warns once for each kernel, binding and type, and runs as bytes", async (gpu) => {
  const [scale, other] = [await gpu.kernel(SCALE), await gpu.kernel(SCALE)];
  const [doubles, y] = [gpu.buffer(Float64Array.of(1), { label: "doubles" }), gpu.buffer("f32", 2)];
  gpu.dispatch(scale, { args: { x: doubles, y, by: 2 }, threads: 2 });
  assert.deepEqual(gpu.warnings[0].message.split("\n").filter((line) => !/@group|\^/.test(line)), [
    `<wgsl>:1:42: warning: argument 'x' of kernel 'main' is array<f32>, but "doubles" holds f64`,
    "  nothing is converted: at byte 0 the kernel expects f32, and finds f64",
    '  fix: make it with gpu.buffer("f32", …), or pass buffer.as("f32") if these bytes are meant',
  ]);
  await assertHolds(y, [0, 3.75]);
  for (const type of ["f64", "f32", "u32", "f64", "u32"]) {
    gpu.dispatch(scale, { args: { x: gpu.buffer(type, 2).slice(1).readOnly(), y, by: 2 }, threads: 1 });
  }
  gpu.dispatch(scale, { args: { x: y, y: doubles, by: gpu.buffer("i32", 1) }, threads: 1 });
  gpu.dispatch(other, { args: { x: doubles, y, by: 2 }, threads: 1 });
  assert.deepEqual(warned(gpu), ["x: f64", "x: u32", "y: f64", "by: i32", "x: f64"]);
});

gpuTest("batches, lists and generated commands warn when they are made", async (gpu) => {
  const [scale, y] = [await gpu.kernel(SCALE), gpu.buffer("f32", 1)];
  const job = (type) => ({ args: { x: gpu.buffer(type, 2), y, by: 1 }, threads: 1 });
  const [recorded, batched] = [job("i32"), job("u16")];
  gpu.batch(scale, [job("f32"), job("u32"), job("u32")]);
  gpu.commands(() => gpu.dispatch(scale, recorded)).run(2);
  gpu.batch(() => gpu.dispatch(scale, batched));
  const tokens = [{ type: "kernel", kernels: [scale] }, { type: "dispatch", from: gpu.buffer(u32(1, 1, 1)) }];
  gpu.execute({ tokens, max: 1, args: job("f64").args });
  await gpu.finish();
  assert.deepEqual(warned(gpu), ["x: u32", "x: i32", "x: u16", "x: f64"]);
});

gpuTest("each buffer of a list is compared, and structs by their layout, not their name", async (gpu) => {
  const kernelOf = (member) =>
    gpu.kernel(`struct S { n: ${member} } @group(0) @binding(0) var<storage, read_write> rows: binding_array<S>;
      @compute @workgroup_size(1) fn main() { rows[0].n = 1; }`);
  const [floats, words] = [await kernelOf("f32"), await kernelOf("u32")];
  const rows = [floats, floats, words, words].map((kernel) => gpu.buffer(kernel.type("S"), 1));
  gpu.dispatch(floats, { args: { rows: [null, ...rows] }, groups: 1 });
  assert.match(gpu.warnings[0].details.fix, /buffer\.as\(kernel\.type\("S"\)\)/);
  assert.deepEqual(warned(gpu), ["rows[3]: S"]);
});

gpuTest(
  "a typed array that stands for a uniform's bytes is compared, and one that is converted is not",
  async (gpu) => {
    const kernel = await gpu.kernel(`struct Params { count: u32, scale: f32 }
    @group(0) @binding(0) var<uniform> by: f32;
    @group(0) @binding(1) var<uniform> size: vec2f;
    @group(0) @binding(2) var<uniform> params: Params;
    @compute @workgroup_size(1) fn main() { _ = by + size.x + params.scale; }`);
    const run = (by, params) => gpu.dispatch(kernel, { args: { by, size: u32(1, 2), params }, groups: 1 });
    run(Float32Array.of(1), new ArrayBuffer(8));
    run(new Uint8Array(4), new DataView(new ArrayBuffer(8)));
    assert.deepEqual(warned(gpu), []);
    range(2, () => run(u32(2), Float32Array.of(1, 2)));
    assert.match(gpu.warnings[0].message, /is f32, but a Uint32Array holds u32.*fix: pass a number/s);
    assert.deepEqual(warned(gpu), ["by: u32", "params: f32"]);
  },
);

gpuTest("what as made, its views, bytes and heaps suit any kernel, and hide no later mistake", async (gpu) => {
  const [scale, y, words] = [await gpu.kernel(SCALE), gpu.buffer("f32", 1), gpu.buffer("u32", 4)];
  const run = (x) => gpu.dispatch(scale, { args: { x, y, by: 1 }, threads: 1 });
  const image = gpu.image({ format: "r32uint", size: [2] });
  const cast = words.as("u32");
  [words.as("f32"), cast, cast.slice(1), cast.readOnly(), cast.readOnly().slice(1), image.as("i32")].forEach(run);
  [gpu.buffer(new ArrayBuffer(4)), gpu.buffer(new Uint8Array(4)), gpu.resourceHeap(1)].forEach(run);
  assert.deepEqual(warned(gpu), []);
  run(words);
  assert.deepEqual(warned(gpu), ["x: u32"]);
});

gpuTest("a replay does not warn", async (gpu) => {
  const capture = await startCapture(gpu);
  const args = { x: gpu.buffer("u32", 1), y: gpu.buffer("f32", 1), by: u32(1) };
  gpu.dispatch(await gpu.kernel(SCALE), { args, threads: 1 });
  await using again = await replay(await capture.finish(), { onWarning: gpu.onWarning });
  assert.ok(again.matched);
  assert.deepEqual(warned(gpu), ["x: u32", "by: u32"]);
});
