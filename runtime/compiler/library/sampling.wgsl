// Filtering, by the rules of Vulkan's chapter on image operations. It has no loops, and no branch on a descriptor.

// Notes the faults of an image and its sampler. If either has one, the image reads as zero.
fn cairn_sampling(c: cairn_Combined, compares: bool, image_site: u32, sampler_site: u32) -> cairn_Combined {
  let mismatched = cairn_flag(c.state, cairn_COMPARES) != compares;
  var result = c;
  result.image.r = cairn_noted(c.image.r, image_site);
  let state = cairn_noted(cairn_fail(c.state.r, mismatched, cairn_WRONG_TYPE, c.state.low.w, 0u), sampler_site);
  result.image.r.size = select(c.image.r.size, 0u, state.size == 0u);
  return result;
}

fn cairn_flag(state: cairn_Handle, flag: u32) -> bool {
  return (state.low.w & flag) != 0u;
}

// Two neighbouring texels along one axis, whether each is in the border, and the weight of the second.
struct cairn_Pair { at: vec2u, border: vec2<bool>, weight: f32 }

// Indices stay floats until they are wrapped, since integer division is slow where the device is a CPU.
fn cairn_pair(state: cairn_Handle, axis: u32, coordinate: f32, size: u32, offset: i32, linear: bool) -> cairn_Pair {
  let mode = (state.low.w >> (cairn_ADDRESS_SHIFT + 2u * axis)) & 3u;
  let n = f32(size);
  let x = coordinate * select(n, 1.0, cairn_flag(state, cairn_UNNORMALIZED)) - select(0.0, 0.5, linear);
  var i = floor(x) + f32(offset) + vec2f(0.0, 1.0);
  if cairn_meets(cairn_WRAPPING) {
    let period = select(n, 2.0 * n, mode == cairn_MIRROR);
    let turn = i - period * floor((i + 0.5) / period);
    i = select(i, select(turn, period - 1.0 - turn, turn >= vec2f(n)), (mode == cairn_REPEAT) | (mode == cairn_MIRROR));
  }
  let inside = clamp(i, vec2f(), vec2f(n - 1.0));
  let border = (inside != i) & vec2(cairn_meets(cairn_BORDERS) & (mode == cairn_BORDER));
  return cairn_Pair(min(bitcast<vec2u>(vec2i(inside)), vec2u(size - 1u)), border, select(0.0, x - floor(x), linear));
}

// The four texels around a point, row by row, as byte offsets. One that is `missing` lies past the corner of a cube.
struct cairn_Quad { at: vec4u, border: vec4<bool>, missing: vec4<bool>, weights: vec2f }

// The face of a cube that a direction points at.
fn cairn_face(d: vec3f) -> u32 {
  let a = abs(d);
  let across = select(2u + u32(d.y < 0.0), u32(d.x < 0.0), a.x > a.y);
  return select(across, 4u + u32(d.z < 0.0), a.z >= max(a.x, a.y));
}

// A vector in a face's own axes: across, down and outwards.
fn cairn_onto_face(face: u32, d: vec3f) -> vec3f {
  let s = select(1.0, -1.0, (face & 1u) == 1u);
  let side = select(vec3f(d.x, s * d.z, s * d.y), vec3f(-s * d.z, -d.y, s * d.x), face < 2u);
  return select(side, vec3f(s * d.x, -d.y, s * d.z), face >= 4u);
}

fn cairn_off_face(face: u32, p: vec3f) -> vec3f {
  let s = select(1.0, -1.0, (face & 1u) == 1u);
  let side = select(vec3f(p.x, s * p.z, s * p.y), vec3f(s * p.z, -p.y, -s * p.x), face < 2u);
  return select(side, vec3f(s * p.x, -p.y, s * p.z), face >= 4u);
}

// The centre of a texel past a face's edge points at the texel that adjoins the edge on the next face.
fn cairn_cube_texel(t: cairn_Handle, level: cairn_Level, bytes: u32, face: u32, i: vec2f) -> u32 {
  let n = f32(level.size.x);
  let d = cairn_off_face(face, vec3f(2.0 * i + 1.0 - n, n));
  let own = cairn_face(d);
  let p = cairn_onto_face(own, d);
  let texel = vec2u(clamp((p.xy / p.z + 1.0) * 0.5 * n, vec2f(), vec2f(n - 1.0)));
  return level.at + own * t.high.w + (texel.y * level.size.x + texel.x) * bytes;
}

fn cairn_cube_quad(t: cairn_Handle, level: cairn_Level, bytes: u32, d: vec3f, linear: bool) -> cairn_Quad {
  let n = f32(level.size.x);
  let face = cairn_face(d);
  let p = cairn_onto_face(face, d);
  let x = (p.xy / p.z + 1.0) * 0.5 * n;
  let i = select(min(floor(x), vec2f(n - 1.0)), floor(x - 0.5), linear);
  let at = vec4u(
    cairn_cube_texel(t, level, bytes, face, i),
    cairn_cube_texel(t, level, bytes, face, i + vec2f(1.0, 0.0)),
    cairn_cube_texel(t, level, bytes, face, i + vec2f(0.0, 1.0)),
    cairn_cube_texel(t, level, bytes, face, i + vec2f(1.0, 1.0)),
  );
  let off_x = vec2((i.x < 0.0), i.x + 1.0 >= n);
  let off_y = vec2((i.y < 0.0), i.y + 1.0 >= n);
  return cairn_Quad(at, vec4(false), off_x.xyxy & off_y.xxyy, select(vec2f(), x - 0.5 - i, linear));
}

fn cairn_quad(
  c: cairn_Combined, dimension: u32, level: cairn_Level, p: vec3f, offset: vec3i, linear: bool,
) -> cairn_Quad {
  let bytes = cairn_texel_bytes(cairn_format(c.image));
  if dimension >= cairn_DIMENSION_CUBE { return cairn_cube_quad(c.image, level, bytes, p, linear); }
  let x = cairn_pair(c.state, 0u, p.x, level.size.x, offset.x, linear);
  var y = cairn_Pair();
  if dimension != cairn_DIMENSION_1D { y = cairn_pair(c.state, 1u, p.y, level.size.y, offset.y, linear); }
  let at = level.at + ((y.at * level.size.x).xxyy + x.at.xyxy) * bytes;
  return cairn_Quad(at, x.border.xyxy | y.border.xxyy, vec4(false), vec2f(x.weight, y.weight));
}

// Whether texels are compared with a reference depth before they are filtered.
struct cairn_Test { compares: bool, depth: f32 }

fn cairn_tap(c: cairn_Combined, at: u32, border: bool, integer: bool, test: cairn_Test) -> vec4u {
  let format = cairn_format(c.image);
  var texel = cairn_components(cairn_field(c.image.r, at), format, integer);
  if cairn_meets(cairn_BORDERS) {
    let floats = bitcast<vec4f>(c.state.high);
    let whole = select(vec4u(floats), bitcast<vec4u>(vec4i(floats)), cairn_numeric(format) == cairn_SINT);
    texel = select(texel, cairn_completed(format, integer, select(c.state.high, whole, integer)), border);
  }
  if test.compares {
    let stored = bitcast<f32>(texel.x);
    let outcome = select(select(cairn_GREATER, cairn_EQUAL, test.depth == stored), cairn_LESS, test.depth < stored);
    texel = vec4u(select(0u, 0x3f800000u, cairn_flag(c.state, outcome)));
  }
  return texel;
}

// A texel without weight has no effect, even if it is infinite.
fn cairn_mix(a: vec4f, b: vec4f, weight: f32) -> vec4f {
  return select(a + (b - a) * weight, a, (a == b) | vec4(weight == 0.0));
}

// Three faces meet at a cube's corner, so the fourth texel there is the average of the others.
fn cairn_corner(texel: vec4f, missing: bool, a: vec4f, b: vec4f, c: vec4f) -> vec4f {
  return select(texel, (a + b + c) / 3.0, missing);
}

fn cairn_blend(c: cairn_Combined, q: cairn_Quad, test: cairn_Test) -> vec4f {
  let w = bitcast<vec4f>(cairn_tap(c, q.at.x, q.border.x, false, test));
  if !cairn_meets(cairn_FILTERING) { return w; }
  let x = bitcast<vec4f>(cairn_tap(c, q.at.y, q.border.y, false, test));
  let y = bitcast<vec4f>(cairn_tap(c, q.at.z, q.border.z, false, test));
  let z = bitcast<vec4f>(cairn_tap(c, q.at.w, q.border.w, false, test));
  let upper = cairn_mix(cairn_corner(w, q.missing.x, x, y, z), cairn_corner(x, q.missing.y, w, y, z), q.weights.x);
  let lower = cairn_mix(cairn_corner(y, q.missing.z, w, x, z), cairn_corner(z, q.missing.w, w, x, y), q.weights.x);
  return cairn_mix(upper, lower, q.weights.y);
}

// The quad in another slice of a 3D image.
fn cairn_in_slice(q: cairn_Quad, offset: u32, border: bool) -> cairn_Quad {
  return cairn_Quad(q.at + offset, q.border | vec4(border), q.missing, q.weights);
}

fn cairn_filtered(
  c: cairn_Combined, dimension: u32, level: cairn_Level, p: vec3f, offset: vec3i, linear: bool, test: cairn_Test,
) -> vec4f {
  let q = cairn_quad(c, dimension, level, p, offset, linear);
  var z = cairn_Pair();
  if dimension == cairn_DIMENSION_3D { z = cairn_pair(c.state, 2u, p.z, level.size.z, offset.z, linear); }
  let slices = z.at * (level.size.x * level.size.y * cairn_texel_bytes(cairn_format(c.image)));
  let near = cairn_blend(c, cairn_in_slice(q, slices.x, z.border.x), test);
  if (dimension != cairn_DIMENSION_3D) | !cairn_meets(cairn_FILTERING) { return near; }
  return cairn_mix(near, cairn_blend(c, cairn_in_slice(q, slices.y, z.border.y), test), z.weight);
}

// An array index is clamped, as WGSL says. For a cube this is its first face.
fn cairn_first_layer(t: cairn_Handle, dimension: u32, index: i32) -> u32 {
  let layer = min(u32(max(index, 0)), cairn_layers(t, dimension) - 1u);
  return select(layer, 6u * layer, dimension >= cairn_DIMENSION_CUBE);
}

fn cairn_sample(
  c: cairn_Combined, dimension: u32, p: vec3f, layer: i32, detail: f32, offset: vec3i, test: cairn_Test,
) -> vec4f {
  let clamps = bitcast<vec2f>(c.state.low.xy);
  let lod = min(max(detail, clamps.x), clamps.y);
  let linear = cairn_flag(c.state, select(cairn_MAG_LINEAR, cairn_MIN_LINEAR, lod > 0.0));
  let blends = cairn_flag(c.state, cairn_MIP_LINEAR);
  let depth = max(min(lod, f32(cairn_levels(c.image)) - 1.0), 0.0);
  let first = select(ceil(depth - 0.5), floor(depth), blends);
  let bytes = cairn_texel_bytes(cairn_format(c.image));
  let level = cairn_level(c.image, dimension, cairn_first_layer(c.image, dimension, layer), u32(abs(first)), bytes);
  var color = cairn_filtered(c, dimension, level, p, offset, linear, test);
  if cairn_meets(cairn_MIPS) & cairn_meets(cairn_MIP_FILTERING) {
    let coarser = cairn_filtered(c, dimension, cairn_next_level(level, bytes), p, offset, linear, test);
    color = cairn_mix(color, coarser, select(0.0, depth - first, blends));
  }
  return select(color, vec4f(), c.image.r.size == 0u);
}

// How far a step of `delta` from `p` goes, in texels of level 0.
fn cairn_footstep(t: cairn_Handle, dimension: u32, p: vec3f, delta: vec3f) -> vec3f {
  let size = vec3f(cairn_image_size(t));
  if dimension < cairn_DIMENSION_CUBE { return delta * size; }
  let at = cairn_onto_face(cairn_face(p), p);
  let along = cairn_onto_face(cairn_face(p), delta);
  return vec3f((along.xy * at.z - at.xy * along.z) * (0.5 * size.x / (at.z * at.z)), 0.0);
}

fn cairn_sample_grad(
  c: cairn_Combined, dimension: u32, p: vec3f, layer: i32, ddx: vec3f, ddy: vec3f, offset: vec3i,
) -> vec4f {
  let x = cairn_footstep(c.image, dimension, p, ddx);
  let y = cairn_footstep(c.image, dimension, p, ddy);
  let lod = 0.5 * log2(max(max(dot(x, x), dot(y, y)), 1e-12));
  return cairn_sample(c, dimension, p, layer, lod, offset, cairn_Test());
}

fn cairn_sample_base(c: cairn_Combined, dimension: u32, p: vec3f, layer: i32) -> vec4f {
  let margin = 0.5 / vec3f(max(cairn_image_size(c.image), vec3u(1u)));
  return cairn_sample(c, dimension, clamp(p, margin, 1.0 - margin), layer, 0.0, vec3i(), cairn_Test());
}

fn cairn_sample_compare(c: cairn_Combined, dimension: u32, p: vec3f, layer: i32, depth: f32, offset: vec3i) -> f32 {
  return cairn_sample(c, dimension, p, layer, 0.0, offset, cairn_Test(true, depth)).x;
}

fn cairn_gather(
  c: cairn_Combined, dimension: u32, p: vec3f, layer: i32, offset: vec3i,
  component: u32, integer: bool, test: cairn_Test,
) -> vec4u {
  let bytes = cairn_texel_bytes(cairn_format(c.image));
  let level = cairn_level(c.image, dimension, cairn_first_layer(c.image, dimension, layer), 0u, bytes);
  let q = cairn_quad(c, dimension, level, p, offset, true);
  var four = vec4u(
    cairn_tap(c, q.at.x, q.border.x, integer, test)[component],
    cairn_tap(c, q.at.y, q.border.y, integer, test)[component],
    cairn_tap(c, q.at.z, q.border.z, integer, test)[component],
    cairn_tap(c, q.at.w, q.border.w, integer, test)[component],
  );
  if !integer {
    let v = bitcast<vec4f>(four);
    four = select(four, bitcast<vec4u>((v.yzwx + v.zwxy + v.wxyz) / 3.0), q.missing);
  }
  return select(four.zwyx, vec4u(), c.image.r.size == 0u);
}

fn cairn_gather_compare(c: cairn_Combined, dimension: u32, p: vec3f, layer: i32, depth: f32, offset: vec3i) -> vec4f {
  return bitcast<vec4f>(cairn_gather(c, dimension, p, layer, offset, 0u, false, cairn_Test(true, depth)));
}
