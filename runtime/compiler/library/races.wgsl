// Finds races from the accesses themselves. Each watched cell of memory has six words of *shadow*: the highest and the
// lowest *mark* of its readers, the same of its writers, and the halves of the values written. A mark is a workgroup's
// number, a lane and a site. An access enters its mark and then looks at the others, so of two that conflict the later
// finds the earlier, whichever that is. If any other party has been there, the highest or the lowest mark is another's.
//
// Across workgroups nothing orders accesses. Within one, a barrier starts a new *epoch*, which goes in a word's top
// bits, so that the first mark of an epoch replaces all earlier ones. Storage has six words for each of the two.

// Parties differ in the bits of a mark from `shift` on. `tag` is the epoch, above `mask`.
struct cairn_View { epoch: u32, tag: u32, mask: u32, mark: u32, shift: u32 }

// How many barriers have ordered workgroup memory, storage and textures.
var<private> cairn_epochs: vec3u;

// The workgroup's number, and the invocation's mark without a site. That is 0 if there is no room to watch it.
var<private> cairn_group_number: u32;

var<private> cairn_own_mark: u32;

// As `cairn_fault`. No `select` discards it.
var<private> cairn_race: cairn_Fault;

fn cairn_raise_cell(cell: u32, value: u32) -> u32 {
  return atomicMax(&cairn_shadow[cell], value);
}

fn cairn_load_cell(cell: u32) -> u32 {
  return atomicLoad(&cairn_shadow[cell]);
}

// Zero, but only once `result` has arrived. WGSL's atomics are relaxed, and this keeps the next one behind it.
fn cairn_then(result: u32) -> u32 {
  return result & (cairn_header.two - 2u);
}

fn cairn_number_group(id: vec3u, count: vec3u) {
  cairn_group_number = cairn_header.first_group + id.x + count.x * (id.y + count.y * id.z);
}

// Says what the workgroup's number stands for, before any of its marks can be found.
fn cairn_introduce(ticket: u32, job: u32, group: vec3u, lane: u32) {
  let isWatched = cairn_group_number < cairn_header.end_group;
  let mark = ((cairn_group_number << cairn_header.lane_bits) | lane) << cairn_header.site_bits;
  cairn_own_mark = select(0u, mark, isWatched);
  if isWatched {
    let at = cairn_header.groups + cairn_ROW_WORDS * cairn_group_number;
    atomicStore(&cairn_shadow[at], ticket);
    atomicStore(&cairn_shadow[at + 1u], job);
    atomicStore(&cairn_shadow[at + 2u], group.x);
    atomicStore(&cairn_shadow[at + 3u], group.y);
    atomicStore(&cairn_shadow[at + 4u], group.z);
  }
}

fn cairn_pass_barrier(spaces: vec3u) {
  cairn_epochs += spaces;
}

fn cairn_in_group_bits() -> u32 {
  return cairn_header.lane_bits + cairn_header.site_bits;
}

fn cairn_within_group(space: u32, site: u32) -> cairn_View {
  let epoch = cairn_epochs[space] + 1u;
  let mask = (1u << cairn_in_group_bits()) - 1u;
  return cairn_View(epoch, epoch << cairn_in_group_bits(), mask, (cairn_own_mark & mask) | site, cairn_header.site_bits);
}

// Where no barrier can order storage, each invocation is a party, and there is nothing else to look at.
fn cairn_across_groups(site: u32) -> cairn_View {
  let shift = select(cairn_header.site_bits, cairn_in_group_bits(), cairn_ORDERS_STORAGE != 0u);
  return cairn_View(1u, 0u, cairn_NONE, cairn_own_mark | site, shift);
}

fn cairn_has_room(space: u32) -> bool {
  return (cairn_own_mark != 0u) & (cairn_epochs[space] + 1u < 1u << (32u - max(17u, cairn_in_group_bits())));
}

// The mark of another party among the highest and the inverted lowest, or `cairn_NONE`.
fn cairn_rival(words: vec2u, v: cairn_View) -> u32 {
  let marks = vec2u(words.x, ~words.y) & vec2u(v.mask);
  let isCurrent = (words != vec2u()) & ((words & vec2u(~v.mask)) == vec2u(v.tag));
  let isRival = isCurrent & (((marks ^ vec2u(v.mark)) >> vec2u(v.shift)) != vec2u());
  let rest = cairn_own_mark & ~v.mask;
  return select(select(cairn_NONE, marks.y | rest, isRival.y), marks.x | rest, isRival.x);
}

fn cairn_enter_mark(cell: u32, v: cairn_View) -> vec2u {
  return vec2u(cairn_raise_cell(cell, v.tag | v.mark), cairn_raise_cell(cell + 1u, v.tag | (~v.mark & v.mask)));
}

fn cairn_marks(cell: u32) -> vec2u {
  return vec2u(cairn_load_cell(cell), cairn_load_cell(cell + 1u));
}

fn cairn_rival_of_read(cell: u32, v: cairn_View) -> u32 {
  let readers = cairn_enter_mark(cell, v);
  return cairn_rival(cairn_marks(cell + 2u + cairn_then(readers.x | readers.y)), v);
}

// Writers conflict only once two values have been written. Bit 16 of the fifth word says so. Bit 0 then says that
// the race has been found, since a later writer's rival may be one that wrote the same value.
fn cairn_rival_of_write(cell: u32, v: cairn_View, bits: u32) -> u32 {
  let mixed = (v.epoch << 17u) | 0x10000u;
  let halves = vec2u(v.epoch << 17u) | vec2u(bits >> 16u, bits & 0xffffu);
  let before = vec2u(cairn_raise_cell(cell + 4u, halves.x), cairn_raise_cell(cell + 5u, halves.y));
  let differs = any(((before >> vec2u(17u)) == vec2u(v.epoch)) & (before != halves));
  let flagged = cairn_raise_cell(cell + 4u, select(0u, mixed, differs));
  let writers = cairn_enter_mark(cell + 2u + cairn_then(flagged), v);
  let own = cell + cairn_then(writers.x | writers.y);
  var writer = select(cairn_NONE, cairn_rival(writers, v), cairn_load_cell(own + 4u) == mixed);
  if writer != cairn_NONE { writer = select(cairn_NONE, writer, cairn_raise_cell(own + 4u, mixed + 1u) == mixed); }
  return select(writer, cairn_rival(cairn_marks(own), v), writer == cairn_NONE);
}

fn cairn_note_race(rival: u32, isUnwatched: bool, site: u32, at: u32, slot: u32, serial: u32) {
  let race = select(cairn_RACE_ACROSS, cairn_RACE_WITHIN, ((rival ^ cairn_own_mark) >> cairn_in_group_bits()) == 0u);
  let why = select(select(race, 0u, rival == cairn_NONE), cairn_UNWATCHED, isUnwatched);
  cairn_race = cairn_merged(cairn_race, cairn_Fault(u32(why != 0u), why, site, at, rival, slot, serial));
}

// `space` is the component of `cairn_epochs` that counts, and `at` is for the host to name the element by.
fn cairn_watch_read(r: cairn_Ref, byte: u32, space: u32, at: u32) {
  let cell = cairn_cell_of(r, byte);
  let hasRoom = (cell != cairn_NONE) & cairn_has_room(space);
  var rival = cairn_NONE;
  if (cell != 0u) & hasRoom { rival = cairn_rival_in_storage_read(cell, space, r.site); }
  cairn_note_race(rival, (cell != 0u) & !hasRoom, r.site, at, r.slot, r.serial);
}

fn cairn_watch_write(r: cairn_Ref, byte: u32, space: u32, at: u32, bits: u32) {
  let cell = cairn_cell_of(r, byte);
  let hasRoom = (cell != cairn_NONE) & cairn_has_room(space);
  var rival = cairn_NONE;
  if (cell != 0u) & hasRoom { rival = cairn_rival_in_storage_write(cell, space, r.site, bits); }
  cairn_note_race(rival, (cell != 0u) & !hasRoom, r.site, at, r.slot, r.serial);
}

fn cairn_either_rival(across: u32, within: u32) -> u32 {
  return select(across, within, across == cairn_NONE);
}

// Workgroup memory is counted in scalars. An index out of range leads far past them.
fn cairn_step_in(at: u32, index: u32, stride: u32, count: u32) -> u32 {
  return select(0x40000000u, at + index * stride, index < count);
}

fn cairn_shared_read(at: u32, bits: u32, site: u32) {
  var rival = cairn_NONE;
  if (at < 0x40000000u) & cairn_has_room(0u) { rival = cairn_rival_of_read(cairn_MARK_WORDS * at, cairn_within_group(0u, site)); }
  cairn_note_race(rival, !cairn_has_room(0u), site, at, cairn_NONE, 0u);
}

fn cairn_shared_write(at: u32, bits: u32, site: u32) {
  var rival = cairn_NONE;
  if (at < 0x40000000u) & cairn_has_room(0u) { rival = cairn_rival_of_write(cairn_MARK_WORDS * at, cairn_within_group(0u, site), bits); }
  cairn_note_race(rival, !cairn_has_room(0u), site, at, cairn_NONE, 0u);
}

fn cairn_report_race(ticket: u32, job: u32, invocation: vec3u) {
  let entry = cairn_log(cairn_race, ticket, job, invocation);
  if entry == cairn_NONE { return; }
  let mark = cairn_race.bound;
  let at = cairn_header.groups + cairn_ROW_WORDS * (mark >> cairn_in_group_bits());
  let site = extractBits(mark, 0u, cairn_header.site_bits);
  let lane = extractBits(mark, cairn_header.site_bits, cairn_header.lane_bits);
  cairn_ledger.faults[entry][3] = vec4u(site, lane, cairn_load_cell(at), cairn_load_cell(at + 1u));
  cairn_ledger.faults[entry][4] = vec4u(cairn_load_cell(at + 2u), cairn_load_cell(at + 3u), cairn_load_cell(at + 4u), 0u);
}
