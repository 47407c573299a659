import assert from "node:assert/strict";
import { FaultError, LimitError } from "../../mod.ts";
import { gpuTest } from "../support/gpu.js";
import { ADD, assertRefusals, check, dispatchesOf, errorOf, run } from "./support.js";

Deno.test("a grid comes from threads, groups or a buffer", async () => {
  const lines = await run(`${ADD}
    buffer x: u32[3]
    buffer size: u32[] = [1, 1, 1]
    dispatch add(x: x, n: 1) threads(3)
    dispatch add(x: x, n: u32(10)) groups(2, 1, 1)
    dispatch add(x: x, n: size[0]) indirect(size)
    print x`);
  assert.deepEqual(lines, ["x = [12, 11, 1]"]);
});

Deno.test("a binding array takes a list or a family, and push takes vectors and structs", async () => {
  const lines = await run(`kernel sum = wgsl """
    struct Push { scale: vec2u, bias: u32, spare: u32 }
    var<immediate> push: Push;
    @group(0) @binding(0) var<storage, read> parts: binding_array<u32, 3>;
    @group(0) @binding(1) var<storage, read_write> out: u32;
    @compute @workgroup_size(1) fn main() { out = (parts[0] * 10 + parts[1]) * push.scale.y + push.bias; }"""
    for i in 0..3 { buffer part[i]: u32[] = [i + 1] }
    buffer out: u32[3]
    push 0: sum.Push(scale: [0, 10], bias: 5, spare: 0)
    dispatch sum(parts: part, out: out[0]) groups(1)
    push 0: vec2u(0, 1), u32(0)
    dispatch sum(parts: part[1..3], out: out[1]) groups(1)
    dispatch sum(parts: [part[2], part[0], null], out: out[2]) groups(1)
    print out`);
  assert.deepEqual(lines, ["out = [125, 23, 31]"]);
});

Deno.test("the dispatches of a loop merge", async () => {
  const dispatches = await dispatchesOf(`${ADD}
    for i in 0..200 { buffer x[i]: u32[1] }
    for i in 0..200 { dispatch add(x: x[i], n: i) groups(1) }
    expect x[199] == [199]`);
  assert.ok(dispatches.length < 20, `${dispatches.length} dispatches`);
});

Deno.test("a fault at the end names the WGSL, the family member and the statement", async () => {
  const error = await errorOf(run(`${ADD}\nbuffer row[3]: u32[1]\n  dispatch add(x: row[3], n: 1) groups(2)`));
  assert.ok(error instanceof FaultError);
  assert.match(error.message, /^t.cairn:1:\d+: kernel 'add'.*row\[3\].*\n {2}dispatched at t.cairn:3:3$/s);
  assert.ok(error.stack.includes("dispatched at"));
});

Deno.test("the runtime's own refusals get the statement's place", async () => {
  const error = await errorOf(run(`${ADD}\nbuffer x: u32[1]\nbuffer y: u32[1e12]`));
  assert.ok(error instanceof LimitError);
  assert.match(error.message, /^t.cairn:3:1: /);
});

Deno.test("wrong dispatches and pushes are refused", () =>
  assertRefusals([
    ["dispatch add(x, n: 1) groups(100000, 100000)", "10000000000 workgroups"],
    ["dispatch ad groups(1)", "3:10: unknown kernel 'ad'", "did you mean 'add'?"],
    ["dispatch x groups(1)", "expected a kernel, not the buffer 'x'"],
    ["dispatch add(x: x) groups(1)", "argument 'n' of kernel 'add' is missing"],
    ["dispatch add(x: x, m: 1) groups(1)", "3:20: kernel 'add' has no argument 'm'"],
    ["dispatch add(x: x, x: x) groups(1)", "given twice"],
    ["dispatch add(x: 1, n: 1) groups(1)", "3:17:", "must be a buffer"],
    ["dispatch add(x: x, n: -1) groups(1)", "3:23: n is -1, which does not fit in u32"],
    ["dispatch add(x: x, n: x[0..0]) groups(1)", "needs 4 bytes"],
    ["dispatch add(x: readonly(x), n: 1) groups(1)", "read-only view"],
    ["dispatch add(x: x, n: 1) groups(1, 1, 1, 1)", "one to three"],
    ["dispatch add(x: x, n: 1) indirect(x)", "needs 3 u32"],
    ["dispatch add(x: x, n: 1) groups(1) record(1)", "a record is an address"],
    [`${ADD.replace("add", "k")} { map n = recordData }\ndispatch k(x: x) groups(1)`, "add record(&r)"],
    [`${ADD.replace("add", "k")} { map n = pushData }\ndispatch k(x: x, n: 1) groups(1)`, "comes from pushData"],
    ["push 2: u32(1)", "offset-11418"],
    ["push 0: u8(1)", "data-11419"],
    ["push 252: &x", "offset-11243"],
    ["push 0: u32(1.5)", "does not fit in u32"],
  ], `${ADD}\nbuffer x: u32[1]\n`));

gpuTest("the checker refuses just the arguments that the runtime does", async (gpu) => {
  const source = `struct List { origin: vec4f, items: array<u32> }
    @group(0) @binding(0) var<storage, read_write> x: List;
    @compute @workgroup_size(1) fn main() { x.origin.x = 1; }`;
  const kernel = await gpu.kernel(source);
  const verdicts = [];
  for (const length of [3, 4, 5]) {
    const text = `kernel k = wgsl """${source}"""\nbuffer x: u32[${length}]\ndispatch k(x as u32) groups(1)`;
    const dispatch = Promise.try(() => gpu.dispatch(kernel, { args: { x: gpu.buffer("u32", length) }, groups: 1 }));
    const outcomes = await Promise.allSettled([check(text), dispatch]);
    verdicts.push(outcomes.map(({ reason }) => reason ? /needs \d+ bytes/.exec(reason.message)[0] : "ok"));
  }
  assert.deepEqual(verdicts, [["needs 16 bytes", "needs 16 bytes"], ["ok", "ok"], ["ok", "ok"]]);
});
