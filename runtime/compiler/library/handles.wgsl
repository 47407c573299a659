// Textures, samplers and tensors as values: a reference that says whether and where the resource is, and the words of
// its descriptor. docs/images.md says what they hold.

struct cairn_Descriptor { low: vec4u, high: vec4u }

struct cairn_Handle { r: cairn_Ref, low: vec4u, high: vec4u }

struct cairn_Combined { image: cairn_Handle, state: cairn_Handle }

fn cairn_given_resource(d: cairn_Descriptor) -> cairn_Handle {
  return cairn_Handle(cairn_range(cairn_word_of(d.low.xy), d.low.z, d.high.x), d.low, d.high);
}

// A sampler has no memory, so its reference has a size only to say that it is sound.
fn cairn_given_sampler(d: cairn_Descriptor) -> cairn_Handle {
  return cairn_Handle(cairn_range(0u, select(32u, 0u, d.low.w == 0u), 0u), d.low, d.high);
}

fn cairn_table_four(at: u32) -> vec4u {
  return vec4u(cairn_table[at], cairn_table[at + 1u], cairn_table[at + 2u], cairn_table[at + 3u]);
}

// An element of a list argument, given the list's place in the table and its length. Past its end are nulls.
fn cairn_listed_descriptor(list: vec2u, index: u32, stride: u32, skip: u32) -> cairn_Descriptor {
  let at = list.x + index * stride + skip;
  let held = index < list.y;
  let low = select(vec4u(), cairn_table_four(at), held);
  return cairn_Descriptor(low, select(vec4u(), cairn_table_four(at + 4u), held));
}

fn cairn_handle_at(offset: u32, wanted: u32) -> cairn_Handle {
  let low = cairn_descriptor(offset);
  let high = cairn_descriptor(offset + 16u);
  return cairn_Handle(cairn_resource_in(low, high.x, offset, wanted), low, high);
}

fn cairn_sampler_at(offset: u32) -> cairn_Handle {
  let word = cairn_header.samplers + (offset >> 2u);
  let low = cairn_get_four_heap(word);
  let tag = low.w & cairn_KIND_MASK;
  let foreign = tag != cairn_TAG_sampler;
  var r = cairn_in_slot(cairn_range(0u, 32u, 0u), offset);
  r = cairn_fail(r, offset >= cairn_header.samplers_size, cairn_PAST_HEAP, offset, cairn_header.samplers_size / 32u);
  r = cairn_fail(r, offset % 32u != 0u, cairn_BETWEEN_SLOTS, offset, 0u);
  r = cairn_fail(r, all(low == vec4u()), cairn_UNBOUND, 0u, 0u);
  r = cairn_fail(r, foreign & (tag - cairn_MAGIC - 1u < cairn_LAST_KIND), cairn_WRONG_KIND, tag, cairn_TAG_sampler);
  return cairn_Handle(cairn_fail(r, foreign, cairn_GARBAGE, low.w, 0u), low, cairn_get_four_heap(word + 4u));
}

fn cairn_handle_after(table: cairn_Ref, h: cairn_Handle) -> cairn_Handle {
  return cairn_Handle(cairn_after(table, h.r), h.low, h.high);
}

fn cairn_pick_handle(h: cairn_Handle, index: u32, count: u32) -> cairn_Handle {
  return cairn_Handle(cairn_pick(h.r, index, count), h.low, h.high);
}

fn cairn_format(h: cairn_Handle) -> u32 {
  return (h.low.w >> cairn_FORMAT_SHIFT) & 0xffu;
}

// `h`, spoilt unless its dimension and format are those that its variable is declared with.
fn cairn_suited(h: cairn_Handle, mask: u32, bits: u32, numerics: u32) -> cairn_Handle {
  let suits = ((h.low.w & mask) == bits) & (((numerics >> cairn_numeric(cairn_format(h))) & 1u) == 1u);
  return cairn_Handle(cairn_fail(h.r, !suits, cairn_WRONG_TYPE, h.low.w, 0u), h.low, h.high);
}

// Asking the null descriptor for its size is no fault.
fn cairn_queried(h: cairn_Handle, site: u32) -> cairn_Handle {
  return cairn_Handle(cairn_measuring(h.r, site), h.low, h.high);
}

// Whether `bytes` at `at` are inside `size`. A forged descriptor can make `at` anything, so nothing is added to it.
fn cairn_holds(size: u32, at: u32, bytes: u32) -> bool {
  return (at < size) & (bytes <= size - at);
}

// From here on `low` is the tensor's shape and `high` its strides. An empty tensor has no size, but has a shape.
fn cairn_open_tensor(h: cairn_Handle) -> cairn_Handle {
  let sound = (h.r.size == h.low.z) & ((h.low.w & cairn_KIND_MASK) == cairn_TAG_tensor);
  let shape = select(vec4u(), cairn_get_four_indirect(h.high.y & ~3u), sound);
  let strides = select(vec4u(), cairn_get_four_indirect((h.high.y & ~3u) + 4u), sound);
  return cairn_Handle(cairn_field(h.r, h.high.z & 2u), shape, strides);
}

fn cairn_tensor_element(t: cairn_Handle, index: vec4i, bytes: u32) -> cairn_Ref {
  let i = bitcast<vec4u>(index);
  var r = cairn_field(t.r, dot(i, t.high) * bytes);
  r = cairn_fail(r, i.x >= t.low.x, cairn_AXIS_RANGE, i.x, t.low.x);
  r = cairn_fail(r, i.y >= t.low.y, cairn_AXIS_RANGE + 1u, i.y, t.low.y);
  r = cairn_fail(r, i.z >= t.low.z, cairn_AXIS_RANGE + 2u, i.z, t.low.z);
  return cairn_fail(r, i.w >= t.low.w, cairn_AXIS_RANGE + 3u, i.w, t.low.w);
}
