/** Which dependent jobs run as chains, and what is said of those that do not. programs_test.js holds their bytes. */
import assert from "node:assert/strict";
import { FaultError } from "../../../mod.ts";
import { testOnDawn } from "../../support/dawn.js";
import { assertHolds, gpuTest, open, range, testInEachMode, u32 } from "../../support/gpu.js";
import { STAMP, stamps } from "../../support/kernels.js";

const STEPS = 300;

function step(gpu, label, body, { lanes = 1, declarations = "" } = {}) {
  return gpu.kernel(
    `@group(0) @binding(0) var<storage, read_write> y: array<u32>; ${declarations}
     @compute @workgroup_size(${lanes}) fn main(@builtin(global_invocation_id) id: vec3u) {
       ${body}
     }`,
    { label },
  );
}

/** The dispatches since the last call. */
function ran(gpu) {
  return gpu.dispatches.splice(0).map(({ origin, jobs }) => `${origin} ${jobs}`);
}

function repeat(count, action) {
  range(count).forEach(action);
}

function iterated(count, next, value = 0) {
  return range(count).reduce((value, nth) => next(value, nth) >>> 0, value);
}

testInEachMode("a loop of different kernels, copies and writes is one dispatch, as is its list", async (gpu) => {
  const triple = await step(gpu, "triple", "y[id.x] *= 3;", { lanes: 2 });
  const add = await step(gpu, "add", "y[0] += n;", { declarations: "@group(0) @binding(1) var<uniform> n: u32;" });
  const [y, n] = [gpu.buffer("u32", 2), gpu.buffer("u32", 1)];
  const body = () => {
    n.write([7]);
    gpu.dispatch(add, { args: { y, n }, groups: 1 });
    gpu.copy(y.slice(0, 1), n);
    gpu.dispatch(triple, { args: { y }, groups: 1 });
    gpu.dispatch(add, { args: { y, n }, groups: 1 });
  };
  repeat(2 * STEPS, body);
  await assertHolds(y, [iterated(2 * STEPS, (y) => 4 * (y + 7)), 0]);
  assert.deepEqual([...gpu.dispatches[0].kernels], [[add, 4 * STEPS], [triple, 2 * STEPS]]);
  y.write([0, 1]);
  gpu.commands(body).run(5);
  await assertHolds(y, [iterated(5, (y) => 4 * (y + 7)), 3 ** 5]);
  assert.deepEqual(ran(gpu), [`chain ${6 * STEPS}`, "chain 15"]);
});

testInEachMode("each step has its own grid", async (gpu) => {
  const [kernel, out] = [await gpu.kernel(STAMP), gpu.buffer("u32", 4 * 12)];
  const [grids, expected] = [[[1, 1, 1], [3, 1, 1], [2, 3, 2]], new Uint32Array(out.length)];
  repeat(STEPS, (nth) => {
    gpu.dispatch(kernel, { args: { out }, groups: grids[nth % 3] });
    stamps(grids[nth % 3]).forEach((value, at) => expected[at] += value);
  });
  await assertHolds(out, expected);
  assert.deepEqual(ran(gpu), [`chain ${STEPS}`]);
});

testInEachMode("independent chains of uneven lengths share a dispatch", async (gpu) => {
  const kernel = await step(gpu, "k", "y[0] = y[0] * 3 + y[1];");
  const items = range(20, (item) => gpu.buffer("u32", [0, item]));
  items.forEach((y, item) => repeat(100 + item, () => gpu.dispatch(kernel, { args: { y }, groups: 1 })));
  for (const [item, y] of items.entries()) await assertHolds(y, [iterated(100 + item, (y) => 3 * y + item), item]);
  assert.deepEqual(ran(gpu), ["chain 2190"]);
});

async function checkFreshVariables(gpu) {
  const declarations = `struct Pair { count: atomic<i32>, rows: array<array<mat2x2f, 3>, 5> }
    var<workgroup> pairs: array<Pair, 7>; var<workgroup> flag: bool; var<private> own = array(1u, 2u);`;
  const body = `let at = id.x % 7;
    own[id.x % 2] += u32(atomicLoad(&pairs[at].count)) + u32(pairs[at].rows[4][id.x % 3][1].y) + u32(flag);
    y[id.x] += own[0] + own[1];
    workgroupBarrier();
    own[1] = 9;
    if id.x >= 7 { return; }
    atomicAdd(&pairs[at].count, 1);
    pairs[at].rows[4] = array(mat2x2f(1, 1, 1, 1), mat2x2f(1, 1, 1, 1), mat2x2f(1, 1, 1, 1));
    if id.x == 0 { flag = true; }`;
  const [kernel, y] = [await step(gpu, "k", body, { lanes: 16, declarations }), gpu.buffer("u32", 32)];
  repeat(STEPS, () => gpu.dispatch(kernel, { args: { y }, groups: 2 }));
  await assertHolds(y, range(32, () => 3 * STEPS));
  assert.deepEqual(ran(gpu), [`chain ${STEPS}`]);
}

testInEachMode("each workgroup of each step starts with fresh variables", checkFreshVariables);

testOnDawn("steps start with fresh variables", import.meta, async (device) => {
  await using gpu = await open({ device });
  await checkFreshVariables(gpu);
});

gpuTest("a fault names its step's kernel, line and invocation, and spoils no other step", async (gpu) => {
  const bump = await step(gpu, "bump", "y[0]++;");
  const poke = await step(gpu, "poke", "if y[0] == 77 && id.x == 5 { y[y[0]] = 1; }", { lanes: 2 });
  const y = gpu.buffer("u32", 1, { label: "counter" });
  repeat(STEPS, () => {
    gpu.dispatch(bump, { args: { y }, groups: 1 });
    gpu.dispatch(poke, { args: { y }, groups: 3 });
  });
  const error = await y.read().catch((error) => error);
  assert.ok(error instanceof FaultError);
  assert.match(error.message, /:3:37: kernel 'poke' wrote[^]*"counter"[^]*invocation \(5, 0, 0\); once/);
  assert.deepEqual(ran(gpu), [`chain ${2 * STEPS}`]);
  await assertHolds(y, [STEPS]);
}, { checked: true });

testInEachMode("steps with open-ended loops join, and are cut into dispatches below the loop cap", async (gpu) => {
  const declarations = "struct Settings { scale: f32, n: u32 } @group(0) @binding(1) var<uniform> s: Settings;";
  const counting = (limit) => `var k = 0u; for (var i = 0u; i < ${limit}; i++) { k += y[1]; } y[0] += k;`;
  const byLength = await step(gpu, "length", counting("arrayLength(&y)"));
  const byUniform = await step(gpu, "uniform", counting("s.n"), { declarations });
  const inBuffer = gpu.buffer("u32", [0, 900]);
  for (const [kernel, s] of [[byLength], [byUniform, { scale: 0, n: 900 }], [byUniform, inBuffer]]) {
    const y = gpu.buffer("u32", range(900));
    repeat(STEPS, () => gpu.dispatch(kernel, { args: s ? { y, s } : { y }, groups: 1 }));
    await assertHolds(y.slice(0, 1), [900 * STEPS]);
    assert.deepEqual(ran(gpu), [...range(4, () => "chain 66"), "chain 36"]);
  }
});

gpuTest("a list's chain is planned again when a buffer that bounds its loops changes", async (gpu) => {
  const declarations = "@group(0) @binding(1) var<uniform> n: u32;";
  const kernel = await step(gpu, "k", "for (var i = 0u; i < n; i++) { y[0] += y[1]; }", { declarations });
  const [y, n] = [gpu.buffer("u32", [0, 1]), gpu.buffer("u32", [1])];
  const list = gpu.commands(() => repeat(STEPS, () => gpu.dispatch(kernel, { args: { y, n }, groups: 1 })));
  let total = 0;
  for (const change of [() => {}, () => n.write([2000]), () => n.write([1]), () => gpu.copy(gpu.buffer(u32(500)), n)]) {
    change();
    list.run();
    total += STEPS * (await n.read())[0];
    await assertHolds(y, [total, 1]);
  }
});

gpuTest(
  "a long list that writes the limit of its loops chains, and leaves the host knowing that limit",
  async (gpu) => {
    const declarations = "@group(0) @binding(1) var<uniform> n: u32;";
    const kernel = await step(gpu, "k", "for (var i = 0u; i < n; i++) { y[0] += y[1]; }", { declarations });
    const [y, n] = [gpu.buffer("u32", [0, 1]), gpu.buffer("u32", 1)];
    const run = () => gpu.dispatch(kernel, { args: { y, n }, groups: 1 });
    const list = gpu.commands(() => repeat(STEPS, (nth) => (n.write([nth + 1]), run())));
    for (const _ of range(3)) {
      n.write([0]);
      list.run();
    }
    repeat(STEPS, run);
    await assertHolds(y, [3 * STEPS * (STEPS + 1) / 2 + STEPS * STEPS, 1]);
    assert.ok(ran(gpu).every((text) => text.startsWith("chain")));
  },
);

gpuTest("what cannot be a step says why", async (gpu) => {
  const y = gpu.buffer("u32", 1024);
  const words = gpu.device.limits.maxComputeWorkgroupStorageSize / 4;
  const full = { lanes: 8, declarations: `var<workgroup> s: array<u32, ${words}>;` };
  const tight = (lanes) => step(gpu, `tight${lanes}`, "workgroupBarrier(); y[id.x]++;", { lanes });
  const [plain, endless] = [
    await step(gpu, "plain", "y[id.x]++;"),
    await step(gpu, "k", "while y[0] % 4 > 0 { y[0]++; }"),
  ];
  for (
    const [expected, kernels, grid] of [
      [/too many workgroups/, [plain], { groups: 1000 }],
      [/only the GPU knows/, [plain], { indirect: gpu.buffer("u32", [1, 1, 1]) }],
      [/cannot tell that its loops end/, [endless], { groups: 1 }],
      [/kernel 'tight\d+' needs its own size/, [await tight(8), await tight(16)], { groups: 1 }],
      [/too much workgroup memory/, [await tight(8), await step(gpu, "full", "s[id.x] = 1; y[id.x] += s[7];", full)], {
        groups: 1,
      }],
      [/loop too long/, [await step(gpu, "long", "for (var i = 0; i < 999; i++) { y[id.x]++; }")], { groups: 99 }],
      [/too few steps/, [plain], { groups: 1 }],
    ]
  ) {
    repeat(10, () => kernels.forEach((kernel) => gpu.dispatch(kernel, { args: { y }, ...grid })));
    await gpu.finish();
    const infos = gpu.dispatches.splice(0);
    assert.equal(infos.length, 10 * kernels.length);
    for (const { unchained } of infos.slice(1)) assert.match(unchained, expected);
  }
});

gpuTest("a large job between small steps ends one chain and starts the next", async (gpu) => {
  const [kernel, y] = [await step(gpu, "k", "y[id.x] = y[id.x] * 3 + 1;"), gpu.buffer("u32", 1000)];
  repeat(2 * STEPS + 1, (nth) => gpu.dispatch(kernel, { args: { y }, groups: nth === STEPS ? 1000 : 1 }));
  await assertHolds(y.slice(0, 2), [iterated(2 * STEPS + 1, (y) => 3 * y + 1), 1]);
  assert.deepEqual(ran(gpu), [`chain ${STEPS}`, "single 1", `chain ${STEPS}`]);
});
