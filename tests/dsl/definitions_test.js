import assert from "node:assert/strict";
import { assertRefusals, errorOf, run } from "./support.js";

Deno.test("arithmetic has the usual precedence, and division is real", async () => {
  const lines = await run("let a = 2 + 3 * 4 - 10 % 4 - 1\nlet b = -(7 / 2)\nlet c = floor(b)\nprint a, b, c, -inf");
  assert.deepEqual(lines, ["a = 11 b = -3.5 c = -4 -inf = -inf"]);
});

Deno.test("ranges are half-open, and a block's names end with it", async () => {
  const lines = await run(
    "let i = 9\nfor i in 1..3 { for j in 0..i { print i, j } }\nfor j in 3..1 { print j }\nprint i",
  );
  assert.deepEqual(lines, ["i = 1 j = 0", "i = 2 j = 0", "i = 2 j = 1", "i = 9"]);
});

Deno.test("set replaces a top-level let, and must name one", async () => {
  assert.deepEqual(await run("let size = 1\nlet m = size * 2\nprint m", { set: { size: 4 } }), ["m = 8"]);
  assert.match((await errorOf(run("let size = 1", { set: { sise: 4 } }))).message, /did you mean 'size'/);
  assert.match((await errorOf(run("let size = 1", { set: { size: "4" } }))).message, /must be set to a number/);
});

Deno.test("wrong names and operands are refused", () =>
  assertRefusals([
    ["let count = 1\nprint cuont", "2:7: unknown name 'cuont'", "did you mean 'count'?"],
    ["let a = 1\nlet a = 2", "2:5: 'a' is already defined, at t.cairn:1:5"],
    ["let nan = 1", "built-in"],
    ["let a = 1 / 0", "division by zero"],
    ["let a = [1] + 1", "'+' takes numbers, not a list of 1"],
    ["let a = 9007199254740993 + 1", "too large to compute with exactly"],
    ["let a = seris(1, 2)", "did you mean 'series'?"],
    ["let a = random(sed: 1)", "did you mean 'seed'?"],
    ["let a = fill()", "needs the argument 'value'"],
    ["for i in 0..3 / 2 { }", "whole number", "floor"],
    ["for i in 0..2 { let a = i }\nprint a", "unknown name 'a'"],
  ]));

Deno.test("nothing runs when a later line is wrong", async () => {
  const print = () => assert.fail("it ran");
  assert.match((await errorOf(run("print 1\nprint x", { print }))).message, /^t.cairn:2:7/);
});
