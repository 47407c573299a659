/** Creating, filling, freeing and reading memory. */
import type { Case, Entry } from "./harness.ts";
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

const MB = 2 ** 20;

/** Creates 600 MiB in mixed sizes, and destroys them. Gives the MiB at the worst ratio above 256, and those left. */
async function fillAndEmpty(): Promise<{ allocated: number; reserved: number; left: number }> {
  await using stack = new AsyncDisposableStack();
  const [gpu, buffers] = [await open(stack), [] as Disposable[]];
  let worst = { allocated: 1, reserved: 0 };
  while (gpu.memoryUsage.allocated < 600 * MB) {
    buffers.push(gpu.buffer("u8", [65536, 3 * MB, 40 * MB, 11 * MB][buffers.length % 4]));
    const now = gpu.memoryUsage;
    if (now.allocated > 256 * MB && now.reserved / now.allocated > worst.reserved / worst.allocated) worst = now;
  }
  for (const buffer of buffers) buffer[Symbol.dispose]();
  await gpu.finish();
  return { allocated: worst.allocated / MB, reserved: worst.reserved / MB, left: gpu.memoryUsage.reserved / MB };
}

let usage: ReturnType<typeof fillAndEmpty> | undefined;

/** The figures do not vary, so they are taken once. */
function gauge(name: string, figure: "allocated" | "reserved" | "left", atMost?: number): Entry {
  const run = async (): Promise<number> => (await (usage ??= fillAndEmpty()))[figure];
  return { name, target: atMost ? { atMost } : undefined, make: () => ({ run, result: () => [1], timesItself: true }) };
}

export const reservedMemory: Case = {
  name: "reserved memory",
  unit: "MiB",
  rounds: 1,
  entries: [
    gauge("live bytes", "allocated"),
    gauge("at its worst above 256 MiB", "reserved", 1.25),
    { name: "16 MiB", make: () => ({ run: () => 16, result: () => [1], timesItself: true }), isReference: true },
    { ...gauge("after all is destroyed", "left", 1), against: "16 MiB" },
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
