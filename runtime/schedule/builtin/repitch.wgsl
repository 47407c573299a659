// Copies rows between two pitches, a word of the destination for each invocation. Its padding becomes zero.

struct Rows { count: u32, bytes: u32, source_pitch: u32, destination_pitch: u32 }

@group(0) @binding(0) var<uniform> rows: Rows;
@group(0) @binding(1) var<storage, read> source: array<u32>;
@group(0) @binding(2) var<storage, read_write> destination: array<u32>;

fn byte_for(at: u32) -> u32 {
  let row = at / rows.destination_pitch;
  let column = at - row * rows.destination_pitch;
  if row >= rows.count || column >= rows.bytes { return 0u; }
  let origin = row * rows.source_pitch + column;
  return (source[origin >> 2u] >> (origin % 4u * 8u)) & 0xffu;
}

@compute @workgroup_size(64) fn main(@builtin(global_invocation_id) id: vec3u) {
  if id.x >= arrayLength(&destination) { return; }
  let at = 4u * id.x;
  let bytes = vec4u(byte_for(at), byte_for(at + 1u), byte_for(at + 2u), byte_for(at + 3u));
  destination[id.x] = dot(bytes, vec4u(1u, 0x100u, 0x10000u, 0x1000000u));
}
