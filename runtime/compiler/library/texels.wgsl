// Texels between their stored words and their components. Components travel as bits, whatever their type. A branch
// here tests only what is known when the kernel is compiled; what a descriptor decides is chosen by `select`.

fn cairn_has(traits: u32, wanted: u32) -> bool {
  return (traits & wanted) != 0u;
}

fn cairn_numeric(format: u32) -> u32 {
  return (format >> 4u) & 7u;
}

fn cairn_width(format: u32) -> u32 {
  return (format >> 2u) & 3u;
}

fn cairn_texel_bytes(format: u32) -> u32 {
  return select(((format & 3u) + 1u) << cairn_width(format), 4u, cairn_width(format) == cairn_WIDTH_PACKED);
}

// The first bit of a narrow texel in its word.
fn cairn_first_bit(r: cairn_Ref) -> u32 {
  return (r.at & 3u) * 8u;
}

// The bits in each channel.
fn cairn_channel_bits(format: u32, traits: u32) -> vec4u {
  var bits = vec4u(8u);
  if cairn_has(traits, cairn_HALVES | cairn_WORDS) { bits = vec4u(8u << min(cairn_width(format), 2u)); }
  if cairn_has(traits, cairn_PACKING) {
    let floats = select(vec4u(11u, 11u, 10u, 1u), vec4u(9u, 9u, 9u, 5u), format >= cairn_ALTERNATE);
    let fields = select(vec4u(10u, 10u, 10u, 2u), floats, cairn_numeric(format) == cairn_FLOAT);
    bits = select(bits, fields, cairn_width(format) == cairn_WIDTH_PACKED);
  }
  return bits;
}

// The first bit of each channel in its word.
fn cairn_channel_starts(bits: vec4u) -> vec4u {
  return (vec4u(0u, 1u, 2u, 3u) * bits.x) & vec4u(31u);
}

fn cairn_channel_masks(bits: vec4u) -> vec4u {
  return vec4u(0xffffffffu) >> (vec4u(32u) - bits);
}

fn cairn_from_halves(c: vec4u) -> vec4f {
  return vec4f(unpack2x16float(c.x).x, unpack2x16float(c.y).x, unpack2x16float(c.z).x, unpack2x16float(c.w).x);
}

// `c` are a texel's channels, with their signs extended.
fn cairn_floats(format: u32, traits: u32, c: vec4u, bits: vec4u) -> vec4f {
  let numeric = cairn_numeric(format);
  let most = cairn_channel_masks(bits);
  var v = vec4f(bitcast<vec4i>(c)) / vec4f(most);
  if cairn_has(traits, cairn_SIGNS) {
    v = select(v, max(vec4f(bitcast<vec4i>(c)) / vec4f(most >> vec4u(1u)), vec4f(-1.0)), numeric == cairn_SNORM);
  }
  if cairn_has(traits, cairn_GAMMA) {
    let curve = pow((max(v.rgb, vec3f()) + 0.055) / 1.055, vec3f(2.4));
    v = select(v, vec4f(select(curve, v.rgb / 12.92, v.rgb <= vec3f(0.04045)), v.a), numeric == cairn_SRGB);
  }
  if cairn_has(traits, cairn_HALVES | cairn_PACKING) {
    // Floats of 11 and 10 bits are halves without the sign and the last digits.
    v = select(v, cairn_from_halves(c << (vec4u(15u) - min(bits, vec4u(15u)))), numeric == cairn_FLOAT);
  }
  if cairn_has(traits, cairn_PACKING) { v = select(v, vec4f(c) * bitcast<f32>((c.w + 103u) << 23u), bits.x == 9u); }
  if cairn_has(traits, cairn_WORDS) { v = select(v, bitcast<vec4f>(c), bits.x == 32u); }
  return v;
}

// Gives the channels that a format lacks their defaults.
fn cairn_completed(format: u32, integer: bool, c: vec4u) -> vec4u {
  return select(vec4u(0u, 0u, 0u, select(0x3f800000u, 1u, integer)), c, vec4u(0u, 1u, 2u, 3u) <= vec4u(format & 3u));
}

fn cairn_is_bgra(format: u32) -> bool {
  return (format >= cairn_ALTERNATE) & (cairn_width(format) == cairn_WIDTH_BYTE);
}

// The components of the texel at `r`, from the words that start there. Out of range they are all zero.
fn cairn_decode(r: cairn_Ref, format: u32, traits: u32, integer: bool, words: vec4u) -> vec4u {
  let bits = cairn_channel_bits(format, traits);
  let first = words.x >> cairn_first_bit(r);
  var c = vec4u(first);
  if cairn_has(traits, cairn_HALVES) { c = select(c, vec4u(first, first, words.yy), bits.x == 16u); }
  if cairn_has(traits, cairn_WORDS) { c = select(c, words, bits.x == 32u); }
  c = (c >> cairn_channel_starts(bits)) & cairn_channel_masks(bits);
  if cairn_has(traits, cairn_SIGNS) {
    let spare = vec4u(32u) - bits;
    let signs = (cairn_numeric(format) == cairn_SNORM) | (cairn_numeric(format) == cairn_SINT);
    c = select(c, bitcast<vec4u>(bitcast<vec4i>(c << spare) >> spare), signs);
  }
  if !integer { c = bitcast<vec4u>(cairn_floats(format, traits, c, bits)); }
  if cairn_has(traits, cairn_SWIZZLES) {
    c = cairn_completed(format, integer, select(c, c.bgra, cairn_is_bgra(format)));
  }
  return select(vec4u(), c, cairn_holds(r.size, r.at, cairn_texel_bytes(format)));
}

// WGSL does not say what packing gives out of range, and SwiftShader's answer is a NaN.
fn cairn_to_halves(v: vec4f) -> vec4u {
  let pairs = vec2u(pack2x16float(v.xy), pack2x16float(v.zw));
  let halves = (pairs.xxyy >> vec4u(0u, 16u, 0u, 16u)) & vec4u(0xffffu);
  let bits = bitcast<vec4u>(v);
  let size = bits & vec4u(0x7fffffffu);
  let beyond = ((bits ^ size) >> vec4u(16u)) | select(vec4u(0x7c00u), vec4u(0x7e00u), size > vec4u(0x7f800000u));
  return select(halves, beyond, size >= vec4u(0x477ff000u));
}

fn cairn_to_shared_exponent(v: vec3f) -> vec4u {
  let rgb = clamp(v, vec3f(), vec3f(65408.0));
  let largest = max(rgb.r, max(rgb.g, rgb.b));
  var exponent = max((bitcast<u32>(largest) >> 23u) & 0xffu, 111u) - 111u;
  exponent += u32(largest * bitcast<f32>((151u - exponent) << 23u) >= 511.5);
  return vec4u(vec3u(rgb * bitcast<f32>((151u - exponent) << 23u) + 0.5), exponent);
}

// The channels that store the components `c`, which are clamped to what the format holds.
fn cairn_channels(format: u32, c: vec4u, bits: vec4u) -> vec4u {
  let numeric = cairn_numeric(format);
  let most = cairn_channel_masks(bits);
  let signed_most = bitcast<vec4i>(most >> vec4u(1u));
  var v = bitcast<vec4f>(c);
  if bits.x == 32u { return c; }
  if numeric == cairn_UINT { return min(c, most); }
  if numeric == cairn_SINT { return bitcast<vec4u>(clamp(bitcast<vec4i>(c), -signed_most - 1, signed_most)); }
  if numeric == cairn_SNORM {
    return bitcast<vec4u>(vec4i(floor(clamp(v, vec4f(-1.0), vec4f(1.0)) * vec4f(signed_most) + 0.5)));
  }
  if numeric == cairn_FLOAT {
    if bits.x == 16u { return cairn_to_halves(v); }
    if bits.x == 9u { return cairn_to_shared_exponent(v.rgb); }
    let dropped = vec4u(15u) - bits;
    let halves = cairn_to_halves(clamp(v, vec4f(), vec4f(65504.0))) & vec4u(0x7fffu);
    return vec4u((min(halves + (vec4u(1u) << (dropped - 1u)), vec4u(0x7bffu)) >> dropped).rgb, 0u);
  }
  v = saturate(v);
  if numeric == cairn_SRGB {
    v = vec4f(select(1.055 * pow(v.rgb, vec3f(1.0 / 2.4)) - 0.055, 12.92 * v.rgb, v.rgb <= vec3f(0.0031308)), v.a);
  }
  return vec4u(v * vec4f(most) + 0.5);
}

// The words of a texel. Stores know their format when they are compiled, so all but one path here falls away.
fn cairn_encode(format: u32, components: vec4u) -> vec4u {
  let bits = cairn_channel_bits(format, cairn_ALL_TRAITS);
  let stored = cairn_channels(format, select(components, components.bgra, cairn_is_bgra(format)), bits);
  let present = (vec4u(0u, 1u, 2u, 3u) <= vec4u(format & 3u)) | vec4(bits.x == 9u);
  let c = select(vec4u(), (stored & cairn_channel_masks(bits)) << cairn_channel_starts(bits), present);
  if bits.x == 32u { return c; }
  if bits.x == 16u { return vec4u(c.x | c.y, c.z | c.w, 0u, 0u); }
  return vec4u(c.x | c.y | c.z | c.w, 0u, 0u, 0u);
}
