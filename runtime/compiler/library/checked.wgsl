// References in checked kernels. A bad one remembers why it is bad; the fault is noted only if it is used.

struct cairn_Ref {
  base: u32, at: u32, size: u32, room: u32, why: u32, index: u32, bound: u32, slot: u32, serial: u32, site: u32,
}

fn cairn_range(base: u32, size: u32, serial: u32) -> cairn_Ref {
  let why = select(0u, cairn_UNBOUND, (size | serial) == 0u);
  return cairn_Ref(base, 0u, size, size, why, 0u, 0u, cairn_NONE, serial, 0u);
}

// A reference that nothing has been held against yet.
fn cairn_untested(base: u32, size: u32, serial: u32) -> cairn_Ref {
  return cairn_Ref(base, 0u, size, size, 0u, 0u, 0u, cairn_NONE, serial, 0u);
}

// `r`, spoilt for the reason `why` if `failed`. An earlier reason stands. What every access goes through has no
// branch: with one, lavapipe takes seconds to compile thirty accesses and minutes for fifty.
fn cairn_fail(r: cairn_Ref, failed: bool, why: u32, index: u32, bound: u32) -> cairn_Ref {
  let spoils = failed & (r.why == 0u);
  let extent = select(vec2u(r.size, r.room), vec2u(), spoils);
  let cause = select(vec3u(r.why, r.index, r.bound), vec3u(why, index, bound), spoils);
  return cairn_Ref(r.base, r.at, extent.x, extent.y, cause.x, cause.y, cause.z, r.slot, r.serial, r.site);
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

// `r`, as used at `site`. Its fault is noted unless its cause is among the bits of `allowed`.
fn cairn_used(r: cairn_Ref, site: u32, allowed: u32) -> cairn_Ref {
  cairn_note(select(r.why, 0u, ((allowed >> r.why) & 1u) != 0u), site, r.index, r.bound, r.slot, r.serial);
  var result = r;
  result.site = site;
  return result;
}

fn cairn_noted(r: cairn_Ref, site: u32) -> cairn_Ref {
  return cairn_used(r, site, 0u);
}

fn cairn_reading(r: cairn_Ref, bytes: u32, site: u32) -> cairn_Ref {
  return cairn_used(cairn_fitting(r, bytes), site, cairn_ALLOWED_READS);
}

fn cairn_writing(r: cairn_Ref, bytes: u32, site: u32) -> cairn_Ref {
  return cairn_noted(cairn_fail(cairn_fitting(r, bytes), r.room == 0u, cairn_READ_ONLY, 0u, 0u), site);
}

// A sound reference to a texel keeps its coordinates, for the host to name it by.
fn cairn_at_texel(r: cairn_Ref, at: vec2u) -> cairn_Ref {
  var result = r;
  result.index = select(r.index, at.x | (at.y << 16u), r.why == 0u);
  return result;
}

// The null descriptor has length 0, and asking for it is no fault.
fn cairn_measuring(r: cairn_Ref, site: u32) -> cairn_Ref {
  let null_address = (r.why == cairn_WILD) & (r.index == 0u) & (r.bound == 0u);
  if (r.why != cairn_UNBOUND) & !null_address { _ = cairn_noted(r, site); }
  return r;
}

// One more than the number of this invocation's job.
var<private> cairn_owner: u32;

// The cell of the shadow for a byte from `r` on: 0 if it is not watched, and `cairn_NONE` if there was no room for it.
fn cairn_cell_of(r: cairn_Ref, byte: u32) -> u32 {
  let at = r.at + byte;
  let word = r.base + (at >> 2u) - cairn_header.watched;
  let chunk = word >> cairn_header.chunk_shift;
  let first = select(0u, atomicLoad(&cairn_shadow[chunk]), (chunk < cairn_header.chunks) & (r.why == 0u));
  let nth = (word - (chunk << cairn_header.chunk_shift)) * cairn_CELLS + (at & 3u) * cairn_CELLS / 4u;
  return select(first + nth * cairn_header.cell_words, first, (first == 0u) | (first == cairn_NONE));
}

// Whether this job may store to a cell: no other job of the batch has.
fn cairn_claim(r: cairn_Ref, byte: u32) -> bool {
  let cell = cairn_cell_of(r, byte);
  if cell == 0u || cell == cairn_NONE { return true; }
  let earlier = atomicMax(&cairn_shadow[cell], cairn_owner);
  if earlier == 0u || earlier == cairn_owner { return true; }
  cairn_note(cairn_OVERLAP, r.site, earlier - 1u, r.base + ((r.at + byte) >> 2u), r.slot, r.serial);
  return false;
}

// Notes the first float since the last wait that is not finite. It is given as `bits`: so many of `fraction`, then of
// `exponent`, then the sign. A driver may take any float for finite, but not a word.
fn cairn_test_float(r: cairn_Ref, at: u32, bits: u32, fraction: u32, exponent: u32) {
  var isBad = (extractBits(~bits, fraction, exponent) == 0u) & (r.why == 0u);
  if isBad { isBad = atomicExchange(&cairn_ledger.has_nan, 1u) == 0u; }
  let which = select(extractBits(bits, fraction + exponent, 1u), 2u, extractBits(bits, 0u, fraction) != 0u);
  cairn_note(select(0u, cairn_NOT_FINITE, isBad), r.site, at, which, r.slot, r.serial);
}

// Returns the invocation's faults, and goes on as if it had had none. See passes/discarded_reads.ts.
fn cairn_take_faults() -> cairn_Fault {
  let own = cairn_fault;
  cairn_fault = cairn_Fault();
  return own;
}

// The cause or doubt that the invocation's first fault is, while that is set aside.
var<private> cairn_standing: u32;

fn cairn_set_aside() -> cairn_Fault {
  cairn_standing = select(cairn_standing, cairn_fault.why, cairn_fault.count != 0u);
  return cairn_take_faults();
}

// Takes the faults as a doubt, where they can only be doubts that were raised.
fn cairn_doubt() -> u32 {
  return cairn_take_faults().why;
}

fn cairn_raise(doubt: u32) {
  cairn_fault.why = select(cairn_fault.why, doubt, cairn_fault.count == 0u);
  cairn_fault.count = min(cairn_fault.count + u32(doubt != 0u), cairn_MOST_FAULTS);
}

fn cairn_resume(doubt: u32, earlier: cairn_Fault) -> u32 {
  cairn_fault = earlier;
  return doubt;
}

fn cairn_resume_raising(doubt: u32, earlier: cairn_Fault) -> u32 {
  cairn_raise(cairn_resume(doubt, earlier));
  return 0u;
}

fn cairn_settle_doubts() {}
