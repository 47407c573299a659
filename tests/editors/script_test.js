/** The language server on scripts, and the WGSL and files that they name. */
import assert from "node:assert/strict";
import { Client } from "./client.js";

const WGSL = `struct Particle { pos: vec3f, mass: f32, id: u32 }
@group(0) @binding(0) var<storage, read_write> items: array<Particle>;
@group(0) @binding(1) var<uniform> scale: f32;
@group(0) @binding(2) var<uniform> unused: f32;
@compute @workgroup_size(4) fn main() { items[0].mass *= scale; }
`;
const TOP = `let n = 2 * 4
kernel k = wgsl """
${WGSL}"""
buffer p: k.Particle[n]
`;
const BROKEN = TOP.replace("*= scale;", "*= scale +;");
const MEMBERS = ["pos", "mass", "id", "length"];
const FILES = { "k.wgsl": WGSL, "lib/common.cairn": "# shared\nlet shared = 3\n", "bad.csv": "1\n2\nx\n" };

/** The line and the text of each problem. */
const places = (problems) => problems.map((line) => line.split(": ")[0]);

Deno.test("in scripts, the server", async (t) => {
  await using editor = await Client.start(FILES);
  const [problems, hover, definition, completions] = ["problems", "hover", "definition", "completions"]
    .map((method) => (text) => editor[method]("s.cairn", text));

  await t.step("reports every error once, and none that follows from another", async () => {
    const text = `buffer a: f32[sise]
      print a
      let c 3
      buffer b: u32[2] = [1,
      print b
      for i in 0..1000 {
        buffer row[i]: f32[2] = [1]
        print i +
        print nope
      }
      print row[5]
      for j in 0..oops { print lost, j }
      }
      commands step { print 1 }
      run step`;
    assert.deepEqual(places(await problems(text)), [
      "1 sise",
      "3 3",
      "4 [",
      "7 [1]",
      "8 ",
      "9 nope",
      "12 oops",
      "12 lost",
      "13 }",
      "14 print 1",
    ]);
    assert.deepEqual(places(await problems("batch {\n  print 1 +\n  let a = nope")), ["1 {", "2 ", "3 nope"]);
    assert.deepEqual(await problems(`${TOP}dispatch k(items: p, scale: 2) threads(n)`), []);
  });

  await t.step("reports the errors and warnings in WGSL blocks, and leaves alone those that are expected", async () => {
    const faulty = TOP.replace("*= scale; }", "*= scal; _ = items.x; }\nfn idle() { _ = 1u + 1i; }");
    const found = await problems(`${faulty}dispatch k(items: p) groups(1)\nprint p[0].mas`);
    assert.deepEqual(places(found), ["7 scal", "7 x", "8 +", "12 mas"]);
    assert.match(found[2], /warning/);
    assert.deepEqual(places(await problems(`kernel k = wgsl """fn f() { _ = é; }""" oops`)), ["1 é", "1 oops"]);
    assert.deepEqual(await problems(`expect error "unknown" { kernel k = wgsl """fn f() { _ = x; }""" }`), []);
    assert.deepEqual(
      places(await problems(`kernel k = wgsl "k.wgsl" {\n  map items =\n}\ndispatch k(scale: 1) groups(1)`)),
      ["2 "],
    );
  });

  await t.step("shows a problem of another file where the script names it", async () => {
    const text = `kernel k = wgsl "none.wgsl"\nbuffer x: f32[] = file("none.npy")\nbuffer y: f32[] = file("bad.csv")
      dispatch k(x, y) groups(1)\nimport "none.cairn"\nprint imported`;
    const found = await problems(text);
    assert.deepEqual(places(found), ['1 "none.wgsl"', '2 file("none.npy")', '3 file("bad.csv")', '5 "none.cairn"']);
    assert.match(found[0], /no such file/);
    await editor.type("s.cairn", text);
    const [{ location }] = (await editor.diagnostics("s.cairn"))[2].relatedInformation;
    assert.deepEqual([location.uri, location.range.start.line], [editor.uri("bad.csv"), 2]);
  });

  await t.step("shows values, types and layouts", async () => {
    assert.match(
      await hover(`${TOP}print ‸p`),
      /^buffer p: Particle\[8\]\n\nstruct Particle \{ # size 32[^]*offset 16[^]*12 bytes of padding/,
    );
    assert.match(await hover(TOP.replace("k.Particle", "k.Par‸ticle")), /^struct Particle[^]*12 bytes of padding/);
    assert.equal(await hover(TOP.replace("*= scale", "*= sc‸ale")), "@group(0) @binding(1) var<uniform> scale: f32");
    for (
      const [line, shown] of [
        ["print ‸n", "let n = 8"],
        ["print p[1].ma‸ss", "mass: f32 // offset 12, size 4, align 4"],
        ["print p.pos.‸y", "y: f32"],
        ["print p[2..].len‸gth", "length = 6"],
        ["dispatch ‸k(", "kernel k(items: array<Particle>, scale: f32)"],
        ["dispatch k(sc‸ale: 2", "@group(0) @binding(1) var<uniform> scale: f32"],
        ["for i in 2..n { let j = i * 2\n print ‸j }", "let j = 4 # in the loop's first pass"],
        ["for i in 0..n { buffer b[i]: u32[3] }\nfree ‸b", "buffer b[0]: u32[3] # in a family of 8 members"],
        ["heap ‸h: resources[4]", "heap h: resources[4]"],
        ["image ‸i: r32float[2, 3]", "image i: r32float[2, 3]"],
        ["buffer v: ve‸c3f[1] = fill(0)", "vec3f # size 12, align 16"],
        ["buffer v: f32[1] = ser‸ies(", "series(start, step?)"],
        ['buffer ‸v: f32[] = file("none.npy")', "buffer v: f32[]"],
        ['buffer v: f32[] = file("none.npy")\nprint v.len‸gth', "length"],
        ["# ‸n", null],
        ["print 1.‸5", null],
      ]
    ) assert.equal(await hover(TOP + line), shown);
  });

  await t.step("keeps the user's text inside the block of code", async () => {
    const { contents } = await editor.request(
      "textDocument/hover",
      await editor.type("s.cairn", 'let ‸s = "```` [a](b)"'),
    );
    assert.equal(contents.value, '`````cairn\nlet s = "```` [a](b)"\n`````');
  });

  await t.step("goes to definitions in the script, its WGSL and its imports", async () => {
    const outside = 'import "lib/common.cairn"\nkernel w = wgsl "k.wgsl"\nbuffer q: w.Particle[1]\n';
    for (
      const [line, found] of [
        ["print ‸n", "s.cairn:1 n"],
        ["for n in 0..2 { print ‸n }", "s.cairn:10 n"],
        ["for n in 0..2 { print n }\nprint ‸n", "s.cairn:1 n"],
        ["print p[0].i‸d", "s.cairn:3 id"],
        ["dispatch k(it‸ems: p", "s.cairn:4 items"],
        ["let scale = 2\ndispatch k(sc‸ale)", "s.cairn:10 scale"],
        ["let v = k.Particle(ma‸ss: 1)", "s.cairn:3 mass"],
        [`${outside}print sh‸ared`, "common.cairn:2 shared"],
        [`${outside}print q.ma‸ss`, "k.wgsl:1 mass"],
        ['kernel w = wgsl "k.wgsl" {\n  entry ma‸in\n}', "k.wgsl:5 main"],
        ['kernel w = wgsl "k.w‸gsl"', "k.wgsl:1 "],
        ['kernel w = wgsl "none.w‸gsl"', null],
      ]
    ) assert.equal(await definition(TOP + line), found);
    assert.equal(await definition(TOP.replace("items[0].mass", "items[0].ma‸ss")), "s.cairn:3 mass");
  });

  await t.step("completes members and arguments, also while the kernel is wrong", async () => {
    for (const top of [TOP, BROKEN]) {
      for (
        const [line, labels] of [
          ["print p.‸", MEMBERS],
          ["p[n - 1].m‸\nprint p", MEMBERS],
          ["for i in 0..2 {\n  expect p[i].pos.‸\n}", ["x", "y", "z", "r", "g", "b", "length"]],
          ['buffer q: k.Particle[] = file("none.csv")\nprint q[3].‸', MEMBERS],
          ["buffer q: k.‸", ["Particle"]],
          ["dispatch ‸", ["k"]],
          ["dispatch k(‸", ["items", "scale"]],
          ["dispatch k(‸, items: p) groups(1)", ["scale"]],
          ["batch { dispatch k(items: p[0..min(1, n)], ‸ }", ["scale"]],
          ["dispatch k(\n  scale: 1,\n  ‸\nprint p", ["items"]],
          ["execute max(1) {\n  kernel [k, k](‸", ["items", "scale"]],
          ["buffer q: k.Particle[] = [{ id: 1 }, { pos: [1, 2, 3], ‸", ["mass", "id"]],
          ['kernel w = wgsl "k.wgsl" {\n  map ‸\n}', ["items", "scale", "unused"]],
          ['print "p.‸"', []],
        ]
      ) assert.deepEqual(await completions(top + line), labels, line);
    }
    assert.deepEqual(await completions(TOP.replace("items[0].mass *= scale;", "items[0].‸")), ["pos", "mass", "id"]);
    assert.deepEqual(await completions('kernel k = wgsl """\nfn f(v: vec2f) { v.‸'), ["x", "y", "r", "g"]);
  });

  await t.step("completes the names that are in scope, and keywords", async () => {
    const names = await completions(
      `${TOP}for gone in 0..1 {}\nfor i in 0..2 {\n dispatch k(scale: ‸\n}\nlet later = 1`,
    );
    assert.deepEqual(names.slice(0, 5), ["n", "k", "p", "i", "in"]);
    assert.ok((await completions("exp‸")).includes("expect"));
    assert.ok((await completions("image i: ‸")).includes("rgba8unorm"));
  });

  await t.step("opens a list at a bracket only where names of arguments are wanted", async () => {
    const context = { triggerKind: 2, triggerCharacter: "(" };
    for (const [line, count] of [["dispatch k(‸", 2], ["print sqrt(‸", 0]]) {
      const at = await editor.type("s.cairn", TOP + line);
      assert.equal((await editor.request("textDocument/completion", { ...at, context })).length, count);
    }
  });

  await t.step("answers in a script with huge loops, and finds an error in a late pass", async () => {
    const huge = "for i in 0..2000 { for j in 0..1000 { let a = sqrt(i * j) + sqrt(j) } }\n";
    assert.deepEqual(await completions(`${huge}${TOP}print p.‸`), MEMBERS);
    assert.match((await problems("for i in 0..1e12 { print i }\nprint nope")).join(), /too many statements.*nope/);
    await editor.type("s.cairn", "buffer x: u32[49999]\nfor i in 0..50000 { x[i] = i }");
    let found;
    do found = await problems(); while (found.length === 0);
    assert.match(found.join(), /^2 i: index 49999 is out of range/);
  });
});

Deno.test("a script is checked against the editor's text of the files that it names", async () => {
  await using editor = await Client.start(FILES, {
    workspace: { didChangeWatchedFiles: { dynamicRegistration: true } },
  });
  const { id, params } = await editor.next(({ method }) => method === "client/registerCapability");
  assert.equal(params.registrations[0].method, "workspace/didChangeWatchedFiles");
  await editor.send({ id, result: null });
  const script = 'kernel k = wgsl "../k.wgsl"\nbuffer p: k.Particle[1]\nprint p.mass\nbuffer x: f32[] = file("x.csv")';
  const missing = '4 file("x.csv")';
  assert.deepEqual(places(await editor.problems("lib/s.cairn", script)), [missing]);
  await editor.type("k.wgsl", WGSL.replaceAll("mass", "weight"));
  assert.deepEqual(places(await editor.problems("lib/s.cairn")), ["3 mass", missing]);
  await editor.type("k.wgsl", `${WGSL}oops`);
  assert.deepEqual(places(await editor.problems("lib/s.cairn")), ['1 "../k.wgsl"', missing]);
  await editor.close("k.wgsl");
  assert.deepEqual(await editor.diagnostics("k.wgsl"), []);
  assert.deepEqual(places(await editor.problems("lib/s.cairn")), [missing]);
  Deno.writeTextFileSync(editor.path("lib/x.csv"), "1\n2\n");
  await editor.notify("workspace/didChangeWatchedFiles", { changes: [{ uri: editor.uri("lib/x.csv"), type: 1 }] });
  assert.deepEqual(await editor.problems("lib/s.cairn"), []);
});
