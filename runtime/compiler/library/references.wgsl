// References into device memory, as far as checked and unchecked kernels share them. Each mode's own file declares
// `cairn_Ref`, in which `base` is a word address, `at` a byte offset from it, and `size` and `room` the bytes that can
// be read and written. A reference that went wrong has neither.

fn cairn_field(r: cairn_Ref, offset: u32) -> cairn_Ref {
  var part = r;
  part.at += offset;
  return part;
}

// As `cairn_field`, for an offset that may be too large to add.
fn cairn_skip(r: cairn_Ref, offset: u32) -> cairn_Ref {
  return cairn_field(r, min(offset, 0xfffffff0u - r.at));
}

// The same reference, into a private copy of what it points at.
fn cairn_rebased(r: cairn_Ref) -> cairn_Ref {
  var copy = r;
  copy.base = 0u;
  copy.size -= min(r.size, r.at);
  copy.at = 0u;
  return copy;
}

fn cairn_length(r: cairn_Ref, stride: u32) -> u32 {
  return (r.size - min(r.size, r.at)) / stride;
}

fn cairn_word(r: cairn_Ref) -> u32 {
  return r.base + (r.at >> 2u);
}

// The first bit of an f16 in its word.
fn cairn_half(r: cairn_Ref) -> u32 {
  return (r.at & 2u) * 8u;
}

// `at` is a multiple of `bytes`, so it is enough to round the size down, which a loop does only once.
fn cairn_readable(r: cairn_Ref, bytes: u32) -> bool {
  return r.at < (r.size & ~(bytes - 1u));
}

fn cairn_writable(r: cairn_Ref, bytes: u32) -> bool {
  return r.at < (r.room & ~(bytes - 1u));
}

// An element of a list argument, given the list's place in the table and its length. Past its end are nulls.
fn cairn_listed(list: vec2u, index: u32) -> cairn_Ref {
  let at = list.x + index * 3u;
  let entry = select(vec3u(), vec3u(cairn_table[at], cairn_table[at + 1u], cairn_table[at + 2u]), index < list.y);
  return cairn_range(entry.x, entry.y, entry.z);
}

// The words from a reference that was found by address to the end of its resource.
fn cairn_words_left(r: cairn_Ref) -> u32 {
  let size = select(0u, cairn_look_up(r.base).y, r.size != 0u);
  return (size - min(size, r.at)) / 4u;
}

fn cairn_fetch(r: cairn_Ref) -> u32 {
  return cairn_get_indirect(cairn_word(r));
}

fn cairn_fetch_address(r: cairn_Ref) -> vec2u {
  return vec2u(cairn_fetch(r), cairn_fetch(cairn_field(r, 4u)));
}

fn cairn_word_of(address: vec2u) -> u32 {
  return (address.y << 30u) | (address.x >> 2u);
}

// Whether an address is that of a word, and not null.
fn cairn_plausible(address: vec2u) -> bool {
  return (address.y < 4u) & ((address.x & 3u) == 0u) & (cairn_word_of(address) != 0u);
}

fn cairn_is_slot(offset: u32) -> bool {
  return (offset < cairn_header.heap_size) & (offset % 32u == 0u);
}

// The first four words of the descriptor at a byte offset in the heap: address, size and tag.
fn cairn_descriptor(offset: u32) -> vec4u {
  return cairn_get_four_heap(cairn_header.heap + (offset >> 2u));
}

fn cairn_slots_from(heap_size: u32, offset: u32, stride: u32) -> u32 {
  return (heap_size - min(heap_size, offset) + stride - 1u) / stride;
}
