/** The language server on WGSL files. */
import assert from "node:assert/strict";
import { Client } from "./client.js";

const TOP = `struct Particle { mass: f32, pos: vec3f, tag: vec2u }
@group(0) @binding(0) var<storage, read_write> all: array<Particle>;
const N = 4u * 16;
fn twice(v: f32) -> f32 { return 2 * v; }
`;
const inMain = (body, end = "\n}\n") =>
  `${TOP}@compute @workgroup_size(N) fn main(@builtin(global_invocation_id) id: vec3u) {
  let p = all[id.x];
  ${body}${end}`;

const PARTICLE = `struct Particle { // size 48, align 16
  mass: f32,  // offset 0, size 4, align 4
  // 12 bytes of padding
  pos: vec3f, // offset 16, size 12, align 16
  // 4 bytes of padding
  tag: vec2u, // offset 32, size 8, align 8
  // 8 bytes of padding
}`;

Deno.test("in WGSL, the server", async (t) => {
  await using editor = await Client.start();
  const [problems, hover, definition, completions] = ["problems", "hover", "definition", "completions"]
    .map((method) => (text) => editor[method]("k.wgsl", text));

  await t.step("reports errors and warnings together, and clears them", async () => {
    const text = `${inMain("let a: u32 = p.mass;\n  _ = p.mas;")}fn broken() { let x = ; }\nfn idle() { _ = 1u + 1i; }`;
    const found = await problems(text);
    assert.deepEqual(found.map((line) => /^[^:]*(: warning)?/.exec(line)[0]), [
      "7 p.mass",
      "8 mas",
      "10 ;",
      "11 +: warning",
    ]);
    await editor.type("k.wgsl", inMain("_ = p.mas;"));
    assert.equal(
      (await editor.diagnostics("k.wgsl"))[0].message,
      "Particle has no member 'mas'\nfix: did you mean 'mass'?",
    );
    assert.deepEqual(await problems(inMain("")), []);
    assert.equal((await problems(inMain("_ = p.mas;\n".repeat(30)))).length, 30);
  });

  await t.step("takes a file with no entry point or several, and overrides that have no value yet", async () => {
    assert.deepEqual(await problems(""), []);
    assert.deepEqual(await problems(TOP), []);
    assert.match((await problems("fn f() -> u32 { return 1.5; }")).join(), /^1 1\.5: (?!warning)/);
    const entry = (name, body) => `@compute @workgroup_size(n / 2) fn ${name}() { ${body} }\n`;
    assert.deepEqual(await problems(`override n: u32;\n${entry("a", "")}${entry("b", "")}`), []);
    assert.deepEqual(await problems(`const n = 2;\n${entry("a", "_ = n.x;")}${entry("b", "_ = n.y;")}`), [
      "2 x: abstract-int has no member 'x'",
      "3 y: abstract-int has no member 'y'",
    ]);
    const twins = ["x", "y"].map((name) => `@group(0) @binding(0) var<uniform> ${name}: f32;\n`).join("");
    assert.deepEqual(await problems(`${twins}override n = 2;\n${entry("a", "")}${entry("b", "_ = x + y;")}`), [
      "2 y: 'x' already has @group(0) @binding(0)",
    ]);
  });

  await t.step("shows types, and the offsets and padding of structs", async () => {
    assert.equal(await hover(TOP.replace("Particle", "Par‸ticle")), PARTICLE);
    assert.equal(await hover(inMain("_ = ‸p.mass;")), `let p: Particle\n\n${PARTICLE}`);
    assert.equal(
      await hover(inMain("_ = a‸ll[0];")),
      `@group(0) @binding(0) var<storage, read_write> all: array<Particle>\n\n${PARTICLE}`,
    );
    for (
      const [body, shown] of [
        ["_ = p.p‸os;", "pos: vec3f // offset 16, size 12, align 16"],
        ["_ = p.pos.z‸y;", "zy: vec2f"],
        ["_ = ‸N;", "const N: u32 = 64"],
        ["const ‸c = 0.1f;", "const c: f32 = 0.1"],
        ["var ‸v = p.tag * 2;", "var v: vec2u"],
        ["_ = tw‸ice(1);", "fn twice(v: f32) -> f32"],
        ["_ = d‸ot(p.pos, p.pos);", "fn dot(vec3f, vec3f) -> f32"],
        ["var m: ma‸t2x3f;", "mat2x3f // size 32, align 16, stride 16"],
        ["_ = i‸d;", "@builtin(global_invocation_id) id: vec3u"],
        ["// ‸p", null],
        ["_ = un‸known;", null],
      ]
    ) assert.equal(await hover(inMain(body)), shown);
  });

  await t.step("goes to the declaration that a name has in its scope", async () => {
    assert.equal(await definition(inMain("_ = tw‸ice(1);")), "k.wgsl:4 twice");
    assert.equal(await definition(inMain("_ = p.ta‸g;")), "k.wgsl:1 tag");
    assert.equal(await definition(inMain("{ let p = ‸p.mass; }")), "k.wgsl:6 p");
    assert.equal(await definition(inMain("{ let p = 1;\n_ = ‸p; }")), "k.wgsl:7 p");
    assert.equal(await definition(inMain("_ = s‸in(1.0);")), null);
  });

  await t.step("completes members in text that is half-typed", async () => {
    const bodies = [
      "p.‸",
      "let a = p.pos.;\n  p.‸",
      "let a = p.‸\n  all[0].mass = 1;",
      "let a = twice(p.m‸",
      "if p.‸\n  return;",
      "for (var i = 0u; i < all[i].‸",
      "let q = &all[0]\n  let bad = nothing +;\n  _ = missing(q.‸);",
      "switch id.x { case 1: { var own = p; own.‸ } }",
    ];
    for (const text of bodies.flatMap((body) => [inMain(body), inMain(body, ""), inMain(body, "\nfn next() {}")])) {
      assert.deepEqual(await completions(text), ["mass", "pos", "tag"], text);
    }
    assert.deepEqual(
      await completions(inMain("p.‸").replace("@binding(0)", "").replace("id: vec3u", "id: vec3u, b: Nope")),
      ["mass", "pos", "tag"],
    );
    assert.deepEqual(await completions(inMain("p.tag.‸")), ["x", "y", "r", "g"]);
    assert.equal(await hover(inMain("let a = ‸p.", "")), `let p: Particle\n\n${PARTICLE}`);
    for (const body of ["let a = 1.‸", "// p.‸", "let ‸", "nothing.‸"]) {
      assert.deepEqual(await completions(inMain(body)), []);
    }
  });

  await t.step("completes the names in scope, attributes and built-in values", async () => {
    const names = await completions(
      inMain("{ let gone = 1; }\n for (var i = 0; i < 2; i++) { _ = ‸ }\n let later = 1;"),
    );
    assert.deepEqual(names.slice(0, 8), ["i", "id", "p", "Particle", "all", "N", "twice", "main"]);
    assert.deepEqual(["gone", "later", "dot", "vec3f", "return"].filter((it) => names.includes(it)), [
      "dot",
      "vec3f",
      "return",
    ]);
    assert.ok((await completions(`${TOP}@‸`)).includes("workgroup_size"));
    assert.ok((await completions("fn f(@builtin(‸")).includes("global_invocation_id"));
  });
});
