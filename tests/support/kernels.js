export const SAXPY = `
@group(0) @binding(0) var<storage, read> x: array<f32>;
@group(0) @binding(1) var<storage, read_write> y: array<f32>;
@group(0) @binding(2) var<uniform> scale: f32;
@compute @workgroup_size(64) fn main(@builtin(global_invocation_id) id: vec3u) {
  if (id.x < arrayLength(&y)) { y[id.x] += scale * x[id.x]; }
}`;

/** Adds a number made of every grid built-in to each invocation's own element of `out`. */
export const STAMP = `
@group(0) @binding(0) var<storage, read_write> out: array<u32>;
@compute @workgroup_size(2, 1, 2) fn main(
  @builtin(global_invocation_id) id: vec3u, @builtin(workgroup_id) w: vec3u, @builtin(num_workgroups) n: vec3u,
) {
  out[(id.z * n.y + id.y) * n.x * 2 + id.x] += 1 + dot(w, vec3u(3, 5, 7)) + dot(n, vec3u(11, 13, 17));
}`;

/** What STAMP leaves in zeroed memory. */
export function stamps([nx, ny, nz]) {
  return Uint32Array.from({ length: 4 * nx * ny * nz }, (_, at) => {
    const [x, y, z] = [at % (2 * nx) >> 1, Math.floor(at / (2 * nx)) % ny, Math.floor(at / (2 * nx * ny)) >> 1];
    return 1 + 3 * x + 5 * y + 7 * z + 11 * nx + 13 * ny + 17 * nz;
  });
}

/** The source and options of a kernel that adds the first u32 of the push data to the counter in `slot`. */
export function counterAt(slot) {
  const source = `
    @group(0) @binding(0) var<storage, read_write> counter: u32;
    var<immediate> amount: u32;
    @compute @workgroup_size(1) fn main() { counter += amount; }`;
  return [source, { mappings: [{ name: "counter", source: "constantOffset", heapOffset: 32 * slot }] }];
}

/** Copies slot 1 to slot 0. */
export const COPY_DESCRIPTOR = `
@group(0) @binding(0) var<storage, read_write> descriptors: array<array<u32, 8>, 2>;
@compute @workgroup_size(1) fn main() { descriptors[0] = descriptors[1]; }`;
