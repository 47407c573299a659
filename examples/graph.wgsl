// One round of a breadth-first search. Each node is a buffer of its own, and its edges are addresses.
struct Node {
  left: vec2u,
  right: vec2u,
  id: u32,
}

@address var<storage, read> nodes: binding_array<Node>;
@group(0) @binding(0) var<storage, read> directory: array<vec2u>;
@group(0) @binding(1) var<storage, read_write> depths: array<atomic<u32>>;
@group(0) @binding(2) var<uniform> level: u32;

fn reach(edge: vec2u) {
  if (any(edge != vec2u())) { atomicMin(&depths[nodes[edge].id], level + 1); }
}

@compute @workgroup_size(64) fn main(@builtin(global_invocation_id) id: vec3u) {
  if (id.x >= arrayLength(&directory) || atomicLoad(&depths[id.x]) != level) { return; }
  let node = nodes[directory[id.x]];
  reach(node.left);
  reach(node.right);
}
