import assert from "node:assert/strict";
import { FaultError } from "../../../mod.ts";
import { testOnDawn } from "../../support/dawn.js";
import { gpuTest, open, range, u32 } from "../../support/gpu.js";
import { chooser } from "../../support/random.js";
import { randomKernel, randomRun, tableOf, unorderedPairs } from "./race_generator.js";

const RACES = { checked: { races: true }, onWarning() {} };

function isAt({ line, invocation, job }, told, jobs) {
  return line === told.place.line && `${invocation}` === `${told.invocation}` && (jobs === 1 || job === told.job);
}

/** Among many writers of several values, the two that are named may have written the same one. */
function isPartOfRace({ a, b, isRace }, pairs) {
  return isRace ||
    a.action === "write" && b.action === "write" && pairs.some((it) => it.isRace && it.a.cell === a.cell);
}

async function compareVerdicts(gpu, seeds, runs) {
  const buffer = gpu.buffer("u32", 128);
  const all = {
    words: buffer,
    pairs: buffer,
    counters: buffer,
    halves: gpu.buffer("f16", 64),
    image: gpu.image({ format: "r32uint", size: [8, 8] }),
  };
  let racy = 0;
  for (const seed of seeds) {
    const random = chooser(seed);
    const model = randomKernel(random, gpu.device.features.has("shader-f16"));
    const kernel = await gpu.kernel(model.text);
    const used = Object.fromEntries(
      model.statements.flatMap(({ target: { name } = {} }) => all[name] ? [[name, all[name]]] : []),
    );
    for (const run of range(runs, () => randomRun(random, model))) {
      const jobs = range(run.jobs, (job) => ({
        args: { ...used, settings: tableOf(run) },
        push: u32(job),
        groups: run.groups,
      }));
      using batch = run.jobs > 1 ? gpu.batch(kernel, jobs) : undefined;
      batch ? batch.run() : gpu.dispatch(kernel, jobs[0]);
      const error = await gpu.finish().catch((error) => error instanceof FaultError ? error : Promise.reject(error));
      const [pairs, context] = [
        unorderedPairs(model, run),
        `seed ${seed}: ${JSON.stringify(run)}\n${model.text}\n${error}`,
      ];
      assert.equal(!!error, pairs.some(({ isRace }) => isRace), context);
      for (const fault of error?.faults ?? []) {
        assert.equal(fault.kind, "race", context);
        const named = pairs.filter(({ a, b }) => isAt(a, fault, run.jobs) && isAt(b, fault.other, run.jobs));
        assert.ok(named.some((pair) => isPartOfRace(pair, pairs)), context);
      }
      racy += !!error;
    }
  }
  const share = racy / seeds.length / runs;
  assert.ok(share > 0.2 && share < 0.8, `${share} of the programs race`);
}

gpuTest(
  "races are those of a happens-before model",
  (gpu) => compareVerdicts(gpu, range(12), 50),
  RACES,
);

testOnDawn("the model's races are found too", import.meta, async (device) => {
  await using gpu = await open({ ...RACES, device });
  await compareVerdicts(gpu, range(5, (n) => 100 + n), 30);
});
