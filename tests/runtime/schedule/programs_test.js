/** Whatever the schedule does, a program's bytes are those of running it in order. */
import assert from "node:assert/strict";
import fc from "fast-check";
import { testOnDawn } from "../../support/dawn.js";
import { LIMITS, open, smallPageDevice } from "../../support/gpu.js";
import { programKernels } from "./program_kernels.js";
import { checkChains, checkProgram, THEMES } from "./programs.js";

async function checkPrograms(options, seed, runs, wide = false) {
  const numRuns = LIMITS ? 6 : runs;
  await using gpu = await open(options);
  const kernels = await programKernels(gpu);
  const property = fc.asyncProperty(fc.noShrink(fc.nat()), (own) => checkProgram(gpu, kernels, own, wide));
  await fc.assert(property, { seed, numRuns });
  assert.equal(gpu.memoryUsage.allocated, 0);
  const merged = gpu.dispatches.filter(({ origin }) => origin === "merged").length;
  assert.ok(options.merge === false ? merged === 0 : merged > 3 * numRuns, `${merged} dispatches were merged`);
}

Deno.test("random programs agree with a CPU model", () => checkPrograms({}, 1, 200));

Deno.test("random programs agree with it with merging off", () => checkPrograms({ merge: false }, 2, 40));

Deno.test("random programs agree with it when indexed", () => checkPrograms({ lowering: "indexed" }, 3, 30));

Deno.test("random programs agree with it when checked", () => checkPrograms({ checked: true }, 4, 30));

Deno.test("random programs agree with it on small pages", async () => {
  using device = await smallPageDevice(64 * 1024);
  await checkPrograms({ device }, 5, 12, true);
});

testOnDawn("random programs give the same bytes", import.meta, (device) => checkPrograms({ device }, 6, 20));

async function checkThemes(options, themes, runs) {
  for (const theme of LIMITS ? themes.slice(0, 1) : themes) {
    await using gpu = await open(options);
    const kernels = await programKernels(gpu);
    for (let seed = 0; seed < runs; seed++) await checkChains(gpu, kernels, seed, theme);
    const jobs = (infos) => infos.reduce((sum, info) => sum + info.jobs, 0);
    const share = jobs(gpu.dispatches.filter(({ origin }) => origin === "chain")) / jobs(gpu.dispatches);
    assert.ok(share > 0.25, `only ${share} of the jobs of ${theme} ran in chains`);
  }
}

Deno.test("random chains agree with a CPU model", () => checkThemes({}, THEMES, 6));

Deno.test("random chains agree with it when checked", () => checkThemes({ checked: true }, THEMES.slice(0, 3), 3));

testOnDawn("random chains give the same bytes", import.meta, async (device) => {
  await checkThemes({ device }, THEMES, 2);
  await checkThemes({ device, checked: true }, THEMES.slice(0, 1), 2);
});
