import assert from "node:assert/strict";
import { assertRefusals, run } from "./support.js";

const TYPES = `kernel k = wgsl """struct P { pos: vec3f, id: i32 } struct Bag { n: u32, items: array<f32> }
@compute @workgroup_size(1) fn main() {}"""\n`;

Deno.test("buffers take lists, patterns and any host-shareable type", async () => {
  const lines = await run(`${TYPES}
    buffer a: f32[] = [0.1, nan, -inf, 1e-7]
    buffer b: vec3f[2] = series(0, 1)
    buffer c: array<u32, 2>[2] = fill([1, 2])
    buffer d: k.P[2] = fill({ pos: [0.1, 2, 3], id: -1 })
    buffer e: k.Bag[] = [{ n: 2, items: [1, 2] }]
    buffer f: i64[] = [-9007199254740993]
    buffer g: vec2<i32>[1]
    buffer none: u32[0] = series(-1, 1)
    print a
    print b, c
    print d[1], e
    print f, g, none, b.length`);
  assert.deepEqual(lines, [
    "a = [0.1, nan, -inf, 1e-7]",
    "b = [[0, 1, 2], [3, 4, 5]] c = [[1, 2], [1, 2]]",
    "d[1] = { pos: [0.1, 2, 3], id: -1 } e = [{ n: 2, items: [1, 2] }]",
    "f = [-9007199254740993] g = [[0, 0]] none = [] b.length = 2",
  ]);
});

Deno.test("random is fixed by its seed, and keeps to its range", async () => {
  const [words, dice] = await run(`
    buffer a: u32[2] = random(seed: 1)
    buffer b: i32[500] = random(seed: 2, min: 1, max: 7)
    buffer c: f32[500] = random(seed: 3)
    expect c == fill(0.5) within 0.5
    expect c == random(seed: 3)
    expect error "differ" { expect c == random(seed: 4) }
    print a
    print b`);
  assert.equal(words, "a = [2693262067, 11749833]");
  assert.deepEqual([...new Set(JSON.parse(dice.slice(4)))].sort(), [1, 2, 3, 4, 5, 6]);
});

Deno.test("slices, assignments and copies count elements", async () => {
  const lines = await run(`
    buffer x: u32[8] = series(0, 1)
    buffer v: vec2f[2]
    copy x[0..3] to x[1]
    x[6..] = [60, 70]
    x[4..6][1] = 50
    v[1] = [1, 2]
    print x, x[..2], v`);
  assert.deepEqual(lines, ["x = [0, 0, 1, 2, 4, 50, 60, 70] x[..2] = [0, 0] v = [[0, 0], [1, 2]]"]);
});

Deno.test("the address of a slice counts its elements' stride", async () => {
  const [line] = await run("buffer x: vec3f[4]\nbuffer t: address[] = [&x, &x[2..4], &x + 4, null]\nprint t");
  const [whole, slice, moved, none] = line.match(/0x\w+/g).map(BigInt);
  assert.deepEqual([slice - whole, moved - whole, none], [32n, 4n, 0n]);
});

Deno.test("a freed name can be used again, and long output is cut", async () => {
  const [line] = await run("for i in 0..2 { buffer x[i]: u32[1] }\nfree x[0]\nfree x\nbuffer x: u8[1002]\nprint x");
  assert.ok(line.endsWith("0, … 2 more]"));
});

Deno.test("wrong buffers are refused", () =>
  assertRefusals([
    ["buffer y: f23[1]", "4:11:", "did you mean 'f32'?"],
    ["buffer y: k.Bga[1]", "did you mean 'Bag'?"],
    ["buffer y: kk.P[1]", "unknown kernel 'kk'"],
    ["buffer y: f32[]", "neither a length nor contents"],
    ["buffer y: f32[] = fill(1)", "no length of its own"],
    ["buffer y: f32[3] = [1, 2]", "the list has 2 elements, but the buffer has 3"],
    ["buffer y: u32[] = [1,\n -2]", "5:2: element 1 is -2, which does not fit in u32"],
    ["buffer y: u32[4] = series(2, -1)", "element 3 of the series is -1"],
    ["buffer y: u32[3] = series(0, 0.5)", "element 1 of the series is 0.5"],
    ["buffer y: u8[1] = random(seed: 1, max: 300)", "does not fit in u8"],
    ["buffer y: k.P[] = [{ pso: [0, 0, 0], id: 1 }]", "did you mean 'pos'?"],
    ["buffer y: k.P[1] = series(0, 1)", "holds a struct"],
    ["buffer y: address[] = [x]", "write &x"],
    ["print x[4]", "index 4 is out of range", "which has 4 elements"],
    ["print x[3..2]", "ends before it starts"],
    ["buffer y[0]: u32[1]\nprint y[1]", "'y[1]' is not defined"],
    ["for i in 0..2 { buffer y[0]: u32[1] }", "'y[0]' is already defined"],
    ["copy x to x[1]", "4 elements do not fit: there is room for 3"],
    ["buffer y: vec2f[4]\ncopy x to y", "their sizes differ"],
    ["free x[0..2]", "a view of 'x' cannot be freed"],
    ["let part = x[0..2]\nfree x\nprint part", "'x' was freed, at t.cairn:5:1"],
  ], `${TYPES}buffer x: u32[4]\n`));
