// Turns the streams of generated commands into job tables, without the host seeing them.
// `decode` writes each sequence's record; indirect dispatches have theirs, and need only `measure`.
// For unordered sequences, `sum`, `scan` and `spread` then make a prefix sum of each kernel's workgroups over chunks
// of sequences, and `map` notes the sequences in each run of workgroups.

// The counts, and where each part is in `plan`.
struct Shape {
  sequences: u32,
  kernels: u32,
  patch_count: u32,
  stride: u32,
  has_count: u32,
  has_order: u32,
  unordered: u32,
  chunk: u32,
  chunks: u32,
  cells: u32,
  // The most workgroups in all unordered sequences of a kernel.
  most_total: u32,
  // For each patch: the record's word, its words, and its stream's offset, stride, divisor shift and elements.
  patches: u32,
  // The record that each sequence starts from.
  blank: u32,
  records: u32,
  // For each indirect dispatch: its three counts of workgroups.
  counts: u32,
  // For each sequence: its kernel, or a problem from PROBLEM on.
  choices: u32,
  // For each sequence: its workgroups.
  sizes: u32,
  // For each kernel and chunk: the workgroups in the chunk, and later those before it.
  sums: u32,
  // For each kernel: all its workgroups, and the shift from a workgroup to its cell of the map.
  totals: u32,
  starts: u32,
  map: u32,
  // Indirect arguments: for each kernel, or if ordered, for each sequence and kernel.
  grids: u32,
}

@group(0) @binding(0) var<uniform> shape: Shape;
@group(0) @binding(1) var<storage, read_write> plan: array<u32>;
// One for each patch, then the count and the order.
@group(0) @binding(2) var<storage, read> streams: binding_array<array<u32>>;
// How many problems there were; then the first one's cause, sequence and three words of evidence.
@group(0) @binding(3) var<storage, read_write> problems: array<atomic<u32>, 6>;
// Whether `audit` looks at each sequence, or only at the totals.
@group(0) @binding(4) var<uniform> checked: u32;

override MOST_GROUPS: u32;
override ROW_LIMIT: u32;

const NUMBER = 3u;
const NONE = 0xffffffffu;
const PROBLEM = 0x10000u;
const BAD_KERNEL = 0u;
const TOO_LARGE = 1u;
const SHORT_STREAM = 2u;
const TOTAL_TOO_LARGE = 3u;

fn write_grid(at: u32, groups: u32) {
  let rows = (groups + ROW_LIMIT - 1u) / ROW_LIMIT;
  plan[at] = select(0u, (groups + rows - 1u) / rows, groups > 0u);
  plan[at + 1u] = rows;
  plan[at + 2u] = 1u;
}

// Returns whether every stream has an element for the sequence.
fn apply_patches(record: u32, sequence: u32) -> bool {
  var complete = true;
  for (var p = 0u; p < shape.patch_count; p++) {
    let at = shape.patches + 6u * p;
    let to = plan[at];
    let element = sequence >> plan[at + 4u];
    let first = plan[at + 2u] + element * plan[at + 3u];
    let stream = &streams[p];
    let elements = plan[at + 5u];
    let is_index = elements == NONE && arrayLength(stream) == 0u;
    complete &= is_index || element < elements;
    // No kernel reads push data past the end of the record.
    let words = min(plan[at + 1u], shape.stride - min(shape.stride, to));
    for (var w = 0u; w < words; w++) { plan[record + to + w] = select(stream[first + w], sequence, is_index); }
  }
  return complete;
}

fn choose(s: u32, choice: u32, groups: u32) {
  plan[shape.choices + s] = choice;
  plan[shape.sizes + s] = groups;
  if shape.unordered != 0u { return; }
  for (var k = 0u; k < shape.kernels; k++) {
    write_grid(shape.grids + 3u * (s * shape.kernels + k), select(0u, groups, choice == k));
  }
}

// Gives a sequence to `kernel`, with the size that its record has, unless that is too large.
fn size_up(s: u32, kernel: u32) {
  let record = shape.records + s * shape.stride;
  let size = vec3u(plan[record], plan[record + 1u], plan[record + 2u]);
  let rough = f32(size.x) * f32(size.y) * f32(size.z);
  let groups = size.x * size.y * size.z;
  choose(s, select(kernel, PROBLEM + TOO_LARGE, rough > 2.0 * f32(MOST_GROUPS) || groups > MOST_GROUPS), groups);
}

@compute @workgroup_size(64)
fn measure(@builtin(global_invocation_id) id: vec3u) {
  if id.x >= shape.sequences { return; }
  let record = shape.records + id.x * shape.stride;
  let counts = shape.counts + 3u * id.x;
  plan[record] = plan[counts];
  plan[record + 1u] = plan[counts + 1u];
  plan[record + 2u] = plan[counts + 2u];
  size_up(id.x, 0u);
}

@compute @workgroup_size(64)
fn decode(@builtin(global_invocation_id) id: vec3u) {
  let s = id.x;
  if s >= shape.sequences { return; }
  if shape.has_count != 0u && s >= streams[shape.patch_count][0] {
    choose(s, 0u, 0u);
    return;
  }
  let order = &streams[shape.patch_count + 1u];
  let listed = shape.has_order == 0u || s < arrayLength(order);
  let sequence = select(s, order[s], shape.has_order != 0u && listed);
  let record = shape.records + s * shape.stride;
  for (var w = NUMBER; w < shape.stride; w++) { plan[record + w] = plan[shape.blank + w]; }
  let complete = apply_patches(record, sequence) && listed;
  let kernel = plan[record + NUMBER];
  plan[record + NUMBER] = sequence;
  if complete && kernel < shape.kernels {
    size_up(s, kernel);
  } else {
    plan[record] = kernel;
    choose(s, PROBLEM + select(SHORT_STREAM, BAD_KERNEL, complete), 0u);
  }
}

fn groups_of(s: u32, kernel: u32) -> u32 {
  return select(0u, plan[shape.sizes + s], plan[shape.choices + s] == kernel);
}

// Sums stop just past the limit, so that they cannot wrap.
fn add(a: u32, b: u32) -> u32 {
  return min(a + b, shape.most_total + 1u);
}

@compute @workgroup_size(16)
fn sum(@builtin(global_invocation_id) id: vec3u) {
  if id.x >= shape.chunks { return; }
  let end = min((id.x + 1u) * shape.chunk, shape.sequences);
  var groups = 0u;
  for (var s = id.x * shape.chunk; s < end; s++) { groups = add(groups, groups_of(s, id.y)); }
  plan[shape.sums + id.y * shape.chunks + id.x] = groups;
}

@compute @workgroup_size(1)
fn scan(@builtin(global_invocation_id) id: vec3u) {
  var total = 0u;
  for (var c = 0u; c < shape.chunks; c++) {
    let at = shape.sums + id.x * shape.chunks + c;
    let groups = plan[at];
    plan[at] = total;
    total = add(total, groups);
  }
  var shift = 0u;
  while ((max(total, 1u) - 1u) >> shift) >= shape.cells { shift++; }
  plan[shape.totals + 2u * id.x] = total;
  plan[shape.totals + 2u * id.x + 1u] = shift;
  write_grid(shape.grids + 3u * id.x, select(total, 0u, total > shape.most_total));
}

@compute @workgroup_size(16)
fn spread(@builtin(global_invocation_id) id: vec3u) {
  if id.x >= shape.chunks { return; }
  let end = min((id.x + 1u) * shape.chunk, shape.sequences);
  var start = plan[shape.sums + id.y * shape.chunks + id.x];
  for (var s = id.x * shape.chunk; s < end; s++) {
    plan[shape.starts + id.y * shape.sequences + s] = start;
    start = add(start, groups_of(s, id.y));
  }
}

// The last sequence from `first` on that starts at or before a workgroup.
fn sequence_of(starts: u32, group: u32, first: u32) -> u32 {
  var low = first;
  var high = shape.sequences - 1u;
  while low < high {
    let middle = high - (high - low) / 2u;
    if plan[starts + middle] <= group { low = middle; } else { high = middle - 1u; }
  }
  return low;
}

@compute @workgroup_size(64)
fn map(@builtin(global_invocation_id) id: vec3u) {
  let total = plan[shape.totals + 2u * id.y];
  let shift = plan[shape.totals + 2u * id.y + 1u];
  if total == 0u || id.x > ((total - 1u) >> shift) { return; }
  let starts = shape.starts + id.y * shape.sequences;
  let first = sequence_of(starts, id.x << shift, 0u);
  var last = first;
  if shift > 0u { last = sequence_of(starts, min((id.x + 1u) << shift, total) - 1u, first); }
  let cell = shape.map + 2u * (id.y * shape.cells + id.x);
  plan[cell] = first;
  plan[cell + 1u] = last;
}

fn report(cause: u32, sequence: u32, evidence: vec3u) {
  let before = atomicAdd(&problems[0], 1u);
  if before >= 0x7fffffffu { atomicStore(&problems[0], 0x7fffffffu); }
  if before != 0u { return; }
  atomicStore(&problems[1], cause);
  atomicStore(&problems[2], sequence);
  for (var i = 0u; i < 3u; i++) { atomicStore(&problems[3u + i], evidence[i]); }
}

// Reports the sequences that were left out. Indirect dispatches, which have no patches, have no kernel index.
@compute @workgroup_size(64)
fn audit(@builtin(global_invocation_id) id: vec3u) {
  if shape.unordered != 0u && id.x < shape.kernels && plan[shape.totals + 2u * id.x] > shape.most_total {
    report(TOTAL_TOO_LARGE, NONE, vec3u(select(id.x, NONE, shape.patch_count == 0u), shape.most_total, 0u));
  }
  if checked == 0u || id.x >= shape.sequences || plan[shape.choices + id.x] < PROBLEM { return; }
  let record = shape.records + id.x * shape.stride;
  let cause = plan[shape.choices + id.x] - PROBLEM;
  let second = select(plan[record + 1u], shape.kernels, cause == BAD_KERNEL);
  report(cause, plan[record + NUMBER], vec3u(plan[record], second, plan[record + 2u]));
}
