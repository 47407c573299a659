import assert from "node:assert/strict";
import { FaultError } from "../../../mod.ts";
import { testOnDawn } from "../../support/dawn.js";
import { open } from "../../support/gpu.js";

export const X = "@group(0) @binding(0) var<storage, read_write> x: array<u32>;";

/** The head of an entry point, which has `id`, `lane` and `group`. */
export function main(size = 1) {
  return `@compute @workgroup_size(${size}) fn main(@builtin(global_invocation_id) id: vec3u, ` +
    "@builtin(local_invocation_index) lane: u32, @builtin(workgroup_id) group: vec3u)";
}

/** Returns `test(name, options, body)`. Each body also runs on Dawn. Its runtime keeps what was printed in `lines`. */
export function onBoth(meta, subject) {
  const tests = [];
  const run = async ({ options, body }, device) => {
    const lines = [];
    await using gpu = await open({ ...options, device, onPrint: (line) => lines.push(line) });
    await body(Object.assign(gpu, { lines }));
  };
  testOnDawn(`all holds of ${subject}`, meta, async (device) => {
    for (const test of tests) await run(test, device);
  });
  return (name, options, body) => {
    const test = tests[tests.push({ options, body }) - 1];
    Deno.test(name, () => run(test));
  };
}

/** The faults of the work so far. */
export function faultsOf(gpu) {
  return gpu.finish().then(() => [], (error) => error instanceof FaultError ? error.faults : Promise.reject(error));
}

/** Runs `text` once, and gives its faults. */
export async function faultsIn(gpu, text, args, groups = 1) {
  gpu.dispatch(await gpu.kernel(text), { args, groups });
  return faultsOf(gpu);
}

/** Checks that there is just one fault, that it is of `kind`, and that its reason and fix have each of `parts`. */
export function assertFault(faults, kind, ...parts) {
  assert.deepEqual(faults.map((fault) => fault.kind), [kind], JSON.stringify(faults, null, 1));
  const told = `${faults[0].reason}; ${faults[0].fix}`;
  for (const part of parts) assert.ok(told.includes(part), `expected "${part}" in: ${told}`);
  return faults[0];
}
