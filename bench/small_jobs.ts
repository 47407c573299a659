/** Many small jobs, each on its own two buffers. */
import type { RuntimeOptions } from "../mod.ts";
import type { Case, Contender, Entry } from "./harness.ts";
import { Plain } from "./plain.ts";
import { floats, open, raggedJobs, readAll, saxpy } from "./workload.ts";

const JOBS = 10_000;
const CHAIN = 1_000;
const READS = 20;

/** One dispatch for each job: directly, or with its size in a buffer. */
export function plainJobs(count: number, indirect = false): Entry["make"] {
  return async (stack) => {
    const plain = await Plain.open(stack);
    const pipeline = plain.pipeline(saxpy());
    const scale = plain.buffer(Float32Array.of(2));
    const sizes = plain.buffer(new Uint32Array(3 * count).fill(1));
    const pairs = raggedJobs(count).map(({ x, y }) => [plain.buffer(x), plain.buffer(y)]);
    const bindGroups = pairs.map((pair) => plain.bindGroup(pipeline, [...pair, scale]));
    const encode = (pass: GPUComputePassEncoder): void =>
      bindGroups.forEach((bindGroup, job) => {
        pass.setBindGroup(0, bindGroup);
        if (indirect) pass.dispatchWorkgroupsIndirect(sizes, 12 * job);
        else pass.dispatchWorkgroups(1);
      });
    return {
      run: () => plain.finish(plain.pass(pipeline, encode)),
      result: async () => new Float32Array(await plain.read(pairs.map(([, y]) => y))),
    };
  };
}

export function cairnJobs(count: number, form: "batch" | "loop", options?: RuntimeOptions): Entry["make"] {
  return async (stack) => {
    const gpu = await open(stack, options);
    const kernel = await gpu.kernel(saxpy());
    const pairs = raggedJobs(count).map(({ x, y }) => ({ x: gpu.buffer(x), y: gpu.buffer(y) }));
    const batch = gpu.batch(kernel, pairs.map(({ x, y }) => ({ args: { x, y, scale: 2 }, threads: y.length })));
    return {
      run() {
        if (form === "batch") batch.run();
        else for (const { x, y } of pairs) gpu.dispatch(kernel, { args: { x, y, scale: 2 }, threads: y.length });
        return gpu.finish();
      },
      result: () => readAll(pairs.map(({ y }) => y)),
    };
  };
}

export const smallJobs: Case = {
  name: "10,000 jobs of 8 to 64 floats",
  rounds: 7,
  entries: [
    { name: "plain WebGPU", make: plainJobs(JOBS) },
    { name: "prepared batch", make: cairnJobs(JOBS, "batch"), target: { faster: 60 } },
    { name: "plain loop of dispatch", make: cairnJobs(JOBS, "loop"), target: { faster: 20 } },
    { name: "batch, forced indexed", make: cairnJobs(JOBS, "batch", { lowering: "indexed" }) },
    {
      name: "batch, checked",
      make: cairnJobs(JOBS, "batch", { checked: true }),
      against: "prepared batch",
      target: { atMost: 2 },
    },
    { name: "loop, merging off", make: cairnJobs(JOBS, "loop", { merge: false }) },
    { name: "TypeGPU, one pass", make: async (stack) => (await import("./typegpu.ts")).typegpuJobs(stack, JOBS) },
  ],
};

/** Runs `steps` saxpys back and forth between two buffers, so that each needs the one before. */
async function plainChain(
  stack: AsyncDisposableStack,
  length: number,
  steps: number,
  reads: number,
): Promise<Contender> {
  const plain = await Plain.open(stack);
  const pipeline = plain.pipeline(saxpy());
  plain.sleeps = reads > 1;
  const [a, b] = [1, 2].map((seed) => plain.buffer(floats(length, seed)));
  const [up, down] = [1, -1].map((scale) => plain.buffer(Float32Array.of(scale)));
  const bindGroups = [plain.bindGroup(pipeline, [a, b, up]), plain.bindGroup(pipeline, [b, a, down])];
  const encode = (pass: GPUComputePassEncoder): void => {
    for (let step = 0; step < steps; step++) {
      pass.setBindGroup(0, bindGroups[step % 2]);
      pass.dispatchWorkgroups(1);
    }
  };
  let last = new Float32Array(0);
  return {
    async run() {
      for (let read = 0; read < reads; read++) {
        last = new Float32Array(await plain.read([b], plain.pass(pipeline, encode)));
      }
    },
    result: () => last,
  };
}

function cairnChain(length: number, steps: number, reads: number, options?: RuntimeOptions): Entry["make"] {
  return async (stack) => {
    const gpu = await open(stack, options);
    const kernel = await gpu.kernel(saxpy());
    const [a, b] = [1, 2].map((seed) => gpu.buffer(floats(length, seed)));
    let last: Float32Array = new Float32Array(0);
    return {
      async run() {
        for (let read = 0; read < reads; read++) {
          for (let step = 0; step < steps; step++) {
            gpu.dispatch(kernel, {
              args: step % 2 ? { x: b, y: a, scale: -1 } : { x: a, y: b, scale: 1 },
              threads: length,
            });
          }
          last = await b.read();
        }
      },
      result: () => last,
    };
  };
}

export const dependentChain: Case = {
  name: "a chain of 1,000 dependent dispatches",
  rounds: 40,
  entries: [
    { name: "plain WebGPU", make: (stack) => plainChain(stack, 64, CHAIN, 1) },
    { name: "plain loop of dispatch", make: cairnChain(64, CHAIN, 1), target: { atMost: 1.1 } },
  ],
};

export const roundTrips: Case = {
  name: `dispatch, then read 32 bytes, ${READS} times`,
  rounds: 3,
  entries: [
    { name: "plain WebGPU", make: (stack) => plainChain(stack, 8, 1, READS) },
    { name: "Cairn", make: cairnChain(8, 1, READS), target: { faster: 20 } },
    { name: "early read off", make: cairnChain(8, 1, READS, { earlyRead: false }) },
  ],
};
