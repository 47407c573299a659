/** Plain Deno aborts on every kernel here, so the expected values are worked out in the comments. */
import assert from "node:assert/strict";
import { compile, CompileError } from "../../../mod.ts";
import { testOnDawn } from "../../support/dawn.js";
import { assertHolds, failure, MODES, open, range, testInEachMode } from "../../support/gpu.js";

const SHARED = `
  @group(0) @binding(0) var<storage, read_write> out: array<u32, 4>;
  struct Pair { low: u32, high: array<u32, 3> }
  fn bump(p: ptr<function, u32>, by: u32) -> u32 { *p += by; return *p; }`;

const KERNELS = {
  "members and elements, inside expressions": [
    [5, 12, 7, 0],
    `var pair = Pair(1, array(2, 3, 4));
     out[0] = bump(&pair.low, 4);
     out[1] = pair.high[1] + bump(&pair.high[out[3] + 1], 4) + 2; // 3 + 7 + 2: the left side is read first.
     out[2] = pair.high[1];`,
  ],
  "a let keeps the index that it was made with, and its variable when that is shadowed": [
    [1, 12, 3, 14],
    `const n = 2; const count = 2 * n;
     var all: array<u32, count> = array(1, 2, 3, 4);
     var i = 1;
     let p = &all[i];
     i = 3;
     { let all = 0; let u32 = p; _ = bump(u32, 10); }
     for (let q = &all[i]; *q < 10;) { _ = bump(q, 5); }
     out = all;`,
  ],
  "parts of parts, through several functions": [
    [0, 8, 1, 8],
    `var pairs = array<Pair, 2>();
     var copy = pairs[0];
     outer(&pairs[1]); outer(&copy);
     out = array(pairs[0].high[2], pairs[1].high[2], pairs[1].low, copy.high[2]);`,
    `fn inner(list: ptr<function, array<u32, 3>>) { _ = bump(&(*list)[2], 8); }
     fn outer(pair: ptr<function, Pair>) { let high = &pair.high; inner(high); _ = bump(&(*pair).low, 1); }`,
  ],
  "a variable whose type is only inferred": [
    [2, 2, 0, 0],
    "var list = array(1u, 2u); out[0] = bump(&list[0], 1); out[1] = list[1];",
  ],
  "workgroup and storage memory, with atomics and an array whose count is an override": [
    [7, 3, 5, 0],
    `put(&cells[1], 7); count(&counters.b); count(&counters.b); count(&counters.b);
     copy(&cells, &out[0]); out[1] = atomicLoad(&counters.b); let p = &out; (*p)[2] = 5; p[3] = atomicLoad(&counters.a);`,
    `override n = 2; struct Counters { a: atomic<u32>, b: atomic<u32> }
     var<workgroup> cells: array<u32, n>; var<workgroup> counters: Counters;
     fn put(p: ptr<workgroup, u32>, v: u32) { *p = v; }
     fn count(p: ptr<workgroup, atomic<u32>>) { atomicAdd(p, 1); }
     fn copy(all: ptr<workgroup, array<u32, n>>, to: ptr<storage, u32, read_write>) { *to = all[1]; }`,
  ],
  "private columns, two read at once, with indices that have effects": [
    [1, 3, 9, 2],
    `scale(&m[next()]); // Column 1 becomes (3, 6).
     out[2] = u32(sum(&m[0], &m[next() - 1]).y) + 1; // 2 + 6 + 1
     out[0] = u32(m[0].x); out[1] = u32(m[1].x); out[3] = u32(calls);`,
    `var<private> m = mat2x2f(1, 2, 1, 2);
     var<private> calls: i32;
     alias Column = ptr<private, vec2f>;
     fn next() -> i32 { calls++; return calls; }
     fn scale(column: Column) { *column *= 3; }
     fn sum(a: Column, b: Column) -> vec2f { return *a + *b; }`,
  ],
};

function sourceOf(body, declarations = "") {
  return `${SHARED}\n${declarations}\n@compute @workgroup_size(1) fn main() {\n${body}\n}`;
}

async function check(gpu, [expected, ...text]) {
  const out = gpu.buffer("u32", 4);
  gpu.dispatch(await gpu.kernel(sourceOf(...text)), { args: { out }, groups: 1 });
  await assertHolds(out, expected);
}

for (const [name, kernel] of Object.entries(KERNELS)) {
  testInEachMode(`pointers to parts: ${name}`, (gpu) => check(gpu, kernel));
}

testOnDawn("pointers to parts are lowered to valid WGSL", import.meta, async (device) => {
  for (const options of Object.values(MODES)) {
    await using gpu = await open({ device, ...options });
    for (const kernel of Object.values(KERNELS)) await check(gpu, kernel);
  }
});

Deno.test("functions that would be copied exponentially often are refused", () => {
  const levels = range(28, (n) => `
    struct S${n + 1} { a: S${n}, b: S${n} }
    fn f${n + 1}(p: ptr<function, S${n + 1}>) { f${n}(&p.a); f${n}(&p.b); }`);
  const source = sourceOf("var s: S28; f28(&s);", `alias S0 = u32; fn f0(p: ptr<function, S0>) {} ${levels.join("")}`);
  assert.throws(() => compile(source), failure(CompileError, "pointers to parts", "the limit"));
});
