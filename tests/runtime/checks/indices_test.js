import assert from "node:assert/strict";
import { assertHolds, u32 } from "../../support/gpu.js";
import { assertFault, faultsIn, main, onBoth, X } from "./support.js";

const test = onBoth(import.meta, "indices");

const LOCALS = `${X} var<workgroup> tile: array<array<u32, 4>, 2>; var<private> own: vec4u;
  var<workgroup> tally: array<atomic<u32>, 4>; const TABLE = array(1u, 2u, 3u, 4u);
  fn put(p: ptr<function, u32>) { *p = 1; } fn peek(p: ptr<function, array<u32, 4>>, i: u32) -> u32 { return p[i]; }`;

/** Each is out of range if `i` is 4. */
const READS = [
  ["x[1] = tile[1][i];", "tile"],
  ["x[1] = own[i];", "own"],
  ["x[1] = TABLE[i];", "TABLE"],
  ["let m = mat4x2f(); x[1] = u32(m[i].x);", "m"],
  ["var a: array<u32, 4>; x[1] = peek(&a, i);", "p"],
  ["x[1] = atomicLoad(&tally[i]);", "tally"],
];
const WRITES = [
  ["tile[1][i] = 1;", "tile"],
  ["own[i32(i)]++;", "own"],
  ["atomicAdd(&tally[i], 1);", "tally"],
  ["var m: mat2x4f; m[1][i] = 1;", "m"],
  ["var a: array<u32, 4>; put(&a[i]);", "p"],
  ["var b: array<u32, 4>; let p = &b[i]; *p = 1;", "b"],
];

/** Runs each of `bodies` in turn, as a case of one kernel, and gives their faults. */
async function faultsOfEach(gpu, declarations, bodies, i) {
  const cases = bodies.map((body, n) => `case ${n}: { ${body} }`).join("\n");
  const text = `${declarations} var<immediate> which: u32;
    ${main()} { let i = x[0]; switch which { ${cases} default: {} } }`;
  const [kernel, x, found] = [await gpu.kernel(text), gpu.buffer("u32", 4), []];
  for (const n of bodies.keys()) {
    x.write([i, 0, 0, 0]);
    gpu.dispatch(kernel, { args: { x }, push: u32(n), groups: 1 });
    found.push(await gpu.finish().then(() => [], ({ faults }) => faults));
  }
  return found;
}

test("indices are checked in every address space", { checked: true }, async (gpu) => {
  const cases = [...READS, ...WRITES];
  const bodies = cases.map(([body]) => body);
  assert.deepEqual((await faultsOfEach(gpu, LOCALS, bodies, 3)).flat(), []);
  (await faultsOfEach(gpu, LOCALS, bodies, 4)).forEach((faults, n) => {
    const verb = n < READS.length ? "read" : "wrote";
    assertFault(faults, "out-of-range", `${verb} '${cases[n][1]}'`, "index 4 is out of range for 4 elements");
  });
});

test("with reads off, only writes out of range are faults", { checked: { reads: false } }, async (gpu) => {
  const [reads, writes] = [["x[1] = x[i];", ...READS.map(([b]) => b)], ["x[i] = 1;", ...WRITES.map(([b]) => b)]];
  const found = await faultsOfEach(gpu, LOCALS, [...reads, ...writes], 4);
  assert.deepEqual(found.map(({ length }) => length), [...reads.map(() => 0), ...writes.map(() => 1)]);
});

/** `x[i]` is out of range, and `no` is false. */
const DISCARDED = [
  "x[1] = select(7u, x[i], no);",
  "x[1] = select(x[i] * 2 + x[i + 1], 7u, !no);",
  "x[1] = select(7u, select(1u, x[i], !no), no);",
  "x[1] = select(7u, fetch(i), no);",
  "x[1] = select(7u, tile[1][i], no);",
  "let v = x[i]; x[1] = select(7u, v, no);",
  "var v = 0u; v = x[i]; let w = v + 1; x[1] = select(7u, w, no);",
  "x[1] = select(vec2u(7), vec2u(x[i], x[2]), vec2(no, !no)).x;",
  "x[1] = select(7u, x[x[i]], no);",
  "var v = 0u; v += x[i]; x[1] = select(7u, v, no);",
  "var v: vec2u; v.x = x[i]; x[1] = select(7u, v.x, no);",
  "x[1] = select(7u, stage(i), no);",
  "var n = 0u; let v = select(vec2u(x[i], x[2]), vec2u(6), count(&n) > vec2u()); x[1] = v.x + n;",
  "var n = 0u; let v = select(vec2u(x[i], x[2]), count(&n), vec2(!no)); x[1] = v.y + n + 5;",
  "for (var k = 0u; k < 2; k++) { let v = x[i - k]; x[1] = select(7u, v + 7, k == 1); }",
];
const KEPT = [
  "x[1] = select(7u, x[i], !no);",
  "x[1] = select(7u, 8u, x[i] > 0);",
  "x[1] = x[i] + select(7u, x[2], no);",
  "x[1] = select(7u, x[2], no) + x[i];",
  "let v = x[i]; x[1] = select(7u, v, no); x[2] = v;",
  "let v = x[i]; if v > 0 { return; } x[1] = select(7u, v, no);",
  "x[1] = select(vec2u(7), vec2u(x[2], x[i]), vec2(no, !no)).x;",
  "x[1] = select(7u, spoil(i), no);",
];

test("a read that select discards is no fault, and one that it keeps is", { checked: true }, async (gpu) => {
  const helpers = `${LOCALS} fn fetch(i: u32) -> u32 { return x[i]; } fn spoil(i: u32) -> u32 { x[i] = 1; return 0; }
    fn stage(i: u32) -> u32 { var t: array<u32, 2>; t[i % 2] = x[i]; return t[0]; }
    fn count(n: ptr<function, u32>) -> vec2u { *n += 1; return vec2(*n); }`;
  const bodies = [...DISCARDED.map((body) => `${body} assert(x[1] == 7);`), ...KEPT];
  const found = await faultsOfEach(gpu, helpers, bodies.map((body) => `let no = x[3] != 0; ${body}`), 4);
  found.forEach((faults, n) => {
    assert.deepEqual(faults.map(({ kind }) => kind), n < DISCARDED.length ? [] : ["out-of-range"], bodies[n]);
  });
});

test("a read that reaches a store through many selects is reported as itself", { checked: true }, async (gpu) => {
  const text = `${X} ${main()} { var v0 = x[0];\nvar v1 = x[9];\nvar v2 = x[8];
    v0 = select(v0, v1, x[3] == 1); v0 = select(v0, v2, x[3] == 2); x[0] = v0; }`;
  const run = (choice) => faultsIn(gpu, text, { x: gpu.buffer(u32(0, 0, 0, choice)) });
  assert.deepEqual(await run(0), []);
  assert.equal(assertFault(await run(1), "out-of-range", "index 9").place.line, 2);
  assert.equal(assertFault(await run(2), "out-of-range", "index 8").place.line, 3);
});

test("a stencil's guarded edge gives the right values", { checked: true }, async (gpu) => {
  const [x, y] = [gpu.buffer(u32(1, 2, 3, 4)), gpu.buffer("u32", 4)];
  const text = `${X} @group(0) @binding(1) var<storage, read_write> y: array<u32>;
    ${main(4)} { y[lane] = select(9u, x[lane - 1], lane > 0) + 10 * select(9u, x[lane + 1], lane < 3); }`;
  assert.deepEqual(await faultsIn(gpu, text, { x, y }), []);
  await assertHolds(y, [29, 31, 42, 93]);
});
