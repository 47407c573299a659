/** Dawn holds WGSL and WebGPU calls to the specification where Deno lets them pass. */
import assert from "node:assert/strict";
import { assertHolds, open, range } from "../../support/gpu.js";
import { testOnDawn } from "../../support/dawn.js";

/** Each body has a barrier that only uniform data guards, and doubles the element of the next lane `n` times. */
const ROUND = "tile[i] = out[i]; workgroupBarrier(); out[i] = 2 * tile[(i + 1) % 4]; workgroupBarrier();";
const BODIES = [
  `for (var k = 0u; k < n; k++) { ${ROUND} }`,
  `for (var k = 0u; k < counts[w.x]; k++) { round(i); }`,
  `if n == 0 { return; } var k = 0u; loop { if k == arrayLength(&counts) { break; } k++; round(i); }`,
  `var k = 0; if n > 1 { k = 2; } loop { round(i); continuing { k--; break if k == 0; } }`,
  `switch i32(n) - 3 { case -1: { round(i); round(i); } default: {} }`,
  `rounds(i, limit());`,
  `var k = n; while k > 0 { round(i); k--; } k = i; _ = k;`,
  `var k = i; k = n; if k > 1 { round(i); round(i); } k += i;`,
  `var k = 0u; var lane = 0u; fetch_both(&k, &lane, i); rounds(lane, k);`,
  `var k = 0u; fetch(&k); while k > 0 { k--; _ = k < n && turn(i); }`,
  `for (var k = 0u; k < 9; k++) { if k >= n * groups.x { continue; } round(i); } _ = workgroupUniformLoad(&tile[n]);`,
];

function source(body) {
  return `
    @group(0) @binding(0) var<uniform> n: u32;
    @group(0) @binding(1) var<storage, read> counts: array<u32>;
    @group(0) @binding(2) var<storage, read_write> out: array<u32>;
    var<workgroup> tile: array<u32, 4>;
    fn round(i: u32) { ${ROUND} }
    fn turn(i: u32) -> bool { round(i); return true; }
    fn rounds(i: u32, count: u32) { for (var k = 0u; k < count; k++) { round(i); } }
    fn limit() -> u32 { return min(n, counts[0]); }
    fn fetch(p: ptr<function, u32>) { *p = n; }
    fn fetch_both(p: ptr<function, u32>, q: ptr<function, u32>, i: u32) { *p = n; *q = i; }
    @compute @workgroup_size(4) fn main(
      @builtin(local_invocation_index) i: u32, @builtin(workgroup_id) w: vec3u, @builtin(num_workgroups) groups: vec3u,
    ) { ${body} }`;
}

testOnDawn(
  "barriers under a uniform's value stay legal when bound, indexed, fused and generated",
  import.meta,
  async (device) => {
    for (const options of [{}, { checked: true }]) {
      await using gpu = await open({ device, ...options });
      const [counts, one] = [gpu.buffer("u32", [2, 2]), gpu.buffer("u32", [1, 1, 1])];
      for (const body of BODIES) {
        const kernel = await gpu.kernel(source(body));
        const args = range(5, () => ({ n: 2, counts, out: gpu.buffer("u32", [1, 2, 3, 4]) }));
        gpu.dispatch(kernel, { args: args[0], groups: 1 });
        gpu.batch(kernel, [1, 2].map((job) => ({ args: args[job], groups: 1 }))).run();
        gpu.dispatch(kernel, { args: args[3], indirect: one });
        gpu.execute({
          tokens: [{ type: "kernel", kernels: [kernel] }, { type: "dispatch", from: one }],
          max: 1,
          unordered: true,
          args: args[4],
        });
        for (const { out } of args) await assertHolds(out, [12, 16, 4, 8]);
      }
      assert.equal(
        gpu.dispatches.filter(({ lowering }) => lowering === "bound").length,
        options.checked ? 0 : BODIES.length,
      );
    }
  },
);
