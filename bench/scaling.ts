/** Ten times the work, which should cost about ten times as much. */
import { runScript } from "../mod.ts";
import type { Case, Entry } from "./harness.ts";
import { cairnSequences } from "./sequences.ts";
import { cairnJobs } from "./small_jobs.ts";
import { open } from "./workload.ts";

function descriptors(count: number): Entry["make"] {
  return async (stack) => {
    const gpu = await open(stack);
    const [heap, cells] = [gpu.resourceHeap(count), gpu.buffer("u32", count)];
    const kernel = await gpu.kernel(`
      @heap var<storage, read_write> cells: binding_array<u32>;
      @compute @workgroup_size(50) fn main(@builtin(global_invocation_id) id: vec3u) { cells[id.x] += id.x; }`);
    return {
      run() {
        for (let slot = 0; slot < count; slot++) heap.set(slot, cells.slice(slot, slot + 1));
        gpu.dispatch(kernel, { threads: count });
        return gpu.finish();
      },
      result: () => cells.read(),
    };
  };
}

function scriptLines(count: number): Entry["make"] {
  return async (stack) => {
    const runtime = await open(stack);
    const lines = (n: number): string =>
      `let v${n} = ${n} * 3 + 1\nbuffer b${n}: u32[2] = [v${n}, 7]\nprint v${n}\nfree b${n}`;
    const text = Array.from({ length: count / 4 }, (_, n) => lines(n)).join("\n");
    let printed: number[] = [];
    return {
      run() {
        printed = [];
        return runScript(text, { runtime, print: (line) => printed.push(Number(/\d+$/.exec(line))) });
      },
      result: () => printed,
    };
  };
}

function tenfold(what: string, count: number, make: (count: number) => Entry["make"]): Case {
  const [few, many] = [count, 10 * count].map((amount) => amount.toLocaleString("en"));
  const entries = [{ name: few, make: make(count) }, { name: many, make: make(10 * count), target: { atMost: 12 } }];
  return { name: `ten times the ${what}`, entries, extendsBaseline: true };
}

export const scaling: Case[] = [
  tenfold("jobs of a batch", 10_000, (count) => cairnJobs(count, "batch")),
  tenfold("jobs of a loop", 10_000, (count) => cairnJobs(count, "loop")),
  tenfold("sequences", 10_000, cairnSequences),
  tenfold("descriptors", 50_000, descriptors),
  { ...tenfold("script lines", 1000, scriptLines), rounds: 2 },
];
