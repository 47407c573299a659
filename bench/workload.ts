/** What the cases share on Cairn's side. */
import { type DeviceBuffer, Runtime, type RuntimeOptions } from "../mod.ts";

export function saxpy(element = "f32", workgroupSize = 64): string {
  return `
    @group(0) @binding(0) var<storage, read> x: array<${element}>;
    @group(0) @binding(1) var<storage, read_write> y: array<${element}>;
    @group(0) @binding(2) var<uniform> scale: f32;
    @compute @workgroup_size(${workgroupSize}) fn main(@builtin(global_invocation_id) id: vec3u) {
      if (id.x < arrayLength(&y)) { y[id.x] += scale * x[id.x]; }
    }`;
}

/** A kernel that does `statement` for each index `i` of `x`. */
export function elementwise(statement: string, element = "u32"): string {
  return `
    @group(0) @binding(0) var<storage, read> x: array<u32>;
    @group(0) @binding(1) var<storage, read_write> y: array<${element}>;
    @compute @workgroup_size(64) fn main(@builtin(global_invocation_id) id: vec3u) {
      let i = id.x;
      if (i < arrayLength(&x)) { ${statement}; }
    }`;
}

export async function open(stack: AsyncDisposableStack, options?: RuntimeOptions): Promise<Runtime> {
  return stack.use(await Runtime.create(options));
}

/** Small whole numbers, so that sums are exact however they are rounded. */
export function floats(count: number, seed: number): Float32Array {
  const values = new Float32Array(count);
  for (let index = 0; index < count; index++) values[index] = (index * 7 + seed * 13) % 31;
  return values;
}

/** The inputs of `count` jobs of 8 to 64 floats. */
export function raggedJobs(count: number): { x: Float32Array; y: Float32Array }[] {
  return Array.from({ length: count }, (_, job) => {
    const length = 8 + job * 7919 % 57;
    return { x: floats(length, job), y: floats(length, job + 1) };
  });
}

/** The inputs of `count` jobs of 8 to 64 words. */
export function raggedWords(count: number): Uint32Array[] {
  return raggedJobs(count).map(({ x }, job) => Uint32Array.from(x, (value) => 17 * value + job));
}

export async function readAll(buffers: readonly DeviceBuffer<Float32Array | Uint32Array>[]): Promise<number[]> {
  return (await Promise.all(buffers.map((buffer) => buffer.read()))).flatMap((values) => [...values]);
}
