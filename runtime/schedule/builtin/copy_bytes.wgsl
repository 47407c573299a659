// Copies bytes to or from a place inside a word, which WebGPU's copies cannot. Each invocation makes one word.

// The first byte in `source`, the first in `destination`, and how many there are.
@group(0) @binding(0) var<uniform> span: vec3u;
@group(0) @binding(1) var<storage, read> source: array<u32>;
@group(0) @binding(2) var<storage, read_write> destination: array<u32>;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
  if id.x >= arrayLength(&destination) { return; }
  var word = destination[id.x];
  for (var lane = 0u; lane < 4u; lane++) {
    let nth = 4u * id.x + lane - span.y;
    if nth >= span.z { continue; }
    let at = span.x + nth;
    word = insertBits(word, source[at / 4u] >> (at % 4u * 8u), 8u * lane, 8u);
  }
  destination[id.x] = word;
}
