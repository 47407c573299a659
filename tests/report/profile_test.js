import assert from "node:assert/strict";
import { formatProfile, Profiler } from "../../cli/profile.ts";
import { Runtime } from "../../mod.ts";
import { defaultDevice } from "../support/gpu.js";
import { scratch } from "../tools/support.js";
import { BUMP, cairnIn } from "./support.js";

const SCRIPT = `${BUMP}
for i in 0..200 { buffer b[i]: u32[1] }
for i in 0..200 { dispatch bump(x: b[i]) threads(1) }
print b[0]
dispatch bump(x: b[0]) threads(1)
expect b[0] == [2]`;

Deno.test("--profile says what merged and why, apart from the script's output", async () => {
  using folder = scratch({ "a.cairn": SCRIPT });
  const { code, stdout, stderr } = await cairnIn(folder, "run", "a.cairn", "--profile");
  assert.equal(code, 0, stderr);
  assert.doesNotMatch(stdout, /GPU ms/);
  assert.match(stderr, /^bump +\S+ +2 +201$/m);
  assert.match(stderr, /1 +200 +indexed: 200 independent dispatches were merged into 1$/m);
  assert.match(stderr, /1 +1 +indexed: checked mode$/m);
  assert.match(stderr, /^What kept dispatches of 'bump' apart:\n +1 × the host read results$/m);
  assert.match(stderr, /--unchecked shows real timings/);
});

Deno.test("with --json the profile is in the result, also of a script that fails", async () => {
  using folder = scratch({ "a.cairn": `${SCRIPT}\nexpect b[1] == [5]` });
  const { code, stdout, stderr } = await cairnIn(folder, "run", "a.cairn", "--profile", "--unchecked", "--json");
  const { profile: { checked, timestamps, kernels: [bump] } } = JSON.parse(stdout);
  assert.deepEqual([code, stderr, checked, bump.kernel, bump.dispatches, bump.jobs], [1, "", false, "bump", 2, 201]);
  assert.deepEqual(bump.ways.map(({ origin, lowering }) => [origin, lowering]), [["merged", "indexed"], [
    "single",
    "bound",
  ]]);
  assert.equal(bump.milliseconds, timestamps ? bump.ways[0].milliseconds + bump.ways[1].milliseconds : null);
});

Deno.test("--profile names the resource that kept a chain apart", async () => {
  using folder = scratch({
    "a.cairn": `${BUMP}\nbuffer total: u32[1]\nfor i in 0..5 { dispatch bump(x: total) threads(1) }`,
  });
  const { stdout } = await cairnIn(folder, "run", "a.cairn", "--profile", "--json");
  assert.deepEqual(JSON.parse(stdout).profile.kernels[0].apart, [
    { reason: `'x' writes "total" after kernel 'bump' writes it`, dispatches: 4 },
  ]);
});

Deno.test("a device without timestamps gets counts, and no made-up times", async () => {
  const profiler = new Profiler();
  using device = await defaultDevice();
  await using gpu = await Runtime.create({ device, timing: true, onDispatch: (info) => profiler.add(info) });
  gpu.dispatch(await gpu.kernel("@compute @workgroup_size(1) fn idle() {}"), { groups: 1 });
  await gpu.finish();
  const text = formatProfile(await profiler.finish(gpu, 12));
  assert.match(text, /^idle +- +1 +1 +bound: /m);
  assert.match(text, /took 12 ms[^]*no timestamp queries/);
  assert.doesNotMatch(text, /--unchecked/);
});

Deno.test("--profile shows a chain under all its kernels, and says what ended it", async () => {
  using folder = scratch({
    "a.cairn": `${BUMP}\n${BUMP.replace("bump", "again")}
      buffer x: u32[1000]
      commands both {
        dispatch bump(x: x) threads(1)
        dispatch again(x: x) threads(1)
      }
      run both times 100
      dispatch bump(x: x) threads(1000)`,
  });
  const { stderr } = await cairnIn(folder, "run", "a.cairn", "--profile");
  assert.match(stderr, /^bump \+ again +\S+ +1 +200 +indexed: dependent jobs run in turn, as a chain$/m);
  assert.match(stderr, /^What kept 'bump' from joining a chain:\n +1 × the job has too many workgroups/m);
});
