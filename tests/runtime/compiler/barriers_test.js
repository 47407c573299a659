/** Lowering must leave barriers and subgroup operations legal. Dawn is the judge of that; Deno takes anything. */
import assert from "node:assert/strict";
import { testOnDawn } from "../../support/dawn.js";
import { assertHolds, defaultDevice, MODES, open, range } from "../../support/gpu.js";

const HEAD = `@group(0) @binding(0) var<uniform> n: u32;
  @group(0) @binding(1) var<storage, read_write> out: array<u32>;`;
const MAIN = "@compute @workgroup_size(8) fn main(@builtin(local_invocation_index) i: u32)";

/** With `n` as 2, each leaves 3 in every word of `out`. */
const KERNELS = [
  ["w[i] = i + 1; let p = &w[n]; let seen = workgroupUniformLoad(p); if i == 2 { *p = 0; } out[i] = seen;"],
  ["var x = i; let p = &x; *p = n; w[i] = i + 1; if x > 0 { workgroupBarrier(); out[i] = w[2]; }"],
  ["w[i] = i + 1; switch -i32(n) { case -2 { workgroupBarrier(); out[i] = w[2]; } default {} }"],
  ["w[i] = i + 1; if n > 0 && workgroupUniformLoad(&w[1]) > 0 { out[i] = 3; }"],
  ["var k = 0u; loop { workgroupBarrier(); k++; continuing { break if k > arrayLength(&out) - 3 * n; } } out[i] = k;"],
  [
    "var pair = array(i, i); w[i] = i + 1; part(&pair[0]); out[i] = w[2];",
    "fn part(p: ptr<function, u32>) { *p = 1; if *p > 0 { workgroupBarrier(); } }",
  ],
  ["while workgroupUniformLoad(&w[0]) < n { out[i] = 3; break; }"],
  ["for (; workgroupUniformLoad(&w[0]) < n; w[0]++) { out[i] = 3; return; }"],
  ["for (; workgroupUniformLoad(&w[0]) < n + i;) { out[i] = 3; break; }"],
  ["while sync() > 1 { out[i] = 3; return; }", "fn sync() -> u32 { workgroupBarrier(); return n; }"],
  ["var v = vec2(i); v.yx = vec2(n); w[i] = i + 1; if v.x > 0 { workgroupBarrier(); out[i] = w[2]; }"],
  ["w[i] = i + 1; out[i] = far(&w[n]);", "fn far(p: ptr<workgroup, u32>) -> u32 { return workgroupUniformLoad(p); }"],
];

/** Types that fill 16 KiB, with how to store `v` in their first cell and how to read it. */
const FULL = [
  ["array<u32, 4096>", "w[0] = v", "w[0]"],
  ["array<vec4f, 1024>", "w[0] = vec4f(f32(v))", "u32(w[0].z)"],
  ["array<mat2x2f, 1024>", "w[0][0].y = f32(v)", "u32(w[0][0].y)"],
  ["array<atomic<i32>, 4096>", "atomicStore(&w[0], i32(v))", "u32(atomicLoad(&w[0]))"],
  ["array<Flag, 4096>", "w[0].on = v > 0", "select(0u, 7u, w[0].on)"],
];

async function run(gpu, source, n = 2) {
  const out = gpu.buffer("u32", 8);
  gpu.dispatch(await gpu.kernel(source), { args: { n, out }, groups: 1 });
  return [...await out.read()];
}

async function check(device) {
  for (const options of [MODES.auto, MODES.checked]) {
    await using gpu = await open({ device, ...options, onWarning: (warning) => assert.fail(warning.message) });
    for (const [body, declarations = ""] of KERNELS) {
      const source = `${HEAD} var<workgroup> w: array<u32, 8>; ${declarations} ${MAIN} { ${body} }`;
      assert.deepEqual(await run(gpu, source), Array(8).fill(3), body);
    }
    for (const [type, store, load] of FULL) {
      const source = `${HEAD} struct Flag { on: bool } var<workgroup> w: ${type};
        ${MAIN} {
          let v = 7u;
          if i == 3 { ${store}; }
          if n > 0 { workgroupBarrier(); }
          switch n { case 0xfedcba98 { workgroupBarrier(); out[i] = ${load}; } default {} }
        }`;
      assert.deepEqual(await run(gpu, source, 0xfedcba98), Array(8).fill(7), type);
    }
  }
}

Deno.test("conditions from bindings guard barriers, also where a kernel fills workgroup memory", async () => {
  using device = await defaultDevice();
  await check(device);
});

testOnDawn("barriers stay in uniform control flow", import.meta, check);

testOnDawn("subgroups work, under conditions from bindings too", import.meta, async (device) => {
  for (const options of Object.values(MODES)) {
    await using gpu = await open({ device, ...options });
    const kernel = await gpu.kernel(`enable subgroups; ${HEAD}
      @compute @workgroup_size(4) fn main(@builtin(subgroup_invocation_id) lane: u32) {
        if n > 0 { out[lane] = subgroupAdd(n) * 10 + subgroupExclusiveAdd(1u) + subgroupBroadcast(lane, 0); }
      }`);
    const jobs = range(3, (n) => ({ args: { n: n + 1, out: gpu.buffer("u32", 4) }, groups: 1 }));
    gpu.dispatch(kernel, jobs[0]);
    gpu.batch(kernel, jobs.slice(1)).run();
    for (const { args: { n, out } } of jobs) await assertHolds(out, range(4, (lane) => 40 * n + lane));
  }
});
