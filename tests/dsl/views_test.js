/** Members, components, `as`, and buffers as contents. */
import assert from "node:assert/strict";
import { cairn } from "../../mod.ts";
import { ADD, assertRefusals, errorOf, run } from "./support.js";

const PRELUDE = `kernel k = wgsl """
struct P { pos: vec3f, mass: f32, turn: mat2x3f, data: array<u32, 3>, length: atomic<u32> }
struct List { count: u32, items: array<vec3u> }
@compute @workgroup_size(1) fn main() {}"""
buffer p: k.P[] = [
  { pos: [1, 2, 3], mass: 4, turn: [[5, 6, 7], [8, 9, 10]], data: [11, 12, 13], length: 14 },
  { pos: [21, 22, 23], mass: 24, turn: [[25, 26, 27], [28, 29, 30]], data: [31, 32, 33], length: 34 }]
`;

Deno.test("members and components are read, of one element and of each", async () => {
  const expected = {
    "p[1].mass": "24",
    "p[1].pos": "[21, 22, 23]",
    "p[1].pos.z": "23",
    "p[0].pos[1]": "2",
    "p[0].pos[1..]": "[2, 3]",
    "p[1].turn[1]": "[28, 29, 30]",
    "p[1].turn[1][2]": "30",
    "p[1].turn[0..2].y": "[26, 29]",
    "p[0].data[1..3]": "[12, 13]",
    "p[0].data.length": "3",
    "p[1].length": "34",
    "p.length": "2",
    "p.mass": "[4, 24]",
    "p.mass[1]": "24",
    "p.pos": "[[1, 2, 3], [21, 22, 23]]",
    "p[1..].pos.g": "[22]",
    "p.data": "[[11, 12, 13], [31, 32, 33]]",
  };
  const lines = await run(PRELUDE + Object.keys(expected).map((text) => `print ${text}`).join("\n"));
  assert.deepEqual(lines, Object.entries(expected).map(([text, value]) => `${text} = ${value}`));
});

Deno.test("writing a member leaves its neighbours as they were, even in the padding of a vec3", async () => {
  await using script =
    await cairn`kernel k = wgsl """struct S { pos: vec3f, mass: f32 } @compute @workgroup_size(1) fn main() {}"""
    buffer s: k.S[4] = fill({ pos: [0, 0, 0], mass: 7 })
    buffer v: vec3f[] = [[-1, -2, -3]]
    s.pos = series(1)
    s[0].pos = v[0]
    s[1].pos.y = 50
    s[2..].mass = [8, 9]
    copy s[1..3].mass to s.mass[2]`;
  assert.deepEqual(await script.buffers.s.values(), [
    { pos: [-1, -2, -3], mass: 7 },
    { pos: [4, 50, 6], mass: 7 },
    { pos: [7, 8, 9], mass: 7 },
    { pos: [10, 11, 12], mass: 8 },
  ]);
});

Deno.test("a member goes wherever a buffer does, and a failure names it", async () => {
  const text = `${PRELUDE}${ADD}
    dispatch add(x: p[1].data, n: p[0].length) threads(3)
    buffer at: address[] = [&p[1].mass]
    expect at == [&p + 76]
    expect p[1].data == series(45)
    expect p.pos.y == [2, 0]`;
  assert.match((await errorOf(run(text))).message, /1 of 2 elements differs.*p\[1\].pos.y is 22, expected 0/s);
});

Deno.test("a runtime-sized struct has members, and is copied with its length", () =>
  run(`${PRELUDE}buffer list: k.List[] = [{ count: 2, items: [[1, 2, 3], [4, 5, 6]] }]
    buffer again: k.List[] = list
    list[0].items[1].z = 0
    expect list[0].items.z == [3, 0]
    expect again[0].items == [[1, 2, 3], [4, 5, 6]]`));

Deno.test("as sees the same bytes, in arguments, comparisons and assignments", () =>
  run(`${ADD}
    buffer x: f32[] = [1, -2]
    let n = 0x800000
    expect x as u32 == [0x3f800000, 0xc0000000]
    dispatch add(x as u32, n) threads(2)
    expect x == [2, -4]
    expect x as vec2<f32> > [[1, -5]]
    expect x[1] as i32 < 0
    expect (x as u8)[3] == 0x40
    x as u32 = [0, 0x3f000000]
    (x as u16)[1] = 0x4040
    expect x == [3, 0.5]
    expect error "(x as u32)[1] is" { expect x as u32 != 0x3f000000 }`));

Deno.test("a buffer made from a buffer is a copy of it at that moment", () =>
  run(`${PRELUDE}buffer x: f32[] = [1, 2, 3]
    buffer y: f32[] = x[1..]
    buffer bits: u32[1] = x[0] as u32
    buffer where: vec3f[] = p.pos
    x[0..2] = x[1..3]
    y[0] = 0
    expect x == [2, 3, 3]
    expect y == [0, 3]
    expect bits == [0x3f800000]
    expect where == [[1, 2, 3], [21, 22, 23]]`));

const VECTORS = `buffer v: vec3f[] = [[1, 2, 3], [4, 5, 6]]
buffer m: mat2x2f[] = [[[1, 2], [3, 4]]]
buffer f: f32[] = [4]
`;

Deno.test("the first element of one element is itself where a statement is valid that way, with a warning", async () => {
  const warnings = [];
  const text = `${VECTORS}let one = v[1]
    for i in 0..one.length { expect one[i] == [4, 5, 6] }
    print v[1][0], v[1][..], m[0][0][0]
    v[0][0..1] = fill(7)
    copy v[0][0] to v[1][0]
    expect v == fill(7)`;
  assert.deepEqual(await run(text, { onWarning: (warning) => warnings.push(warning) }), [
    "v[1][0] = [4, 5, 6] v[1][..] = [[4, 5, 6]] m[0][0][0] = [[1, 2], [3, 4]]",
  ]);
  assert.deepEqual(warnings.map(({ details }) => details.place.line), [5, 6, 7, 8]);
  assert.match(warnings[1].message, /v\[1\]\[0\] counts whole elements.*write v\[1\] for the element.*\.x/s);
});

Deno.test("it is a component in any other statement", async () => {
  const text = `${VECTORS}for i in 0..3 { expect v[1][i] == 4 + i }
    expect v[1][0] == f[0]
    expect f == v[1][0]
    expect v[1][1..] == [5, 6]
    expect m[0][0] == [1, 2]
    expect m[0][0][0] == 1
    v[0][0] = 9
    copy f to v[1][0]
    print v[0][0], v[0][1], m[0][0][1]
    print v[0].y, v[0][0]
    print (m[0] as mat2x2f)[0]
    expect error "v[0][0] is 9" { expect v[0][0] < 9 }`;
  assert.deepEqual(await run(text, { onWarning: assert.fail }), [
    "v[0][0] = 9 v[0][1] = 2 m[0][0][1] = 2",
    "v[0].y = 2 v[0][0] = 9",
    "(m[0] as mat2x2f)[0] = [1, 2]",
  ]);
});

Deno.test("wrong members, views and copies are refused", () =>
  assertRefusals([
    ["print p[0].mas", "P has no member 'mas'", "did you mean 'mass'"],
    ["print p.pos.w", "vec3f has no member 'w'"],
    ["print x[0].x", "the buffer 'x' has no member 'x'"],
    ["print p[0].pos[3]", "past the end of p[0].pos, which has 3 elements"],
    ["dispatch add(x: p.mass, n: 1) groups(1)", "p[0].mass and p[1].mass do not lie side by side", "copy them"],
    ["print p.pos as f32", "side by side"],
    ["print x as vec2f", "12 bytes of 'x' are no whole count of vec2f"],
    ["print x as k.List", "runtime-sized"],
    ["print x as f33", "f33"],
    ["print 1 as u32", "must be a buffer"],
    ["free x as u32", "a view"],
    ["(readonly(x) as u32)[0] = 1", "read-only"],
    ["let bits = x as u32\nfree x\nprint bits", "was freed"],
    ["copy x[0..2] to p[0].pos.x", "there is room for 1"],
    ["buffer y: u32[] = x", "holds f32, not u32", "write x as u32"],
    ["buffer y: f32[2] = x", "this has 3 elements, but the buffer has 2"],
    ["batch { buffer y: f32[] = x }", "cannot be part of a batch"],
    ["dispatch add(x[1..], n: 1) groups(1)", "this argument needs a name"],
    ["dispatch add(p, n: 1) groups(1)", "has no argument 'p'"],
    ["dispatch add(x, x: x) groups(1)", "given twice"],
  ], `${PRELUDE}${ADD}\nbuffer x: f32[3]\n`));

Deno.test("the words of these forms stay free as names", async () => {
  const text = `buffer as: u32[] = [1]
    buffer until: u32[] = as
    buffer within: u32[] = [2]
    let max = 3
    commands run { as = within }
    run run until as as u32 > until max(max % max(4, 5))
    expect as == within within 0
    expect until < within[0]
    print as`;
  assert.deepEqual(await run(text), ["as = [2]"]);
});
