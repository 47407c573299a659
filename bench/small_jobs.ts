/** Many small jobs, each on its own two buffers. */
import type { RuntimeOptions } from "../mod.ts";
import type { Case, Contender, Entry } from "./harness.ts";
import { Plain } from "./plain.ts";
import { floats, open, raggedJobs, readAll, saxpy } from "./workload.ts";

const JOBS = 10_000;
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

async function plainTrips(stack: AsyncDisposableStack): Promise<Contender> {
  const plain = await Plain.open(stack);
  const pipeline = plain.pipeline(saxpy());
  plain.sleeps = true;
  const [x, y] = [1, 2].map((seed) => plain.buffer(floats(8, seed)));
  const bindGroup = plain.bindGroup(pipeline, [x, y, plain.buffer(Float32Array.of(1))]);
  const encode = (pass: GPUComputePassEncoder): void => {
    pass.setBindGroup(0, bindGroup);
    pass.dispatchWorkgroups(1);
  };
  let last = new Float32Array(0);
  return {
    async run() {
      for (let read = 0; read < READS; read++) {
        last = new Float32Array(await plain.read([y], plain.pass(pipeline, encode)));
      }
    },
    result: () => last,
  };
}

function cairnTrips(options?: RuntimeOptions): Entry["make"] {
  return async (stack) => {
    const gpu = await open(stack, options);
    const kernel = await gpu.kernel(saxpy());
    const [x, y] = [1, 2].map((seed) => gpu.buffer(floats(8, seed)));
    let last: Float32Array = new Float32Array(0);
    return {
      async run() {
        for (let read = 0; read < READS; read++) {
          gpu.dispatch(kernel, { args: { x, y, scale: 1 }, threads: 8 });
          last = await y.read();
        }
      },
      result: () => last,
    };
  };
}

export const roundTrips: Case = {
  name: `dispatch, then read 32 bytes, ${READS} times`,
  rounds: 3,
  entries: [
    { name: "plain WebGPU", make: plainTrips },
    { name: "Cairn", make: cairnTrips(), target: { faster: 20 } },
    { name: "early read off", make: cairnTrips({ earlyRead: false }) },
  ],
};
