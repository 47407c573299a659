// Where an image's texels are. `dimension` is always a constant, so the driver keeps only the code for that one.

// Whether the kernel has met a descriptor with this trait.
fn cairn_meets(wanted: u32) -> bool {
  return cairn_has(cairn_TRAITS, wanted);
}

// Width, height, and depth or layers.
fn cairn_image_size(t: cairn_Handle) -> vec3u {
  return vec3u(t.high.y, t.high.z & 0xffffu, t.high.z >> 16u);
}

fn cairn_levels(t: cairn_Handle) -> u32 {
  return select((t.low.w >> cairn_LEVELS_SHIFT) & 31u, 0u, t.r.size == 0u);
}

fn cairn_layers(t: cairn_Handle, dimension: u32) -> u32 {
  let layers = select(cairn_image_size(t).z, 0u, t.r.size == 0u);
  return select(layers, layers / 6u, dimension >= cairn_DIMENSION_CUBE);
}

// `t`, spoilt if its descriptor has a shape that its memory could not hold. Floats keep the product from wrapping.
fn cairn_open_image(t: cairn_Handle) -> cairn_Handle {
  let size = vec3f(cairn_image_size(t));
  let bytes = size.x * size.y * size.z * f32(cairn_texel_bytes(cairn_format(t)));
  let absurd = (t.r.size != 0u) & ((bytes * 0.999 > f32(t.r.size)) | (bytes == 0.0) | (cairn_levels(t) - 1u > 15u));
  return cairn_Handle(cairn_fail(t.r, absurd, cairn_GARBAGE, t.low.w, 0u), t.low, t.high);
}

fn cairn_dimensions(t: cairn_Handle, level: i32, site: u32) -> vec3u {
  let count = cairn_levels(t);
  let r = cairn_fail(t.r, (bitcast<u32>(level) >= count) & (count > 0u), cairn_LEVEL_RANGE, bitcast<u32>(level), count);
  let size = max(cairn_image_size(t) >> vec3u(bitcast<u32>(level) & 31u), vec3u(1u));
  return select(size, vec3u(), cairn_measuring(r, site).size == 0u);
}

// One layer of one level: its byte offset, and its width, height and depth.
struct cairn_Level { at: u32, size: vec3u }

// The padded bytes of those of four levels that come before `level`.
fn cairn_bytes_before(size: vec3u, bytes: u32, level: u32, first: u32) -> u32 {
  let levels = vec4u(0u, 1u, 2u, 3u) + first;
  let one = vec4u(1u);
  let area = max(vec4u(size.x) >> levels, one) * max(vec4u(size.y) >> levels, one);
  let texels = area * max(vec4u(size.z) >> levels, one);
  return dot(select(vec4u(), (texels * bytes + 3u) & vec4u(0xfffffffcu), levels < vec4u(level)), one);
}

// The sum over earlier levels is spelt out, since a loop would count against a driver's cap on iterations.
fn cairn_level(t: cairn_Handle, dimension: u32, layer: u32, level: u32, bytes: u32) -> cairn_Level {
  var size = cairn_image_size(t);
  if dimension != cairn_DIMENSION_3D { size.z = 1u; }
  var at = layer * t.high.w;
  if cairn_meets(cairn_MIPS) {
    at += cairn_bytes_before(size, bytes, level, 0u) + cairn_bytes_before(size, bytes, level, 4u);
    at += cairn_bytes_before(size, bytes, level, 8u) + cairn_bytes_before(size, bytes, level, 12u);
    size = max(size >> vec3u(level & 31u), vec3u(1u));
  }
  return cairn_Level(at, size);
}

fn cairn_next_level(level: cairn_Level, bytes: u32) -> cairn_Level {
  let size = level.size;
  return cairn_Level(level.at + ((size.x * size.y * size.z * bytes + 3u) & ~3u), max(size >> vec3u(1u), vec3u(1u)));
}

fn cairn_texel(t: cairn_Handle, dimension: u32, coords: vec3i, array_index: i32, mip: i32, bytes: u32) -> cairn_Ref {
  let p = bitcast<vec3u>(coords);
  let layer = bitcast<u32>(array_index);
  let level = cairn_level(t, dimension, layer, bitcast<u32>(mip), bytes);
  let size = level.size;
  var r = cairn_field(t.r, level.at + ((p.z * size.y + p.y) * size.x + p.x) * bytes);
  let levels = (t.low.w >> cairn_LEVELS_SHIFT) & 31u;
  r = cairn_fail(r, bitcast<u32>(mip) >= levels, cairn_LEVEL_RANGE, bitcast<u32>(mip), levels);
  r = cairn_fail(r, layer >= cairn_image_size(t).z, cairn_LAYER_RANGE, layer, cairn_image_size(t).z);
  r = cairn_fail(r, p.x >= size.x, cairn_TEXEL_RANGE, p.x, size.x);
  r = cairn_fail(r, p.y >= size.y, cairn_TEXEL_RANGE + 1u, p.y, size.y);
  return cairn_at_texel(cairn_fail(r, p.z >= size.z, cairn_TEXEL_RANGE + 2u, p.z, size.z), p.xy);
}

// The components of the texel at `r` of a sampled image. It loads as many words as the widest format met has.
fn cairn_components(r: cairn_Ref, format: u32, integer: bool) -> vec4u {
  let word = cairn_word(r);
  var words = vec4u(cairn_get_sampled(word), 0u, 0u, 0u);
  if cairn_meets(cairn_TWO_WORDS) { words.y = cairn_get_sampled(word + 1u); }
  if cairn_meets(cairn_FOUR_WORDS) {
    words = vec4u(words.xy, cairn_get_sampled(word + 2u), cairn_get_sampled(word + 3u));
  }
  return cairn_decode(r, format, cairn_TRAITS, integer, words);
}

fn cairn_fetch_texel(
  t: cairn_Handle, dimension: u32, coords: vec3i, layer: i32, level: i32, integer: bool, site: u32,
) -> vec4u {
  let bytes = cairn_texel_bytes(cairn_format(t));
  let r = cairn_reading(cairn_texel(t, dimension, coords, layer, level, bytes), bytes, site);
  cairn_watch_texel(r);
  return cairn_components(r, cairn_format(t), integer);
}
