/** Creating, filling, freeing and reading memory. */
import type { Case } from "./harness.ts";
import { Plain } from "./plain.ts";
import { floats, open, raggedJobs } from "./workload.ts";

const BUFFERS = 100_000;
const LARGE_FLOATS = 16 * 1024 * 1024;

const contents = (): Float32Array[] => raggedJobs(BUFFERS).map(({ x }) => x);

export const smallBuffers: Case = {
  name: "100,000 small buffers created, filled and freed",
  rounds: 1,
  entries: [
    {
      name: "GPUBuffers",
      async make(stack) {
        const [plain, all] = [await Plain.open(stack), contents()];
        let last = new Float32Array(0);
        return {
          async run() {
            const buffers = all.map((data) => plain.buffer(data));
            last = new Float32Array(await plain.read(buffers.slice(-1)));
            for (const buffer of buffers) buffer.destroy();
          },
          result: () => last,
        };
      },
    },
    {
      name: "Cairn",
      target: { faster: 3 },
      async make(stack) {
        const [gpu, all] = [await open(stack), contents()];
        let last: Float32Array = new Float32Array(0);
        return {
          async run() {
            const buffers = all.map((data) => gpu.buffer(data));
            last = await buffers[BUFFERS - 1].read();
            for (const buffer of buffers) buffer.destroy();
          },
          result: () => last,
        };
      },
    },
  ],
};

export const largeTransfer: Case = {
  name: "upload and read 64 MB",
  entries: [
    {
      name: "plain WebGPU",
      async make(stack) {
        const [plain, data] = [await Plain.open(stack), floats(LARGE_FLOATS, 1)];
        const buffer = plain.buffer(new Float32Array(LARGE_FLOATS));
        let last = new Float32Array(0);
        return {
          async run() {
            plain.write(buffer, data);
            last = new Float32Array(await plain.read([buffer]));
          },
          result: () => last,
        };
      },
    },
    {
      name: "Cairn",
      target: { atMost: 1.1 },
      async make(stack) {
        const [gpu, data] = [await open(stack), floats(LARGE_FLOATS, 1)];
        const buffer = gpu.buffer("f32", LARGE_FLOATS);
        let last: Float32Array = new Float32Array(0);
        return {
          async run() {
            buffer.write(data);
            last = await buffer.read();
          },
          result: () => last,
        };
      },
    },
  ],
};
