import assert from "node:assert/strict";
import { u32 } from "../../support/gpu.js";
import { assertFault, faultsIn, faultsOf, main, onBoth, X } from "./support.js";

const test = onBoth(import.meta, "NaNs");
const NANS = { checked: { nans: true } };
const BITS = { NaN: 0x7fc00000, Infinity: 0x7f800000, "-Infinity": 0xff800000, finite: 0x7f7fffff };

function storing(declaration, statement) {
  return `${declaration} ${X} ${main()} { let v = bitcast<f32>(x[0]); ${statement} }`;
}

async function assertFinds(gpu, text, out, element) {
  const kernel = await gpu.kernel(text);
  for (const [name, bits] of Object.entries(BITS)) {
    gpu.dispatch(kernel, { args: { x: gpu.buffer(u32(bits)), out }, groups: 1 });
    if (name === "finite") assert.deepEqual(await faultsOf(gpu), []);
    else assertFault(await faultsOf(gpu), "nan", `wrote ${name} to ${element}`);
  }
}

const OUT = "@group(0) @binding(1) var<storage, read_write> out";
const IMAGE = "@group(0) @binding(1) var out: texture_storage_2d";

test("a float that is not finite is found in any part of a stored value", NANS, async (gpu) => {
  const out = gpu.buffer("u32", 64).as("u8");
  const struct = `struct S { n: u32, m: mat2x2f, a: array<f32, 2> } ${OUT}: array<S>;`;
  for (
    const [declaration, statement, element] of [
      [`${OUT}: array<f32>;`, "out[3] = v;", "'out[3]'"],
      [`${OUT}: array<vec3f>;`, "out[1] = vec3f(0, 0, v);", "'out[1].z'"],
      [struct, "out[1] = S(x[0], mat2x2f(), array(0, v));", "'out[1].a[1]'"],
      [struct, "out[0].m = mat2x2f(0, 0, v, 0);", "'out[0].m[1].x'"],
    ]
  ) {
    await assertFinds(
      gpu,
      storing(declaration, statement),
      out,
      element,
    );
  }
});

test("and in a texel", NANS, async (gpu) => {
  const text = storing(`${IMAGE}<rgba32float, write>;`, "textureStore(out, vec2(1, 2), vec4f(0, v, 0, 0));");
  const out = gpu.image({ format: "rgba32float", size: [4, 4] });
  await assertFinds(gpu, text, out, "texel (1, 2) of 'out'");
});

test("and in a texel whose format cannot hold it", NANS, async (gpu) => {
  for (const format of ["rg11b10ufloat", "rgba8unorm"]) {
    const text = storing(`${IMAGE}<${format}, write>;`, "textureStore(out, vec2(1, 0), vec4f(v, 0, 0, 0));");
    await assertFinds(gpu, text, gpu.image({ format, size: [2, 2] }), "texel (1, 0) of 'out'");
  }
});

test("the store that began it is told, though a lower invocation spreads it", NANS, async (gpu) => {
  const text = `${OUT}: array<f32>; ${main(2)} {
    if lane == 1 { out[0] = 1 / out[1]; }
    storageBarrier(); out[2 + lane] = out[0] + 1; }`;
  assertFault(await faultsIn(gpu, text, { out: gpu.buffer("f32", 4) }), "nan", "to 'out[0]'");
});

test("a half that overflows is found, but not a channel that the format lacks", NANS, async (gpu) => {
  const x = gpu.buffer("f32", [1e6]).as("u32");
  const store = (value) => storing(`${IMAGE}<r16float, write>;`, `textureStore(out, vec2(0), ${value});`);
  const out = gpu.image({ format: "r16float", size: [2, 2] });
  assertFault(await faultsIn(gpu, store("vec4f(v)"), { x, out }), "nan", "wrote Infinity");
  x.write([BITS.NaN]);
  assert.deepEqual(await faultsIn(gpu, store("vec4f(1, v, v, v)"), { x, out }), []);
  if (!gpu.device.features.has("shader-f16")) return;
  const halves = storing(`enable f16; ${OUT}: array<f16>;`, "out[1] = f16(v);");
  assertFault(await faultsIn(gpu, halves, { x, out: gpu.buffer("f16", 2) }), "nan", "wrote NaN to 'out[1]'");
});

test("only the first store is told, and the value is stored all the same", NANS, async (gpu) => {
  const divide = (label) =>
    gpu.kernel(`${OUT}: array<f32>; ${main()} { out[1] = out[0] / out[0];\nout[0] = out[1]; }`, { label });
  const [first, second] = [await divide("first"), await divide("second")];
  const [sound, out] = [gpu.buffer("f32", [1, 1]), gpu.buffer("f32", 2)];
  gpu.dispatch(second, { args: { out: sound }, groups: 1 });
  for (const kernel of [first, second]) gpu.dispatch(kernel, { args: { out }, groups: 1 });
  const { kernel, place } = assertFault(await faultsOf(gpu), "nan");
  assert.deepEqual([kernel, place.line], ["first", 1]);
  assert.deepEqual([...await out.read()], [NaN, NaN]);
});
