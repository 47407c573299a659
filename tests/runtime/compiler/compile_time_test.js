import assert from "node:assert/strict";
import { assertHolds, gpuTest, range } from "../../support/gpu.js";

gpuTest("a checked kernel with many accesses compiles in moments, not minutes", async (gpu) => {
  // The factor is new on each run, so that the driver's cache on disk cannot help.
  const factor = 1 + Math.floor(Math.random() * 1e6);
  const started = performance.now();
  const kernel = await gpu.kernel(`
    @group(0) @binding(0) var<storage, read_write> x: array<u32>;
    @compute @workgroup_size(1) fn main() { x[0] = ${factor} * (${range(60, (i) => `x[${i}]`).join(" + ")}); }`);
  const x = gpu.buffer(new Uint32Array(60).fill(1));
  gpu.dispatch(kernel, { args: { x }, groups: 1 });
  await assertHolds(x.slice(0, 1), [60 * factor]);
  assert.ok(performance.now() - started < 20_000);
}, { checked: true });
