// Makes one layer of a level from the level before. The host declares `Larger` and `Smaller`, with the format.

@group(0) @binding(0) var larger: Larger;
@group(0) @binding(1) var smaller: Smaller;

// Along an axis of odd size a texel covers parts of three, so each counts by how much of it is covered.
@compute @workgroup_size(8, 8) fn main(@builtin(global_invocation_id) id: vec3u) {
  let size = textureDimensions(smaller);
  if any(id >= size) { return; }
  let before = textureDimensions(larger);
  // In these units a texel of the larger level is `size` long, and one of the smaller is `before` long.
  let start = id * before;
  let first = start / size;
  let last = (start + before - 1u) / size;
  var sum = vec4f();
  for (var z = first.z; z <= last.z; z++) {
    for (var y = first.y; y <= last.y; y++) {
      for (var x = first.x; x <= last.x; x++) {
        let at = vec3u(x, y, z);
        let share = vec3f(min(start + before, (at + 1u) * size) - max(start, at * size)) / vec3f(before);
        sum += share.x * share.y * share.z * textureLoad(larger, at);
      }
    }
  }
  textureStore(smaller, id, sum);
}
