import assert from "node:assert/strict";
import fc from "fast-check";
import { testInEachMode } from "../../support/gpu.js";
import { runPlain } from "../../support/plain.js";
import { chooser } from "../../support/random.js";
import { randomBytes, randomKernel } from "./access_generator.js";

const RUNS = { auto: 15, indexed: 40, checked: 10 };

testInEachMode("random types and access chains give plain WebGPU's bytes", async (gpu, mode) => {
  const property = fc.asyncProperty(fc.noShrink(fc.nat()), async (seed) => {
    const random = chooser(seed);
    const { source, plain, element } = randomKernel(random);
    const kernel = await gpu.kernel(source);
    const size = kernel.type("Root").size + 3 * kernel.type(element).stride;
    const bytes = [0, 1].map(() => randomBytes(random, 4 * Math.ceil(size / 4)));
    using input = gpu.buffer(bytes[0]);
    using output = gpu.buffer(bytes[1]);
    gpu.dispatch(kernel, { args: { input, output }, groups: 1 });
    const [, expected] = await runPlain(gpu.device, plain, bytes);
    assert.deepEqual(await output.read(), expected, source);
  });
  await fc.assert(property, { seed: mode.length, numRuns: RUNS[mode] });
});
