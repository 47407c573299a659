/** Chains: small steps of which each needs the one before. */
import solver from "../examples/conjugate_gradient.wgsl" with { type: "text" };
import type { RuntimeOptions } from "../mod.ts";
import type { Case, Entry } from "./harness.ts";
import { Plain } from "./plain.ts";
import { elementwise, open } from "./workload.ts";

/** A dispatch of so many `groups` on the named buffers, or a copy. */
type Step =
  | { readonly kernel: string; readonly args: Readonly<Record<string, string>>; readonly groups?: number }
  | { readonly copy: string; readonly to: string };

/** A run writes all `buffers`, does the `steps` so many `times`, and reads the first buffer. */
interface Program {
  readonly kernels: Readonly<Record<string, { readonly code: string; readonly entryPoint?: string }>>;
  readonly buffers: Readonly<Record<string, Uint32Array | Float32Array>>;
  readonly steps: readonly Step[];
  readonly times: number;
}

function mapValues<T, U>(record: Readonly<Record<string, T>>, change: (value: T) => U): Record<string, U> {
  return Object.fromEntries(Object.entries(record).map(([name, value]) => [name, change(value)]));
}

/** One pass holds all dispatches from one copy to the next. */
function plainly({ kernels, buffers, steps, times }: Program): Entry["make"] {
  return async (stack) => {
    const plain = await Plain.open(stack);
    const pipelines = mapValues(kernels, ({ code, entryPoint }) => plain.pipeline(code, entryPoint));
    const own = mapValues(buffers, (data) => plain.buffer(data));
    const bindGroups = steps.map((step) => {
      if ("copy" in step) return undefined;
      const entries = Object.entries(step.args).map(([name, buffer]) => ({
        binding: Number(new RegExp(`@binding\\((\\d+)\\) var<[^>]*> ${name}:`).exec(kernels[step.kernel].code)![1]),
        resource: { buffer: own[buffer] },
      }));
      return plain.device.createBindGroup({ layout: pipelines[step.kernel].getBindGroupLayout(0), entries });
    });
    const [[output, sample]] = Object.entries(buffers);
    let bytes = new ArrayBuffer(0);
    return {
      async run(): Promise<void> {
        for (const name in buffers) plain.write(own[name], buffers[name]);
        const encoder = plain.device.createCommandEncoder();
        let [pass, current]: [GPUComputePassEncoder?, string?] = [];
        for (let at = 0; at < times * steps.length; at++) {
          const step = steps[at % steps.length];
          if ("copy" in step) {
            pass?.end();
            pass = current = undefined;
            encoder.copyBufferToBuffer(own[step.copy], 0, own[step.to], 0, own[step.to].size);
            continue;
          }
          pass ??= encoder.beginComputePass();
          if (step.kernel !== current) pass.setPipeline(pipelines[current = step.kernel]);
          pass.setBindGroup(0, bindGroups[at % steps.length]!);
          pass.dispatchWorkgroups(step.groups ?? 1);
        }
        pass?.end();
        bytes = await plain.read([own[output]], encoder);
      },
      result: () => sample instanceof Float32Array ? new Float32Array(bytes) : new Uint32Array(bytes),
    };
  };
}

function withCairn(program: Program, form: "loop" | "list", options?: RuntimeOptions): Entry["make"] {
  return async (stack) => {
    const gpu = await open(stack, options);
    const own = mapValues(program.buffers, (data) => gpu.buffer(data));
    const compiled = mapValues(program.kernels, ({ code, entryPoint }) => gpu.kernel(code, { entryPoint }));
    const calls = await Promise.all(program.steps.map(async (step) => {
      if ("copy" in step) return () => gpu.copy(own[step.copy], own[step.to]);
      const [kernel, args] = [await compiled[step.kernel], mapValues(step.args, (name) => own[name])];
      return () => gpu.dispatch(kernel, { args: { ...args }, groups: step.groups ?? 1 });
    }));
    const once = (): void => calls.forEach((call) => call());
    const list = form === "list" ? gpu.commands(once) : undefined;
    let last: ArrayLike<number> = [];
    return {
      async run(): Promise<void> {
        for (const name in own) own[name].write(program.buffers[name]);
        if (list) list.run(program.times);
        else for (let time = 0; time < program.times; time++) once();
        last = await Object.values(own)[0].read();
      },
      result: () => last,
    };
  };
}

function caseOf(name: string, program: Program, targets: { list?: number; loop?: number }, tolerance = 0): Case {
  const forms = (["list", "loop"] as const).map((form): Entry => ({
    name: form === "list" ? "as a recorded list" : "as a plain loop",
    make: withCairn(program, form),
    target: targets[form] ? { faster: targets[form] } : undefined,
  }));
  const unfused = { name: "merging off", make: withCairn(program, "loop", { merge: false }) };
  return { name, tolerance, entries: [{ name: "plain WebGPU", make: plainly(program) }, ...forms, unfused] };
}

const words = (): Uint32Array => Uint32Array.from({ length: 64 }, (_, i) => i * i + 1);
const MIX = { code: elementwise("y[i] = x[i] * 3u + x[(i + 1u) % arrayLength(&x)]") };
const SUM = `
  @group(0) @binding(0) var<storage, read> x: array<u32>;
  @group(0) @binding(1) var<storage, read_write> y: array<u32>;
  var<workgroup> partial: array<u32, 64>;
  @compute @workgroup_size(64) fn main(@builtin(local_invocation_index) lane: u32) {
    partial[lane] = x[lane];
    for (var half = 32u; half > 0u; half >>= 1u) {
      workgroupBarrier();
      if lane < half { partial[lane] += partial[lane + half]; }
    }
    if lane == 0u { y[0] = partial[0]; }
  }`;

const oneKernel: Program = {
  kernels: { mix: { code: elementwise("y[i] += x[i] * 3u + (x[(i + 1u) % arrayLength(&x)] >> 1u)") } },
  buffers: { a: words(), b: words() },
  steps: [{ kernel: "mix", args: { x: "a", y: "b" } }, { kernel: "mix", args: { x: "b", y: "a" } }],
  times: 2_500,
};

const fourKernels: Program = {
  kernels: {
    mix: MIX,
    sum: { code: SUM },
    spread: { code: elementwise("y[i] = x[i] ^ (x[0] >> 3u)") },
    add: { code: elementwise("y[i] += x[i] + i") },
  },
  buffers: { a: words(), b: words(), c: words(), d: words() },
  steps: [["mix", "a", "b"], ["sum", "b", "c"], ["spread", "c", "d"], ["add", "d", "a"]]
    .map(([kernel, x, y]) => ({ kernel, args: { x, y } })),
  times: 1_000,
};

const N = 100;
const forces = Float32Array.from({ length: N }, (_, i) => Math.sin(i * i));
const gaps = Array.from({ length: N * N }, (_, at) => Math.abs(Math.floor(at / N) - at % N));

const conjugateGradient: Program = {
  kernels: Object.fromEntries(
    ["multiply", "dot_product", "add_scaled", "subtract_scaled", "turn"]
      .map((entryPoint) => [entryPoint, { code: solver, entryPoint }]),
  ),
  buffers: {
    x: new Float32Array(N),
    // Poorly conditioned, so that the residual does not sink into subnormal numbers.
    matrix: Float32Array.from(gaps, (gap) => gap === 0 ? 2.01 : gap === 1 ? -1 : 0),
    r: forces,
    p: forces,
    q: new Float32Array(N),
    error: Float32Array.of(forces.reduce((sum, force) => sum + force * force, 0)),
    next: new Float32Array(1),
    curvature: new Float32Array(1),
  },
  steps: [
    { kernel: "multiply", args: { matrix: "matrix", a: "p", y: "q" }, groups: 2 },
    { kernel: "dot_product", args: { a: "p", b: "q", total: "curvature" } },
    { kernel: "add_scaled", args: { y: "x", a: "p", numerator: "error", denominator: "curvature" }, groups: 2 },
    { kernel: "subtract_scaled", args: { y: "r", a: "q", numerator: "error", denominator: "curvature" }, groups: 2 },
    { kernel: "dot_product", args: { a: "r", b: "r", total: "next" } },
    { kernel: "turn", args: { y: "p", a: "r", numerator: "next", denominator: "error" }, groups: 2 },
    { copy: "next", to: "error" },
  ],
  times: 100,
};

export const chains: Case[] = [
  caseOf("a chain of 5,000 steps of one kernel", oneKernel, { list: 12, loop: 12 }),
  caseOf("a chain of four kernels, 1,000 times", fourKernels, { list: 12, loop: 8 }),
  caseOf("a chain of conjugate gradient steps on 100 unknowns", conjugateGradient, { list: 5, loop: 5 }, 1e-3),
];
