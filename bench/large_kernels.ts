/** One large dispatch, where Cairn has nothing to gain and must lose nothing. */
import type { RuntimeOptions } from "../mod.ts";
import type { Case, Entry } from "./harness.ts";
import { Plain } from "./plain.ts";
import { floats, open, saxpy } from "./workload.ts";

/** A kernel whose bindings are an input, an output and a uniform, under these names. */
interface Work {
  readonly source: string;
  readonly names: readonly [string, string, string];
  readonly input: () => Float32Array | Uint32Array;
  readonly outputLength: number;
  readonly uniform: Float32Array | Uint32Array;
  readonly groups: readonly [number, number?];
}

const FLOATS = 8 * 1024 * 1024;
const SIDE = 384;
const INDEXED = { lowering: "indexed" } as const;

function plainWork(work: Work): Entry["make"] {
  return async (stack) => {
    const plain = await Plain.open(stack);
    const pipeline = plain.pipeline(work.source);
    const buffers = [work.input(), new Float32Array(work.outputLength), work.uniform].map((data) => plain.buffer(data));
    const bindGroup = plain.bindGroup(pipeline, buffers);
    const encode = (pass: GPUComputePassEncoder): void => {
      pass.setBindGroup(0, bindGroup);
      pass.dispatchWorkgroups(...work.groups);
    };
    return {
      run: () => plain.finish(plain.pass(pipeline, encode)),
      result: async () => new Uint32Array(await plain.read([buffers[1]])),
    };
  };
}

/** With `otherPages`, that many more pages are filled, and the kernel finds its buffers among theirs in a heap. */
function cairnWork(work: Work, options?: RuntimeOptions, otherPages = 0): Entry["make"] {
  return async (stack) => {
    const gpu = await open(stack, options);
    // Results are compared bit for bit, whatever the kernel takes them for.
    const [input, output] = [gpu.buffer(work.input()), gpu.buffer("u32", work.outputLength).as("u32")];
    const [first, second, third] = work.names;
    const heap = gpu.resourceHeap(8);
    const others = Array.from({ length: otherPages }, () => gpu.buffer("u8", gpu.limits.pageSize * 3 / 4));
    for (const buffer of [input, output, ...others]) heap.add(buffer);
    const mappings = otherPages > 0 ? [{ group: 0, bindingCount: 2, source: "constantOffset" } as const] : [];
    const kernel = await gpu.kernel(work.source, { mappings });
    const args = { ...otherPages === 0 && { [first]: input, [second]: output }, [third]: work.uniform };
    return {
      run() {
        gpu.dispatch(kernel, { args, groups: work.groups as readonly number[] });
        return gpu.finish();
      },
      result: () => output.read(),
    };
  };
}

function saxpyWork(element: string, floatsEach: number): Work {
  const groups = [FLOATS / floatsEach / 256] as const;
  const input = (): Float32Array => floats(FLOATS, 1);
  return {
    source: saxpy(element, 256),
    names: ["x", "y", "scale"],
    input,
    outputLength: FLOATS,
    uniform: Float32Array.of(2),
    groups,
  };
}

const MATMUL: Work = {
  source: `
    @group(0) @binding(0) var<storage, read> a: array<f32>;
    @group(0) @binding(1) var<storage, read_write> c: array<f32>;
    @group(0) @binding(2) var<uniform> n: u32;
    @compute @workgroup_size(8, 8) fn main(@builtin(global_invocation_id) id: vec3u) {
      var sum = 0.0;
      for (var k = 0u; k < n; k++) { sum += a[id.y * n + k] * a[n * n + k * n + id.x]; }
      c[id.y * n + id.x] = sum;
    }`,
  names: ["a", "c", "n"],
  input: () => floats(2 * SIDE * SIDE, 1),
  outputLength: SIDE * SIDE,
  uniform: Uint32Array.of(SIDE),
  groups: [SIDE / 8, SIDE / 8],
};

const HISTOGRAM: Work = {
  source: `
    @group(0) @binding(0) var<storage, read> values: array<u32>;
    @group(0) @binding(1) var<storage, read_write> bins: array<atomic<u32>>;
    @group(0) @binding(2) var<uniform> shift: u32;
    @compute @workgroup_size(256) fn main(@builtin(global_invocation_id) id: vec3u) {
      atomicAdd(&bins[values[id.x] >> shift], 1u);
    }`,
  names: ["values", "bins", "shift"],
  input: () => new Uint32Array(FLOATS / 2).map((_, index) => Math.imul(index, 2654435761)),
  outputLength: 4096,
  uniform: Uint32Array.of(20),
  groups: [FLOATS / 2 / 256],
};

const TILED_MATMUL: Work = {
  ...MATMUL,
  source: `
    @group(0) @binding(0) var<storage, read> a: array<f32>;
    @group(0) @binding(1) var<storage, read_write> c: array<f32>;
    @group(0) @binding(2) var<uniform> n: u32;
    var<workgroup> left: array<array<f32, 16>, 16>;
    var<workgroup> right: array<array<f32, 16>, 16>;
    @compute @workgroup_size(16, 16)
    fn main(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_id) at: vec3u) {
      var sum = 0.0;
      for (var start = 0u; start < n; start += 16) {
        left[at.y][at.x] = a[id.y * n + start + at.x];
        right[at.y][at.x] = a[n * n + (start + at.y) * n + id.x];
        workgroupBarrier();
        for (var k = 0u; k < 16; k++) { sum += left[at.y][k] * right[k][at.x]; }
        workgroupBarrier();
      }
      c[id.y * n + id.x] = sum;
    }`,
  groups: [SIDE / 16, SIDE / 16],
};

const REDUCTION: Work = {
  source: `
    @group(0) @binding(0) var<storage, read> values: array<f32>;
    @group(0) @binding(1) var<storage, read_write> sums: array<f32>;
    @group(0) @binding(2) var<uniform> scale: f32;
    var<workgroup> partial: array<f32, 256>;
    @compute @workgroup_size(256)
    fn main(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
      partial[lane] = values[id.x];
      for (var step = 128u; step > 0; step >>= 1) {
        workgroupBarrier();
        if lane < step { partial[lane] += partial[lane + step]; }
      }
      if lane == 0 { sums[id.x / 256] = scale * partial[0]; }
    }`,
  names: ["values", "sums", "scale"],
  input: () => floats(FLOATS / 4, 1),
  outputLength: FLOATS / 4 / 256,
  uniform: Float32Array.of(2),
  groups: [FLOATS / 4 / 256],
};

function checkedCase(name: string, work: Work): Case {
  const entries = [
    { name: "unchecked", make: cairnWork(work) },
    { name: "checked", make: cairnWork(work, { checked: true }), target: { atMost: 2 } },
    { name: "with races", make: cairnWork(work, { checked: { races: true } }), target: { atMost: 10 } },
  ];
  return { name, entries, rounds: 10 };
}

export const checkedKernels: Case[] = [
  checkedCase("checking a 384 × 384 tiled matmul", TILED_MATMUL),
  checkedCase("checking a reduction of 2M floats", REDUCTION),
];

function largeCase(name: string, work: Work, indexedAtMost: number, ...more: Entry[]): Case {
  const entries = [
    { name: "plain WebGPU", make: plainWork(work) },
    { name: "automatic lowering", make: cairnWork(work), target: { atMost: 1.03 } },
    { name: "forced indexed", make: cairnWork(work, INDEXED), target: { atMost: indexedAtMost } },
  ];
  return { name, entries: [...entries, ...more], rounds: 30 };
}

const SCALAR = saxpyWork("f32", 1);

export const largeKernels: Case[] = [
  largeCase(
    "saxpy on 8M floats",
    SCALAR,
    1.1,
    { name: "forced indexed, four pages in use", make: cairnWork(SCALAR, INDEXED, 3), target: { atMost: 1.2 } },
    {
      name: "checked",
      make: cairnWork(SCALAR, { checked: true }),
      against: "automatic lowering",
      target: { atMost: 2 },
    },
  ),
  largeCase("vec4f saxpy on 8M floats", saxpyWork("vec4f", 4), 1.15),
  largeCase("384 × 384 matmul", MATMUL, 1.1),
  largeCase("histogram of 4M values", HISTOGRAM, 1.5),
];
