import assert from "node:assert/strict";
import { analyze } from "../../../runtime/compiler/analysis.ts";
import { UsageError } from "../../../mod.ts";
import { assertHolds, failure, gpuTest } from "../../support/gpu.js";

function kernel(type, body, declarations = "") {
  return `enable f16; @group(0) @binding(0) var<storage, read_write> x: ${type}; ${declarations}
    @compute @workgroup_size(1) fn main() { ${body} }`;
}

const IN_CONTINUING = "loop { let p = &x; continuing { *p = 9; break if true; } }";

Deno.test("what a kernel does with a binding is found through pointers and calls", () => {
  for (
    const [expected, ...text] of [
      ["", "vec4f", "_ = x;"],
      ["narrow", "vec4f", "_ = x.y;"],
      ["measured", "array<u32>", "_ = arrayLength(&x);"],
      ["4 writes narrow", "u32", IN_CONTINUING],
      ["4 writes", "vec4f", "put(&x);", "fn put(p: ptr<storage, vec4f, read_write>) { *p = vec4f(); }"],
      ["2 writes atomic narrow", "array<f16>", "x[0] = 1;"],
      ["loops", "array<vec4u, 9>", "_ = x;"],
      ["atomic", "atomic<u32>", "_ = atomicLoad(&x);"],
      ["writes atomic add", "atomic<u32>", "atomicAdd(&x, 1); let unused = atomicSub(&x, 2);"],
      ["writes atomic signed max", "atomic<i32>", "_ = atomicMax(&x, 1);"],
      ["writes atomic", "atomic<u32>", "atomicAdd(&x, 1); atomicOr(&x, 1);"],
      ["writes atomic", "atomic<u32>", "let old = atomicAdd(&x, 1); atomicAdd(&x, old);"],
    ]
  ) {
    const [usage] = analyze(kernel(...text), {}).usage;
    const found = Object.entries(usage).flatMap(([name, value]) => value === true ? [name] : value || []);
    assert.equal(found.join(" "), expected, text[1]);
  }
});

gpuTest("no kernel writes through a read-only view", async (gpu) => {
  const [writer, x] = [await gpu.kernel(kernel("u32", IN_CONTINUING)), gpu.buffer("u32", 1)];
  assert.throws(() => gpu.dispatch(writer, { args: { x: x.readOnly() }, groups: 1 }), failure(UsageError, "read-only"));
  await assertHolds(x, [0]);
});
