// References in unchecked kernels. Nothing here branches: a bad one just has no size.

struct cairn_Ref { base: u32, at: u32, size: u32, room: u32 }

fn cairn_range(base: u32, size: u32, serial: u32) -> cairn_Ref {
  return cairn_Ref(base, 0u, size, size);
}

fn cairn_only_if(r: cairn_Ref, valid: bool) -> cairn_Ref {
  return cairn_Ref(r.base, r.at, select(0u, r.size, valid), select(0u, r.room, valid));
}

fn cairn_element(r: cairn_Ref, index: u32, stride: u32, count: u32) -> cairn_Ref {
  return cairn_only_if(cairn_field(r, index * stride), index < count);
}

// An element of a runtime-sized array. Whole words go into `base`, so that `at` and `size` are constants and the
// access's own test folds away. A loop is left with one comparison and one sum for each access.
fn cairn_item(r: cairn_Ref, index: u32, stride: u32) -> cairn_Ref {
  let at = r.at + index * (stride % 4u);
  let size = select(0u, at + stride, index < cairn_length(r, stride));
  return cairn_Ref(r.base + index * (stride / 4u), at, size, select(0u, size, r.room != 0u));
}

fn cairn_pick(r: cairn_Ref, index: u32, count: u32) -> cairn_Ref {
  return cairn_only_if(r, index < count);
}

fn cairn_after(table: cairn_Ref, r: cairn_Ref) -> cairn_Ref {
  return cairn_only_if(r, cairn_readable(table, 4u));
}

fn cairn_address(address: vec2u, align: u32) -> cairn_Ref {
  return cairn_range(cairn_word_of(address), select(0u, 0xfffffff0u, cairn_plausible(address)), 0u);
}

// As `cairn_address`, with the true size: up to the end of the resource that the address is in.
fn cairn_extent(address: vec2u, align: u32) -> cairn_Ref {
  let base = cairn_word_of(address);
  return cairn_range(base, select(0u, cairn_look_up(base).y, cairn_plausible(address)), 0u);
}

fn cairn_heap_data(offset: u32) -> cairn_Ref {
  let size = cairn_header.heap_size - min(cairn_header.heap_size, offset);
  return cairn_range(cairn_header.heap + (offset >> 2u), select(0u, size, offset % 4u == 0u), 0u);
}

fn cairn_resource_in(d: vec4u, serial: u32, offset: u32, wanted: u32) -> cairn_Ref {
  let size = select(0u, d.z, cairn_is_slot(offset) & ((d.w & cairn_KIND_MASK) == wanted));
  return cairn_Ref(cairn_word_of(d.xy), 0u, size, select(size, 0u, (d.w & cairn_READ_ONLY_BIT) != 0u));
}

fn cairn_buffer_at(offset: u32) -> cairn_Ref {
  return cairn_resource_in(cairn_descriptor(offset), 0u, offset, cairn_TAG_buffer);
}

// The code for images and tensors is the same in both modes. Here its tests spoil a reference, and note nothing.
fn cairn_fail(r: cairn_Ref, failed: bool, why: u32, index: u32, bound: u32) -> cairn_Ref {
  return cairn_only_if(r, !failed);
}

fn cairn_in_slot(r: cairn_Ref, offset: u32) -> cairn_Ref { return r; }

fn cairn_noted(r: cairn_Ref, site: u32) -> cairn_Ref { return r; }

fn cairn_reading(r: cairn_Ref, bytes: u32, site: u32) -> cairn_Ref { return r; }

fn cairn_writing(r: cairn_Ref, bytes: u32, site: u32) -> cairn_Ref { return r; }

fn cairn_measuring(r: cairn_Ref, site: u32) -> cairn_Ref { return r; }

fn cairn_at_texel(r: cairn_Ref, at: vec2u) -> cairn_Ref { return r; }
