import { fileURLToPath } from "node:url";
import { run } from "../tools/support.js";

const [CONFIG, MAIN] = ["deno.json", "cli/main.ts"].map((name) => fileURLToPath(import.meta.resolve(`../../${name}`)));

/** Runs the command in a process of its own, in `folder`. */
export async function cairnIn({ path: cwd }, ...args) {
  const permissions = ["--allow-read", "--allow-write=."];
  const result = await run(Deno.execPath(), ["run", "--quiet", "--config", CONFIG, ...permissions, MAIN, ...args], {
    cwd,
  });
  return { ...result, stderr: result.output.slice(result.stdout.length) };
}

export const BUMP = `kernel bump = wgsl """
  @group(0) @binding(0) var<storage, read_write> x: array<u32>;
  @compute @workgroup_size(1) fn main(@builtin(global_invocation_id) id: vec3u) { x[id.x] += 1; }
"""`;
