import assert from "node:assert/strict";
import { cairn, ExpectationError, UsageError } from "../../mod.ts";
import { assertBuffer } from "../../testing.ts";
import { failure, gpuTest } from "../support/gpu.js";

gpuTest("assertBuffer rounds to the buffer's type, and shows what differs", async (gpu) => {
  const x = gpu.buffer("vec2f", [[0.1, NaN], [3, 4]], { label: "x" });
  await assertBuffer(x, [[0.1, NaN], [3, 4]]);
  await assertBuffer(x, new Float64Array([0.1, NaN, 3, 4]));
  await assertBuffer(x, gpu.buffer("f32", [0.1, NaN, 3, 4]));
  await assert.rejects(
    assertBuffer(x, [0.1, NaN, 3, 5]),
    failure(ExpectationError, "1 of 2 elements differs", "x[1][1] is 4, expected 5"),
  );
  await assert.rejects(assertBuffer(x, []), failure(ExpectationError, "holds 4 numbers, expected 0"));
});

gpuTest("each tolerance passes up to its edge, any of several will do, and NaN never passes", async (gpu) => {
  const x = gpu.buffer("f32", [1 + 2 ** -22]);
  for (const [kind, enough] of [["absolute", 2 ** -22], ["relative", 2 ** -22], ["ulp", 2]]) {
    await assertBuffer(x, [1], { [kind]: enough });
    await assert.rejects(assertBuffer(x, [1], { [kind]: enough / 2 }), failure(ExpectationError, kind));
  }
  await assertBuffer(gpu.buffer("f32", [1e-7, 1001]), [0, 1000], { absolute: 1e-6, relative: 0.01 });
  await assert.rejects(assertBuffer(gpu.buffer("f32", [NaN]), [NaN], { absolute: 1 }), ExpectationError);
});

gpuTest("assertBuffer refuses what it cannot compare", async (gpu) => {
  const x = gpu.buffer("u32", [1]);
  await assert.rejects(assertBuffer(x, [1], { ulps: 1 }), failure(UsageError, "did you mean 'ulp'"));
  await assert.rejects(assertBuffer(x, [1], { absolute: NaN }), UsageError);
  await assert.rejects(assertBuffer(x, [1.5]), failure(UsageError, "does not fit in u32"));
  await assert.rejects(assertBuffer(x, 1), UsageError);
  await assert.rejects(assertBuffer([1], [1]), UsageError);
});

Deno.test("assertBuffer compares structs by member", async () => {
  await using script = await cairn`
    kernel k = wgsl """struct P { a: u32, b: f32 } @compute @workgroup_size(1) fn main() {}"""
    buffer p: k.P[] = [{ a: 1, b: 0.1 }]`;
  await assertBuffer(script.buffers.p, [{ b: 0.1, a: 1 }]);
  await assert.rejects(assertBuffer(script.buffers.p, [{ a: 2, b: 0.1 }]), /p\[0\].a is 1, expected 2/);
});
