import assert from "node:assert/strict";
import { inFolder } from "../cli/support.js";
import { ADD, assertRefusals, check, errorOf, run, runAmong } from "./support.js";

const TYPES = 'kernel k = wgsl """struct P { pos: vec3f, id: u32 } struct List { n: u32, items: array<f32> } ' +
  '@compute @workgroup_size(1) fn main() {}"""\n';

Deno.test("a file gives a buffer its length, and serves assignments and expect", async () => {
  const files = { "a.csv": "name;price\nx;1,5\ny;2,5\n", "b.json": "[3, 4]" };
  const text = `buffer x: f32[] = file("a.csv", column: "price", header: true)
    print x
    commands load { x = file("b.json") }
    run load
    expect x == file("b.json")
    expect error "differ" { expect x == file("a.csv") }
    expect error "no such file" { x = file("none.npy") }`;
  assert.deepEqual(await runAmong(files, text), ["x = [1.5, 2.5]"]);
});

Deno.test("what a script saved reads back in each format, not what the file held before", async () => {
  for (const format of ["npy", "csv", "tsv", "json", "bin"]) {
    const files = { [`p.${format}`]: "stale" };
    const text = `${TYPES}buffer p: k.P[] = [{ pos: [0.1, nan, 2], id: 7 }, { pos: [1, 2, 3], id: 8 }]
      save p "p.${format}"
      buffer q: k.P[] = file("./sub/../p.${format}")
      expect q == p
      print q.length`;
    assert.deepEqual(await runAmong(files, text), ["q.length = 2"]);
  }
});

Deno.test("paths are computed in loops, and a recording reads what was saved before it", async () => {
  const files = {};
  const text = `${ADD}\nbuffer x: u32[1]
    for i in 0..3 {
      dispatch add(x: x, n: 5) groups(1)
      save x "step" + i + ".csv", header: false
    }
    batch { for i in 0..3 { buffer y[i]: u32[] = file("step" + i + ".csv") } }
    print y[0], y[2]`;
  assert.deepEqual(await runAmong(files, text), ["y[0] = [5] y[2] = [15]"]);
  assert.equal(new TextDecoder().decode(files["step1.csv"]), "10\n");
});

Deno.test("a runtime-sized type takes arrayLength", async () => {
  const text =
    `${TYPES}buffer l: k.List[] = file("l.json", arrayLength: 2)\nsave l "m.bin"\nexpect l == file("m.bin")\nprint l`;
  assert.deepEqual(
    await runAmong({ "l.json": '[{"n": 2, "items": [5, 6]}]' }, text),
    ["l = [{ n: 2, items: [5, 6] }]"],
  );
});

Deno.test("checking writes nothing, and neither does a save after a fault", async () => {
  const files = {};
  await check('buffer x: u32[2]\nsave x "x.npy"\nbuffer y: u32[2] = file("x.npy")', files);
  await errorOf(runAmong(files, `${ADD}\nbuffer x: u32[1]\ndispatch add(x: x, n: 1) groups(2)\nsave x "x.npy"`));
  assert.deepEqual(files, {});
});

Deno.test("wrong files and saves are refused before anything runs", () =>
  assertRefusals(
    [
      ['buffer y: f32[] = file("none.npy")', "3:19:", "no such file"],
      ['buffer y: f32[3] = file("a.json")', "a.json has 2 elements of f32, but the buffer has 3"],
      ['buffer y: u32[] = file("a.json")', "1.5"],
      ['buffer y: f32[] = file("a.json", colum: "a")', "3:19:", "did you mean 'column'"],
      ["buffer y: f32[] = file(1)", "must be a string"],
      ['buffer y: k.List[] = file("a.json")', "arrayLength"],
      ['save x "x.txt"', "unsupported extension"],
      ['save x "x.csv", header: 1', "true or false"],
      ['save x "x.png", width: 3', "rows of 3"],
      ['save k "x.npy"', "only a buffer or an image"],
      ['save x[0..0] "x.npy"', "no element"],
      ['save x "x" + x', "joins strings and numbers"],
      ['commands c { save x "x.npy" }', "save cannot be part of"],
      ['save x "x.npy"\nbuffer y: f32[3] = file("x.npy")', "has 4 elements"],
    ],
    `${TYPES}buffer x: f32[4]\n`,
    { "a.json": "[1.5, 2]" },
  ));

Deno.test("a save replaces the file whole, through a link, and leaves nothing else behind", () =>
  inFolder({ "real.json": "[9]", "taken.json/inside": "" }, async (folder) => {
    await Deno.symlink("real.json", `${folder}/link.json`);
    using before = await Deno.open(`${folder}/real.json`);
    const save = (path, rest = "") =>
      run(`buffer x: u32[] = [1]\nsave x "${path}"\n${rest}`, { file: `${folder}/t.cairn` });
    await save("link.json", 'expect x == file("real.json")');
    assert.equal((await before.stat()).size, 3);
    assert.match((await errorOf(save("none/x.json"))).message, /:2:8: cannot write .* its folder does not exist/);
    assert.match((await errorOf(save("taken.json"))).message, /not a plain file/);
    const names = [...Deno.readDirSync(folder)].map(({ name }) => name);
    assert.deepEqual(names.sort(), ["link.json", "real.json", "taken.json"]);
  }));
