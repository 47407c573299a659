/** Cairn's own compiler beside the driver's. */
import { compile } from "../mod.ts";
import type { Case } from "./harness.ts";
import { Plain } from "./plain.ts";
import { open } from "./workload.ts";

const STAGES = 100;
const WORDS = 64;

/** A kernel of 1,000 lines. Each `salt` gives another, so that no cache of the driver's knows it. */
function longKernel(salt: number): string {
  const stages = Array.from({ length: STAGES }, (_, n) => n);
  const stage = (n: number): string =>
    `fn stage${n}(i: u32, seed: u32) -> u32 {
      let neighbour = input[(i + ${n}u) % arrayLength(&input)];
      var mixed = seed * ${2 * n + 3}u + ${salt}u;
      if (neighbour & 1u) == 0u {
        mixed ^= neighbour >> ${n % 7}u;
      }
      output[i] += mixed & 0xffu;
      return max(mixed, neighbour) + countOneBits(mixed);
    }`;
  return `@group(0) @binding(0) var<storage, read> input: array<u32>;
    @group(0) @binding(1) var<storage, read_write> output: array<u32>;
    ${stages.map(stage).join("\n")}
    @compute @workgroup_size(${WORDS}) fn main(@builtin(global_invocation_id) id: vec3u) {
      var value = id.x;
      ${stages.map((n) => `value = stage${n}(id.x, value);`).join("\n")}
    }`;
}

const INPUT = Uint32Array.from({ length: WORDS }, (_, index) => index * 37);
const FIRST_SALT = Date.now() % 1e9;

export const compiling: Case = {
  name: "compile a 1,000-line kernel",
  rounds: 2,
  entries: [
    {
      name: "the driver",
      async make(stack) {
        const plain = await Plain.open(stack);
        let salt = FIRST_SALT;
        let last = new Uint32Array(0);
        return {
          // lavapipe makes machine code at the first dispatch, so that is part of its time.
          async run() {
            const pipeline = plain.pipeline(longKernel(++salt));
            const buffers = [plain.buffer(INPUT), plain.buffer(new Uint32Array(WORDS))];
            const encoder = plain.pass(pipeline, (pass) => {
              pass.setBindGroup(0, plain.bindGroup(pipeline, buffers));
              pass.dispatchWorkgroups(1);
            });
            last = new Uint32Array(await plain.read([buffers[1]], encoder));
          },
          result: () => last,
        };
      },
    },
    {
      name: "Cairn, before the driver",
      target: { faster: 10 },
      async make(stack) {
        const gpu = await open(stack);
        let salt = FIRST_SALT;
        return {
          run: () => compile(longKernel(++salt)).emit({ lowering: "auto" }),
          async result() {
            const output = gpu.buffer("u32", WORDS);
            gpu.dispatch(await gpu.kernel(longKernel(salt)), { args: { input: gpu.buffer(INPUT), output }, groups: 1 });
            return await output.read();
          },
        };
      },
    },
  ],
};
