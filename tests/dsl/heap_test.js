import assert from "node:assert/strict";
import { assertRefusals, run } from "./support.js";

const PEEK = `buffer out: u32[1]
buffer x: u32[4] = series(10, 1)
kernel peek = wgsl """
@heap var<storage, read_write> all: binding_array<array<u32>>;
@group(0) @binding(0) var<uniform> at: u32;
@group(0) @binding(1) var<storage, read_write> out: u32;
@compute @workgroup_size(1) fn main() { out = all[at][0]; all[at][0] = out; }"""
heap h: resources[8]
`;
const peek = (slot) => `dispatch peek(at: ${slot}, out: out) groups(1)`;

Deno.test("slots hold buffers, slices, lists and heaps, and can be copied and rebound", async () => {
  const show = (slot) => `${peek(slot)}\nprint out[0]`;
  const lines = await run(`${PEEK}
    heap other: resources[4]
    other.data[0] = u32(77)
    h[0..3] = [x, x[2..4], other]
    copy h[0..2] to h[4]
    copy h[1] to other[3]
    ${[0, 2, 5].map(show).join("\n")}
    bind other
    ${show(3)}`);
  assert.deepEqual(lines.map((line) => Number(line.split("= ")[1])), [10, 77, 12, 12]);
});

Deno.test("null empties slots, and readonly guards one", () =>
  run(`${PEEK}
    h[0..8] = x
    h[1..3] = null
    h[3] = readonly(x)
    expect error "unbound" { ${peek(2)} }
    expect error "read-only" { ${peek(3)} }`));

Deno.test("wrong uses of heaps are refused", () =>
  assertRefusals([
    ["heap g: resource[4]", "did you mean 'resources'?"],
    ["heap g: resources[2000000]", "from 1 to 1048576"],
    ["h[8] = x", "9:3: slot 8 is out of range"],
    ["h[0] = 1", "must be a buffer, an image or a heap, not 1"],
    ["h[0..3] = [x, x]", "2 elements, for 3 slots"],
    ["h.data[256] = u32(1)", "4 bytes at offset 256 do not fit"],
    ["h.data[0] = 1", "write u32(1)"],
    ["h.dta[0] = u32(1)", "did you mean 'data'?"],
    ["copy h[0..2] to h[7]", "2 slots do not fit"],
    ["copy h[0..2] to x", "cannot copy 2 slots of 'h' to the buffer 'x'"],
    ["bind x", "only a heap can be bound"],
  ], PEEK));
