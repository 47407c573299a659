// References in checked kernels. A bad one remembers why it is bad; the fault is noted only if it is used.

struct cairn_Ref { base: u32, at: u32, size: u32, room: u32, why: u32, index: u32, bound: u32, slot: u32, serial: u32 }

fn cairn_range(base: u32, size: u32, serial: u32) -> cairn_Ref {
  return cairn_Ref(base, 0u, size, size, select(0u, cairn_UNBOUND, (size | serial) == 0u), 0u, 0u, cairn_NONE, serial);
}

// A reference that nothing has been held against yet.
fn cairn_untested(base: u32, size: u32, serial: u32) -> cairn_Ref {
  return cairn_Ref(base, 0u, size, size, 0u, 0u, 0u, cairn_NONE, serial);
}

// `r`, spoilt for the reason `why` if `failed`. An earlier reason stands. What every access goes through has no
// branch: with one, lavapipe takes seconds to compile thirty accesses and minutes for fifty.
fn cairn_fail(r: cairn_Ref, failed: bool, why: u32, index: u32, bound: u32) -> cairn_Ref {
  let spoils = failed & (r.why == 0u);
  let extent = select(vec2u(r.size, r.room), vec2u(), spoils);
  let cause = select(vec3u(r.why, r.index, r.bound), vec3u(why, index, bound), spoils);
  return cairn_Ref(r.base, r.at, extent.x, extent.y, cause.x, cause.y, cause.z, r.slot, r.serial);
}

fn cairn_element(r: cairn_Ref, index: u32, stride: u32, count: u32) -> cairn_Ref {
  return cairn_fail(cairn_field(r, index * stride), index >= count, cairn_RANGE, index, count);
}

fn cairn_item(r: cairn_Ref, index: u32, stride: u32) -> cairn_Ref {
  return cairn_element(r, index, stride, cairn_length(r, stride));
}

fn cairn_pick(r: cairn_Ref, index: u32, count: u32) -> cairn_Ref {
  var result = r;
  if index >= count { result = cairn_fail(cairn_untested(0u, 0u, 0u), true, cairn_ARRAY_RANGE, index, count); }
  return result;
}

fn cairn_fitting(r: cairn_Ref, bytes: u32) -> cairn_Ref {
  return cairn_fail(r, bytes > r.size - min(r.size, r.at), cairn_TOO_SMALL, r.at + bytes, r.size);
}

fn cairn_after(table: cairn_Ref, r: cairn_Ref) -> cairn_Ref {
  var result = cairn_fitting(table, 4u);
  if result.why == 0u { result = r; }
  return result;
}

fn cairn_address(address: vec2u, align: u32) -> cairn_Ref {
  let base = cairn_word_of(address);
  let entry = select(vec2u(), cairn_look_up(base), address.y < 4u);
  let r = cairn_fail(cairn_untested(base, entry.y, entry.x), entry.y == 0u, cairn_WILD, address.x, address.y);
  return cairn_fail(r, address.x % align != 0u, cairn_MISALIGNED, address.x, align);
}

fn cairn_extent(address: vec2u, align: u32) -> cairn_Ref {
  return cairn_address(address, align);
}

fn cairn_heap_data(offset: u32) -> cairn_Ref {
  let heap = cairn_range(cairn_header.heap, cairn_header.heap_size, cairn_look_up(cairn_header.heap).x);
  return cairn_fail(cairn_field(heap, offset), offset % 4u != 0u, cairn_MISALIGNED, offset, 4u);
}

fn cairn_in_slot(r: cairn_Ref, offset: u32) -> cairn_Ref {
  var result = r;
  result.slot = offset / 32u;
  return result;
}

// The memory behind the descriptor `d` from a byte offset in the heap, which must have the tag `wanted`.
fn cairn_resource_in(d: vec4u, serial: u32, offset: u32, wanted: u32) -> cairn_Ref {
  let tag = d.w & cairn_KIND_MASK;
  let kind = tag - cairn_MAGIC;
  var r = cairn_in_slot(cairn_untested(cairn_word_of(d.xy), d.z, serial), offset);
  r.room = select(d.z, 0u, (d.w & cairn_READ_ONLY_BIT) != 0u);
  r = cairn_fail(r, offset >= cairn_header.heap_size, cairn_PAST_HEAP, offset, cairn_header.heap_size / 32u);
  r = cairn_fail(r, offset % 32u != 0u, cairn_BETWEEN_SLOTS, offset, 0u);
  r = cairn_fail(r, all(d == vec4u()), cairn_UNBOUND, 0u, 0u);
  r = cairn_fail(r, tag == cairn_TAG_freed, cairn_FREED, 0u, 0u);
  r = cairn_fail(r, (tag != wanted) & (kind - 1u < cairn_LAST_KIND), cairn_WRONG_KIND, tag, wanted);
  r = cairn_fail(r, (tag != wanted) | !cairn_plausible(d.xy), cairn_GARBAGE, d.w, 0u);
  let entry = cairn_look_up(r.base);
  r = cairn_fail(r, entry.x != r.serial, cairn_FREED, 0u, 0u);
  return cairn_fail(r, d.z > entry.y, cairn_GARBAGE, d.w, 0u);
}

fn cairn_buffer_at(offset: u32) -> cairn_Ref {
  let serial = cairn_get_heap(cairn_header.heap + (offset >> 2u) + 4u);
  return cairn_resource_in(cairn_descriptor(offset), serial, offset, cairn_TAG_buffer);
}

fn cairn_noted(r: cairn_Ref, site: u32) -> cairn_Ref {
  cairn_note(r.why, site, r.index, r.bound, r.slot, r.serial);
  return r;
}

fn cairn_reading(r: cairn_Ref, bytes: u32, site: u32) -> cairn_Ref {
  return cairn_noted(cairn_fitting(r, bytes), site);
}

// The site, slot and serial number of the store under way, for `cairn_claim`.
var<private> cairn_store: vec3u;

fn cairn_writing(r: cairn_Ref, bytes: u32, site: u32) -> cairn_Ref {
  cairn_store = vec3u(site, r.slot, r.serial);
  return cairn_noted(cairn_fail(cairn_fitting(r, bytes), r.room == 0u, cairn_READ_ONLY, 0u, 0u), site);
}

// The null descriptor has length 0, and asking for it is no fault.
fn cairn_measuring(r: cairn_Ref, site: u32) -> cairn_Ref {
  let null_address = (r.why == cairn_WILD) & (r.index == 0u) & (r.bound == 0u);
  if (r.why != cairn_UNBOUND) & !null_address { _ = cairn_noted(r, site); }
  return r;
}

// One more than the number of this invocation's job.
var<private> cairn_owner: u32;

// Whether this job may store to a word: no other job of the batch has.
fn cairn_claim(word: u32) -> bool {
  let index = word - cairn_header.claimed;
  if index >= cairn_header.claimed_size { return true; }
  let earlier = atomicMax(&cairn_claims[index], cairn_owner);
  if earlier == 0u || earlier == cairn_owner { return true; }
  cairn_note(cairn_OVERLAP, cairn_store.x, earlier - 1u, word, cairn_store.y, cairn_store.z);
  return false;
}

fn cairn_claim_four(word: u32) -> bool {
  return cairn_claim(word) && cairn_claim(word + 1u) && cairn_claim(word + 2u) && cairn_claim(word + 3u);
}
