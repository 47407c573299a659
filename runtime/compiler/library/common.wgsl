// What every lowering may use. Only the declarations that a kernel names are emitted.

// The job that the workgroup `flat` belongs to. The map gives the first and last job of its run of workgroups.
// Empty jobs start where the next one does, so the last job that starts at or before `flat` is the one.
fn cairn_search(flat: u32) -> u32 {
  let cell = cairn_header.map + 2u * (flat >> cairn_table[cairn_header.plan + 1u]);
  var job = cairn_table[cell];
  var last = cairn_table[cell + 1u];
  while job < last {
    let middle = last - (last - job) / 2u;
    if cairn_table[cairn_header.starts + middle] <= flat { job = middle; } else { last = middle - 1u; }
  }
  return job;
}

fn cairn_unflatten(nth: u32, groups: vec3u) -> vec3u {
  let row = nth / groups.x;
  let layer = row / groups.y;
  return vec3u(nth - row * groups.x, row - layer * groups.y, layer);
}

var<private> cairn_lane: u32;

var<workgroup> cairn_ballot: u32;

// Returns `value`, which all invocations of the workgroup share, in a form that WGSL knows to be uniform.
fn cairn_vote(value: u32) -> u32 {
  if cairn_lane == 0u { cairn_ballot = value; }
  return workgroupUniformLoad(&cairn_ballot);
}

fn cairn_agree(condition: bool) -> bool {
  return cairn_vote(u32(condition)) != 0u;
}

// The directory has an entry for each 256 bytes of memory: the serial number of the resource there, or 0, and the
// bytes from the start of those 256 to the resource's end.
struct cairn_Ledger {
  counts: array<atomic<u32>, cairn_LOG_ENTRIES>,
  faults: array<array<vec4u, 5>, cairn_LOG_ENTRIES>,
  one: atomic<u32>,
  @size(12) has_nan: atomic<u32>,
  directory: array<vec2u>,
}

// The serial number of the resource at a word address, and the bytes from there to its end. Both are 0 if none is.
fn cairn_look_up(word: u32) -> vec2u {
  let granule = word >> 6u;
  let entry = select(vec2u(), cairn_ledger.directory[granule], granule < arrayLength(&cairn_ledger.directory));
  return vec2u(entry.x, entry.y - min(entry.y, (word & 63u) * 4u));
}

struct cairn_Fault { count: u32, why: u32, site: u32, index: u32, bound: u32, slot: u32, serial: u32 }

// The invocation's first fault, and how many it has had. Memory is touched only once, at the end.
var<private> cairn_fault: cairn_Fault;

// `g` if `isSecond`, and otherwise `f`. It has no branch, for the reason that `cairn_fail` has none.
fn cairn_either(f: cairn_Fault, g: cairn_Fault, isSecond: bool) -> cairn_Fault {
  let cause = select(vec4u(f.count, f.why, f.index, f.bound), vec4u(g.count, g.why, g.index, g.bound), isSecond);
  let place = select(vec3u(f.site, f.slot, f.serial), vec3u(g.site, g.slot, g.serial), isSecond);
  return cairn_Fault(cause.x, cause.y, place.x, cause.z, cause.w, place.y, place.z);
}

// The faults of `f`, and then those of `g`.
fn cairn_merged(f: cairn_Fault, g: cairn_Fault) -> cairn_Fault {
  var first = cairn_either(f, g, f.count == 0u);
  first.count = min(f.count + g.count, cairn_MOST_FAULTS);
  return first;
}

// Does nothing if `why` is 0.
fn cairn_note(why: u32, site: u32, index: u32, bound: u32, slot: u32, serial: u32) {
  cairn_fault = cairn_merged(cairn_fault, cairn_Fault(u32(why != 0u), why, site, index, bound, slot, serial));
}

// Faults of one site and cause share an entry of the log. The first to arrive describes itself, and is told which.
fn cairn_log(f: cairn_Fault, ticket: u32, job: u32, invocation: vec3u) -> u32 {
  if f.count == 0u { return cairn_NONE; }
  let entry = (ticket * 29u + f.site + f.why * 13u) % cairn_LOG_ENTRIES;
  let before = atomicAdd(&cairn_ledger.counts[entry], f.count);
  if before >= cairn_MOST_FAULTS - f.count { atomicStore(&cairn_ledger.counts[entry], cairn_MOST_FAULTS); }
  if before != 0u { return cairn_NONE; }
  cairn_ledger.faults[entry][0] = vec4u(f.why, f.site, f.index, f.bound);
  cairn_ledger.faults[entry][1] = vec4u(f.slot, f.serial, job, ticket);
  cairn_ledger.faults[entry][2] = vec4u(invocation, cairn_header.call);
  return entry;
}

fn cairn_report(ticket: u32, job: u32, invocation: vec3u) {
  _ = cairn_log(cairn_fault, ticket, job, invocation);
}

// A padding lane gets zero from every atomic.
fn cairn_is_real_lane() -> bool {
  atomicOr(&cairn_ledger.one, 1u);
  return atomicOr(&cairn_ledger.one, 1u) == 1u;
}

// lavapipe gives an invocation 65,535 iterations for all its loops, and after that ends each loop at once.
fn cairn_probe_loops() {
  var bits = 0u;
  for (var i = 0u; i < cairn_header.two; i++) { bits = bits * 2u + 1u; }
  if bits != 3u { cairn_note(cairn_LOOP_CAP, 0u, 0u, 0u, 0u, 0u); }
}
