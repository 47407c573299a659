/** Ten times the work, which should cost about ten times as much, and what should cost nothing more. */
import { compile, runScript } from "../mod.ts";
import type { Case, Entry } from "./harness.ts";
import { cairnStages } from "./items.ts";
import { cairnSequences } from "./sequences.ts";
import { cairnJobs } from "./small_jobs.ts";
import { open, readAll } from "./workload.ts";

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

const INCREMENT = `
  @group(0) @binding(0) var<storage, read_write> x: u32;
  @compute @workgroup_size(1) fn main() { x++; }`;

/** Which of `count` cells a loop takes at each step. 7919 is a prime, and so no factor of a round count. */
const ORDERS = {
  ascending: (step: number) => step,
  descending: (step: number, count: number) => count - 1 - step,
  scattered: (step: number, count: number) => step * 7919 % count,
};

/** Jobs on every other word of one buffer. */
function slices(order: keyof typeof ORDERS): (count: number) => Entry["make"] {
  return (count) => async (stack) => {
    const gpu = await open(stack);
    const [kernel, cells] = [await gpu.kernel(INCREMENT), gpu.buffer("u32", 2 * count)];
    return {
      run() {
        for (let step = 0; step < count; step++) {
          const at = 2 * ORDERS[order](step, count);
          gpu.dispatch(kernel, { args: { x: cells.slice(at, at + 1) }, groups: 1 });
        }
        return gpu.finish();
      },
      result: () => cells.read(),
    };
  };
}

/** Barriers and jumps with many variables in scope, which a plain uniformity analysis takes quadratic time for. */
function wgslLines(count: number): Entry["make"] {
  const lines = (line: (n: number) => string): string =>
    Array.from({ length: count / 2 }, (_, n) => line(n)).join("\n");
  const source = `@group(0) @binding(0) var<uniform> start: u32;
    @compute @workgroup_size(1) fn main() {
      ${lines((n) => `var v${n} = start;`)}
      loop { ${lines((n) => `v${n}++; if v${n} > ${n} { break; }`)} workgroupBarrier(); }
    }`;
  return () => {
    let code = "";
    return {
      run: () => code = compile(source).emit(),
      result: () => [...code.matchAll(/> (\d+)u\)\)/g)].map(([, bound]) => Number(bound)),
    };
  };
}

/** The host's time for 100 runs of 10,000 prepared jobs, with or without an unrelated buffer freed before each. */
function replays(form: "batch" | "commands", frees: boolean): Entry["make"] {
  return async (stack) => {
    const gpu = await open(stack);
    const kernel = await gpu.kernel(INCREMENT);
    const cells = Array.from({ length: 10_000 }, () => gpu.buffer("u32", 1));
    const prepared = gpu[form](() => cells.forEach((x) => gpu.dispatch(kernel, { args: { x }, groups: 1 })));
    return {
      timesItself: true,
      async run() {
        const start = performance.now();
        for (let run = 0; run < 100; run++) {
          if (frees) gpu.buffer("u32", 1).destroy();
          prepared.run();
        }
        const time = performance.now() - start;
        await gpu.finish();
        return time;
      },
      result: () => readAll(cells),
    };
  };
}

function afterFrees(what: string, form: "batch" | "commands"): Case {
  const entries = [
    { name: "no frees", make: replays(form, false) },
    { name: "a free before each", make: replays(form, true), target: { atMost: 2 } },
  ];
  return { name: `issuing 100 runs of ${what}`, entries };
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
  tenfold("items of three kernels", 3_000, (count) => cairnStages(count, "loop")),
  tenfold("ascending slices", 10_000, slices("ascending")),
  tenfold("descending slices", 10_000, slices("descending")),
  tenfold("scattered slices", 10_000, slices("scattered")),
  tenfold("sequences", 10_000, cairnSequences),
  tenfold("descriptors", 50_000, descriptors),
  { ...tenfold("script lines", 1000, scriptLines), rounds: 2 },
  { ...tenfold("WGSL lines", 1000, wgslLines), rounds: 2 },
  afterFrees("a batch", "batch"),
  afterFrees("a recorded list", "commands"),
];
