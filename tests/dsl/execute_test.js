import assert from "node:assert/strict";
import { assertRefusals, errorOf, run } from "./support.js";

const PRELUDE = `kernel digit = wgsl """var<immediate> d: u32; @group(0) @binding(0) var<storage, read_write> out: u32;
@compute @workgroup_size(1) fn main() { out = out * 10 + d; }"""
buffer out: u32[1]
buffer one: u32[] = [1, 1, 1]
`;

Deno.test("streams take an offset, a stride and a divisor, and sequences an order", async () => {
  const lines = await run(`${PRELUDE}
    buffer digits: u32[] = [0, 3, 0, 7]
    buffer steps: u32[] = [2, 0, 3, 1]
    buffer live: u32[] = [3]
    execute order(steps) max(4) count(live) {
      kernel digit(out: out)
      push(offset: 0, size: 4) from digits offset 4 stride 8 divisor 2
      dispatch from one stride 0
    }
    print out`);
  assert.deepEqual(lines, ["out = [737]"]);
});

Deno.test("a bad kernel index is a fault at the execute statement", async () => {
  const text = `${PRELUDE}buffer which: u32[] = [5]
execute max(1) {\n kernel [digit, digit](out: out) from which\n dispatch from one\n}`;
  assert.match((await errorOf(run(text))).message, /^t.cairn:6:1: /);
});

const layout = (...lines) => `execute max(1) {\n${lines.join("\n")}\n}`;
const KERNEL = "kernel digit(out: out)";

Deno.test("wrong layouts are refused", () =>
  assertRefusals([
    [layout(KERNEL, "draw from one"), "7:1: the draw token is not supported", "compute runtime"],
    [layout(KERNEL, "indexBuffer(type: 1) from one"), "the indexBuffer token is not supported"],
    [layout(KERNEL, "vertex-buffer from one"), "token is not supported"],
    [layout(KERNEL, "dispach from one"), "did you mean 'dispatch'?"],
    [layout(KERNEL), "5:1: a layout ends with a dispatch token", "VUID-"],
    [layout("dispatch from one"), "starts with a kernel token"],
    [layout(KERNEL, "dispatch from one divisor 3"), "power of two"],
    [layout(KERNEL, "dispatch from one strid 4"), "did you mean 'stride'?"],
    [layout(KERNEL, "dispatch(type: 1) from one"), "unknown field 'type'"],
    [layout(KERNEL, "push(ofset: 0, size: 4) from one", "dispatch from one"), "did you mean 'offset'?"],
    [layout("kernel digit", "dispatch from one"), "argument 'out' of kernel 'digit' is missing"],
    ["execute count(one) { }", "needs max"],
    ["execute max(1) unorderd { }", "did you mean 'unordered'?"],
  ], PRELUDE));
