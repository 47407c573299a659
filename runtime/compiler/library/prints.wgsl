// The print log. It starts with the words that records have taken, the lines that were asked for, and a count for each
// of some assertions. A record is a line, or the values of a failed assertion.

// The kernel's ticket, the job and the invocation that are running.
struct cairn_Self { ticket: u32, job: u32, invocation: vec3u }

var<private> cairn_self: cairn_Self;

// Starts a record that has so many `words` of values, if it fits below `end`. Returns where they go, or 0.
fn cairn_open_record(site: u32, words: u32, end: u32) -> u32 {
  let size = cairn_PRINT_HEAD + words;
  if cairn_PRINT_START + atomicLoad(&cairn_prints[0]) + size > end { return 0u; }
  let at = cairn_PRINT_START + atomicAdd(&cairn_prints[0], size);
  if at + size > arrayLength(&cairn_prints) { return 0u; }
  atomicStore(&cairn_prints[at], site + 1u);
  atomicStore(&cairn_prints[at + 1u], cairn_self.ticket);
  atomicStore(&cairn_prints[at + 2u], cairn_self.job);
  atomicStore(&cairn_prints[at + 3u], cairn_header.call);
  atomicStore(&cairn_prints[at + 4u], cairn_self.invocation.x);
  atomicStore(&cairn_prints[at + 5u], cairn_self.invocation.y);
  atomicStore(&cairn_prints[at + 6u], cairn_self.invocation.z);
  return at + cairn_PRINT_HEAD;
}

// Adds one to a count, which stops at its limit, and returns it as it was.
fn cairn_count_up(at: u32) -> u32 {
  let before = atomicAdd(&cairn_prints[at], 1u);
  if before >= cairn_MOST_FAULTS { atomicStore(&cairn_prints[at], cairn_MOST_FAULTS); }
  return before;
}

// Lines leave the end of the log to assertions.
fn cairn_open_line(site: u32, words: u32) -> u32 {
  if cairn_count_up(1u) >= cairn_MOST_LINES { return 0u; }
  return cairn_open_record(site, words, arrayLength(&cairn_prints) / 8u * 7u);
}

// The first invocation to fail describes itself.
fn cairn_open_failure(site: u32, words: u32) -> u32 {
  if cairn_count_up(2u + (cairn_self.ticket * 29u + site) % cairn_ASSERTIONS) != 0u { return 0u; }
  return cairn_open_record(site, words, arrayLength(&cairn_prints));
}

fn cairn_show(at: u32, bits: u32, site: u32) {
  atomicStore(&cairn_prints[at], bits);
}
