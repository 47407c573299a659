// Small transfers as steps of a chain. Each invocation moves one word.

@group(0) @binding(0) var<storage, read_write> destination: array<u32>;
@group(0) @binding(1) var<storage, read> source: array<u32>;
@group(0) @binding(2) var<uniform> given: array<u32, 256>;

@compute @workgroup_size(1)
fn copy(@builtin(global_invocation_id) id: vec3u) {
  destination[id.x] = source[id.x];
}

@compute @workgroup_size(1)
fn write_words(@builtin(global_invocation_id) id: vec3u) {
  destination[id.x] = given[id.x];
}
