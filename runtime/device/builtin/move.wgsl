// Copies many ranges of bytes from one buffer to another, at any alignment. Each workgroup takes one row of the table.

// Where the rows are in `ring`, and how many. A row is a byte offset in `source`, one in `destination`, and a size.
@group(0) @binding(0) var<uniform> rows: vec2u;
@group(0) @binding(1) var<storage, read> ring: array<u32>;
@group(0) @binding(2) var<storage, read> source: array<u32>;
@group(0) @binding(3) var<storage, read_write> destination: array<atomic<u32>>;

const LANES = 32u;

@compute @workgroup_size(LANES)
fn main(
  @builtin(workgroup_id) group: vec3u,
  @builtin(num_workgroups) groups: vec3u,
  @builtin(local_invocation_index) lane: u32,
) {
  let number = group.y * groups.x + group.x;
  if number >= rows.y { return; }
  let row = rows.x + 3u * number;
  let first = ring[row];
  let start = ring[row + 1u];
  let end = start + ring[row + 2u];
  for (var word = start / 4u + lane; 4u * word < end; word += LANES) {
    let low = max(4u * word, start);
    let count = min(4u * word + 4u, end) - low;
    let at = first + low - start;
    var bits = source[at / 4u] >> (at % 4u * 8u);
    if at % 4u + count > 4u { bits |= source[at / 4u + 1u] << (32u - at % 4u * 8u); }
    if count == 4u {
      atomicStore(&destination[word], bits);
    } else {
      // Another row may have the rest of this word.
      let mask = ((1u << (8u * count)) - 1u) << (low % 4u * 8u);
      atomicAnd(&destination[word], ~mask);
      atomicOr(&destination[word], (bits << (low % 4u * 8u)) & mask);
    }
  }
}
