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

/** Sums 60 reads and sorts eight with `select`. Checks that branch, or carry much along, take a driver minutes here. */
function busyKernel(salt: number): string {
  const count = (length: number): number[] => Array.from({ length }, (_, n) => n);
  const swap = (a: string, b: string): string =>
    `{ let low = select(${b}, ${a}, ${a} < ${b}); ${b} = select(${a}, ${b}, ${a} < ${b}); ${a} = low; }`;
  return `@group(0) @binding(0) var<storage, read_write> x: array<u32>;
    @compute @workgroup_size(1) fn main() {
      let sum = ${count(60).map((n) => `x[${n}]`).join(" + ")};
      ${count(8).map((n) => `var v${n} = x[${7 - n}];`).join("\n")}
      ${count(21).map((n) => swap(`v${n % 7}`, `v${n % 7 + 1}`)).join("\n")}
      x[0] = select(sum + v7, 0, x[1] == ${salt}u);
    }`;
}

let lastSalt = FIRST_SALT + 1e6;

export const compilingChecks: Case = {
  name: "first run of a new kernel with 70 accesses",
  rounds: 2,
  entries: [false, true].map((checked) => ({
    name: checked ? "checked" : "unchecked",
    async make(stack) {
      const gpu = await open(stack, { checked });
      let last = new Uint32Array(0);
      return {
        async run() {
          using x = gpu.buffer(INPUT);
          gpu.dispatch(await gpu.kernel(busyKernel(++lastSalt)), { args: { x }, groups: 1 });
          last = await x.read();
        },
        result: () => last,
      };
    },
  })),
};
