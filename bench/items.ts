/** Programs that take many small items through dependent steps, written item by item. */
import type { DeviceBuffer, Kernel, Runtime } from "../mod.ts";
import type { Case, Contender, Entry } from "./harness.ts";
import { Plain } from "./plain.ts";
import { elementwise, open, raggedWords, readAll } from "./workload.ts";

const ITEMS = 3_000;
const STAGES = ["y[i] = x[i] * x[i] + 1u", "y[i] = x[i] ^ (x[arrayLength(&x) - 1u - i] >> 2u)", "y[i] += x[i]"]
  .map((statement) => elementwise(statement));
const MIX = elementwise("y[i] = x[i] * 3u + x[(i + 1u) % arrayLength(&x)]");
const COUNT = elementwise("atomicAdd(&y[x[i] % 256u], 1u)", "atomic<u32>");

type Buffer = DeviceBuffer<Uint32Array>;
type PlainStep = readonly [GPUComputePipeline, GPUBindGroup];

function stepOf(plain: Plain, pipeline: GPUComputePipeline, x: GPUBuffer, y: GPUBuffer): PlainStep {
  return [pipeline, plain.bindGroup(pipeline, [x, y])];
}

/** One pass of `steps`, each a dispatch of one workgroup. */
function passOf(plain: Plain, steps: readonly PlainStep[]): GPUCommandEncoder {
  let [[current]] = steps;
  return plain.pass(current, (pass) => {
    for (const [pipeline, bindGroup] of steps) {
      if (pipeline !== current) pass.setPipeline(current = pipeline);
      pass.setBindGroup(0, bindGroup);
      pass.dispatchWorkgroups(1);
    }
  });
}

function plainContender(plain: Plain, steps: readonly PlainStep[], results: readonly GPUBuffer[]): Contender {
  return {
    run: () => plain.finish(passOf(plain, steps)),
    result: async () => new Uint32Array(await plain.read(results)),
  };
}

function cairnContender(gpu: Runtime, issue: () => void, results: readonly Buffer[]): Contender {
  return {
    run() {
      issue();
      return gpu.finish();
    },
    result: () => readAll(results),
  };
}

async function plainStages(stack: AsyncDisposableStack): Promise<Contender> {
  const plain = await Plain.open(stack);
  const pipelines = STAGES.map((code) => plain.pipeline(code));
  const items = raggedWords(ITEMS).map((data) =>
    [data, ...STAGES.map(() => new Uint32Array(data.length))].map((contents) => plain.buffer(contents))
  );
  const steps = items.flatMap((own) => pipelines.map((pipeline, at) => stepOf(plain, pipeline, own[at], own[at + 1])));
  return plainContender(plain, steps, items.map((own) => own[STAGES.length]));
}

function issueStages(gpu: Runtime, [a, b, c]: Kernel[], input: Buffer, t: Buffer, u: Buffer, output: Buffer): void {
  gpu.dispatch(a, { args: { x: input, y: t }, threads: input.length });
  gpu.dispatch(b, { args: { x: t, y: u }, threads: input.length });
  gpu.dispatch(c, { args: { x: u, y: output }, threads: input.length });
}

export function cairnStages(count: number, form: "loop" | "temporaries" | "list"): Entry["make"] {
  return async (stack) => {
    const gpu = await open(stack);
    const kernels = await Promise.all(STAGES.map((code) => gpu.kernel(code)));
    const items = raggedWords(count).map((data) => ({
      input: gpu.buffer(data),
      between: form === "temporaries" ? [] : [gpu.buffer("u32", data.length), gpu.buffer("u32", data.length)],
      output: gpu.buffer("u32", data.length),
    }));
    const loop = (): void => {
      for (const { input, between, output } of items) issueStages(gpu, kernels, input, between[0], between[1], output);
    };
    const temporaries = (): void => {
      for (const { input, output } of items) {
        using t = gpu.buffer("u32", input.length);
        using u = gpu.buffer("u32", input.length);
        issueStages(gpu, kernels, input, t, u, output);
      }
    };
    const list = form === "list" ? gpu.commands(loop) : undefined;
    const issue = { loop, temporaries, list: () => list!.run() }[form];
    return cairnContender(gpu, issue, items.map(({ output }) => output));
  };
}

const stages: Case = {
  name: "3,000 items of three dependent kernels",
  entries: [
    { name: "plain WebGPU", make: plainStages },
    { name: "item by item", make: cairnStages(ITEMS, "loop"), target: { faster: 15 } },
    { name: "with two temporaries each", make: cairnStages(ITEMS, "temporaries"), target: { faster: 10 } },
    { name: "as a recorded list", make: cairnStages(ITEMS, "list"), target: { faster: 30 } },
  ],
};

const [PAIRS, PASSES] = [300, 30];

const pingPong: Case = {
  name: `${PAIRS} items of ${PASSES} ping-pong passes`,
  entries: [{
    name: "plain WebGPU",
    async make(stack): Promise<Contender> {
      const plain = await Plain.open(stack);
      const pipeline = plain.pipeline(MIX);
      const pairs = raggedWords(PAIRS).map((data) => [plain.buffer(data), plain.buffer(data)]);
      const steps = pairs.flatMap(([a, b]) => {
        const ways = [stepOf(plain, pipeline, a, b), stepOf(plain, pipeline, b, a)];
        return Array.from({ length: PASSES }, (_, pass) => ways[pass % 2]);
      });
      return plainContender(plain, steps, pairs.map(([a]) => a));
    },
  }, {
    name: "item by item",
    target: { faster: 15 },
    async make(stack): Promise<Contender> {
      const gpu = await open(stack);
      const mix = await gpu.kernel(MIX);
      const pairs = raggedWords(PAIRS).map((data) => [gpu.buffer(data), gpu.buffer(data)]);
      const issue = (): void => {
        for (let [x, y] of pairs) {
          for (let pass = 0; pass < PASSES; pass++, [x, y] = [y, x]) {
            gpu.dispatch(mix, { args: { x, y }, threads: x.length });
          }
        }
      };
      return cairnContender(gpu, issue, pairs.map(([a]) => a));
    },
  }],
};

const histogram: Case = {
  name: "9,000 jobs that add into one histogram",
  entries: [{
    name: "plain WebGPU",
    async make(stack): Promise<Contender> {
      const plain = await Plain.open(stack);
      const [pipeline, bins] = [plain.pipeline(COUNT), plain.buffer(new Uint32Array(256))];
      const steps = raggedWords(3 * ITEMS).map((data) => stepOf(plain, pipeline, plain.buffer(data), bins));
      return plainContender(plain, steps, [bins]);
    },
  }, {
    name: "plain loop of dispatch",
    target: { faster: 15 },
    async make(stack): Promise<Contender> {
      const gpu = await open(stack);
      const [count, y] = [await gpu.kernel(COUNT), gpu.buffer("u32", 256)];
      const inputs = raggedWords(3 * ITEMS).map((data) => gpu.buffer(data));
      const issue = (): void => inputs.forEach((x) => gpu.dispatch(count, { args: { x, y }, threads: x.length }));
      return cairnContender(gpu, issue, [y]);
    },
  }],
};

/** Each item's data, and where its result goes among all. */
function placedItems(): { items: { data: Uint32Array; at: number }[]; length: number } {
  let length = 0;
  return { items: raggedWords(ITEMS).map((data) => ({ data, at: (length += data.length) - data.length })), length };
}

const transfers: Case = {
  name: "3,000 items written, computed and copied into one result",
  entries: [{
    name: "plain WebGPU",
    async make(stack): Promise<Contender> {
      const plain = await Plain.open(stack);
      const [pipeline, { items, length }] = [plain.pipeline(STAGES[2]), placedItems()];
      const all = plain.buffer(new Uint32Array(length));
      const pairs = items.map(({ data }) => [0, 1].map(() => plain.buffer(new Uint32Array(data.length))));
      const steps = pairs.map(([x, y]) => stepOf(plain, pipeline, x, y));
      return {
        run(): Promise<unknown> {
          items.forEach(({ data }, index) => plain.write(pairs[index][0], data));
          const encoder = passOf(plain, steps);
          items.forEach(({ data, at }, index) => {
            encoder.copyBufferToBuffer(pairs[index][1], 0, all, 4 * at, data.byteLength);
          });
          return plain.finish(encoder);
        },
        result: async () => new Uint32Array(await plain.read([all])),
      };
    },
  }, {
    name: "item by item",
    target: { faster: 10 },
    async make(stack): Promise<Contender> {
      const gpu = await open(stack);
      const [add, { items, length }] = [await gpu.kernel(STAGES[2]), placedItems()];
      const all = gpu.buffer("u32", length);
      const work = items.map(({ data, at }) => (
        { data, at, x: gpu.buffer("u32", data.length), y: gpu.buffer("u32", data.length) }
      ));
      const issue = (): void => {
        for (const { data, at, x, y } of work) {
          x.write(data);
          gpu.dispatch(add, { args: { x, y }, threads: data.length });
          gpu.copy(y, all.slice(at, at + data.length));
        }
      };
      return cairnContender(gpu, issue, [all]);
    },
  }],
};

/** Five kernels on ten items, from creating the runtime to reading the results: too short to repay fusing. */
function shortProgram(merge: boolean): Entry["make"] {
  return () => {
    let results: number[] = [];
    return {
      async run(): Promise<void> {
        await using stack = new AsyncDisposableStack();
        const gpu = await open(stack, { merge });
        const [a, b, c, mix, count] = await Promise.all([...STAGES, MIX, COUNT].map((code) => gpu.kernel(code)));
        const bins = gpu.buffer("u32", 256);
        const outputs = raggedWords(10).map((data) => {
          const [t, u, y] = [0, 1, 2].map(() => gpu.buffer("u32", data.length));
          issueStages(gpu, [a, b, c], gpu.buffer(data), t, u, y);
          gpu.dispatch(mix, { args: { x: y, y: t }, threads: data.length });
          gpu.dispatch(count, { args: { x: t, y: bins }, threads: data.length });
          return t;
        });
        results = await readAll([bins, ...outputs]);
      },
      result: () => results,
    };
  };
}

export const runOnce: Case = {
  name: "50 mixed dispatches, once in a new runtime",
  entries: [
    { name: "merging off", make: shortProgram(false) },
    { name: "merging on", make: shortProgram(true), target: { atMost: 1.2 } },
  ],
};

export const items: Case[] = [stages, pingPong, histogram, transfers];
