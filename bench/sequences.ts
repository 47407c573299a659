/** Commands that the GPU reads from buffers. */
import type { Case, Entry } from "./harness.ts";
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
