import assert from "node:assert/strict";
import { ScriptSyntaxError } from "../../mod.ts";
import { RECIPE_FILE, recipeModule } from "../../tools/grammar.ts";
import { ADD, assertRefusals, check, errorOf, run } from "./support.js";

Deno.test("the committed recipe is that of the grammar", async () => {
  assert.ok(await Deno.readTextFile(RECIPE_FILE) === await recipeModule(), "run ./dev grammar");
});

Deno.test("a syntax error shows the place, the line, the cause and the fix", async () => {
  const error = await errorOf(check("let n = 1\n  dispatch k thread(n)  # go"));
  assert.ok(error instanceof ScriptSyntaxError);
  assert.equal(
    error.message,
    `t.cairn:2:14: expected '(', 'groups', 'indirect' or 'threads', but found 'thread'
    dispatch k thread(n)  # go
               ^^^^^^
  fix: did you mean 'threads'?`,
  );
});

Deno.test("syntax errors are short and exact", () =>
  assertRefusals([
    ["bufer x: f32[1]", "1:1: unknown statement 'bufer'", "did you mean 'buffer'?"],
    ["while x < 1 { }", "run … until", "TypeScript"],
    ["buffer x f32[1]", "1:10: expected ':' or '[', but found 'f32'"],
    ["let n =", "1:8: expected a value, but found nothing more"],
    ["let n = 1 +  # more", "1:12: expected a value"],
    ["let n = 1 2", "expected the end of the line, but found '2'"],
    ["let n = 1;", "without semicolons"],
    ["let n = 1u", "1:9:", "numbers have no suffix"],
    ["let n = 1 // one", "1:11:", "comments start with #"],
    ["let n = 1e999", "too large"],
    ["let n = \u200b1", "U+200B"],
    ["let n = \x80", "unexpected character"],
    ["\x1b[1mlet n = 1", "colour codes"],
    ["dispatch k groupss(1)", "1:12:", "did you mean 'groups'?"],
    ["expect x = [1]", "expected '=='"],
    ["expect x == [1] witin 1", "did you mean 'within'?"],
    ["let a = [1,\n  2 3]", "2:5: expected ',' or ']', but found '3'"],
    ["let a = [1,, 2]", "1:12: expected a value"],
    ["let a = [1, 2\nlet b = 1", "1:9: this '[' is never closed"],
    ["let a = (1]", "1:9: this '(' is never closed"],
    ["let a = 1)", "closes nothing"],
    ['print "a', "not closed"],
    ['kernel k = wgsl """ fn', "1:17: this WGSL block is never closed"],
    ['kernel k = wgsl "k" { mapp x = y }', "did you mean 'map'?"],
    ["for i in 0..2\n{ }", "1:14: expected '{' on this line"],
    ["for i in 0..2 {", "this '{' is never closed"],
    ["batch { } print 1", "expected a new line"],
    ["let a = 1 { }", "takes no block"],
    ["}", "closes nothing"],
  ]));

Deno.test("comments, CRLF, a byte-order mark and open brackets are all layout", async () => {
  const text =
    `\ufeff${ADD}\n# "\nbuffer x: u32[] = [ # ]\n 1, # one\n 0x10,\n]\ndispatch add(\n x: x,\n n: 1,\n) groups(2)
    print "# \\"x\\"", x`;
  assert.deepEqual(await run(text.replaceAll("\n", "\r\n")), ['# "x" x = [2, 17]']);
});

Deno.test("no keyword is reserved", async () => {
  const text = "heap push: resources[1]\nbuffer error: u32[1]\npush[0] = error\nexpect error == [0]\nprint error";
  assert.deepEqual(await run(text), ["error = [0]"]);
});

Deno.test("subscripts, each of which is first tried as a slice, nest as deeply as the limit allows", async () => {
  assert.deepEqual(await run(`let x = [0]\nlet y = ${"x[".repeat(32)}0${"]".repeat(32)}\nprint y`), ["y = 0"]);
});

Deno.test("angle brackets nest in a type, up to the limit on brackets", async () => {
  const text = "buffer m: array<array<vec2<u32>, 1<<1>, 1>[1] = series(0)\nprint m as vec2<u32>, vec2 <u32>(1, 2)";
  assert.deepEqual(await run(text), ["m as vec2<u32> = [[0, 1], [2, 3]] vec2 <u32>(1, 2) = [1, 2]"]);
  await assertRefusals([[`let a = ${"a<".repeat(4000)}`, "too many brackets"]]);
});
