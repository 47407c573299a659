/** Commands that the GPU reads from buffers. */
import type { Case, Contender, Entry } from "./harness.ts";
import { plainJobs } from "./small_jobs.ts";
import { open, raggedJobs, readAll, saxpy } from "./workload.ts";

const SEQUENCES = 10_000;

export function cairnSequences(count: number): Entry["make"] {
  return async (stack) => {
    const gpu = await open(stack);
    const heap = gpu.resourceHeap(2 * count);
    const pairs = raggedJobs(count).map(({ x, y }) => [gpu.buffer(x), gpu.buffer(y)]);
    const slots = gpu.buffer("u32", pairs.flat().map((buffer) => heap.add(buffer)));
    const sizes = gpu.buffer(new Uint32Array(3 * count).fill(1));
    const kernel = await gpu.kernel(saxpy(), {
      mappings: [{ name: "x", source: "pushIndex", pushOffset: 0 }, { name: "y", source: "pushIndex", pushOffset: 4 }],
    });
    const tokens = [
      { type: "kernel", kernels: [kernel] },
      { type: "push", offset: 0, size: 8, from: slots },
      { type: "dispatch", from: sizes },
    ] as const;
    return {
      run() {
        gpu.execute({ tokens, max: count, unordered: true, args: { scale: 2 } });
        return gpu.finish();
      },
      result: () => readAll(pairs.map(([, y]) => y)),
    };
  };
}

export const sequences: Case = {
  name: "10,000 generated sequences",
  entries: [
    { name: "one indirect dispatch each", make: plainJobs(SEQUENCES, true) },
    { name: "unordered execute", make: cairnSequences(SEQUENCES), target: { faster: 30 } },
  ],
};

const INDIRECT = 5_000;

export const indirectLoop: Case = {
  name: "5,000 independent indirect dispatches",
  rounds: 15,
  entries: [{ name: "one unordered execute", make: cairnSequences(INDIRECT) }, {
    name: "plain loop of dispatch",
    target: { atMost: 2 },
    async make(stack): Promise<Contender> {
      const gpu = await open(stack);
      const kernel = await gpu.kernel(saxpy());
      const sizes = gpu.buffer(new Uint32Array(3 * INDIRECT).fill(1));
      const pairs = raggedJobs(INDIRECT).map(({ x, y }) => ({ x: gpu.buffer(x), y: gpu.buffer(y) }));
      return {
        run(): Promise<void> {
          pairs.forEach(({ x, y }, job) => {
            gpu.dispatch(kernel, { args: { x, y, scale: 2 }, indirect: sizes.slice(3 * job, 3 * job + 3) });
          });
          return gpu.finish();
        },
        result: () => readAll(pairs.map(({ y }) => y)),
      };
    },
  }],
};
