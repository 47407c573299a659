/** Run by collection_test.js, with `gc` exposed. */
import assert from "node:assert/strict";
import { compile, Runtime } from "../../../mod.ts";
import { watchBuffers } from "../../support/devices.js";
import { range } from "../../support/gpu.js";
import { SAXPY } from "../../support/kernels.js";

async function collect() {
  for (const _ of range(4)) await new Promise((resolve) => setTimeout(resolve, 5)).then(() => globalThis.gc());
}

// Deno would abort if it were asked about this device's adapter now.
const device = await (await navigator.gpu.requestAdapter()).requestDevice();
await collect();
const live = watchBuffers(device);
await using gpu = await Runtime.create({ device });
const ys = range(2, () => gpu.buffer("f32", 1));
const jobs = ys.map((y) => ({ args: { x: y, y, scale: 1 }, threads: 1 }));

async function use(number) {
  const program = compile(`${SAXPY} struct Own${number} { a: array<u32, ${number + 1}> }`);
  const kernel = await gpu.kernel(program);
  const batch = gpu.batch(kernel, jobs);
  gpu.commands(() => [batch.run(3), gpu.dispatch(kernel, jobs[0])]).run();
  await gpu.finish();
  return [kernel, program, program.lowered(false).analysis.module.source].map((part) => new WeakRef(part));
}

await use(0);
await collect();
const [buffers, references] = [live.size, []];
for (const number of range(12)) references.push(await use(number));
await collect();
// The runtime may keep what it used last.
assert.deepEqual(references.slice(0, -1).flat().filter((reference) => reference.deref()), []);
assert.ok(live.size <= buffers + 1, `${live.size} buffers are left of ${buffers}`);
