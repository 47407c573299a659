import assert from "node:assert/strict";
import { CairnError, ScriptLimitError } from "../../mod.ts";
import { range } from "../support/gpu.js";
import { chooser } from "../support/random.js";
import { check, errorOf, run, scriptsIn } from "./support.js";

const chained = (count, line) => range(count, (index) => line(index + 1, index)).join("\n");

const EXCESSES = {
  "characters in a script": " ".repeat(2 ** 23 + 1),
  "characters in one statement": `let a = ${"1 + ".repeat(5000)}1`,
  "blocks inside": "batch {\n".repeat(10000),
  "brackets inside one": `let a = ${"(".repeat(10000)}`,
  "brackets inside": `let a = ${"[".repeat(10000)}`,
  "levels in one expression": `let a = [1]\nlet b = a${"[0..1]".repeat(500)}`,
  "levels in one": `let a0 = 1\n${chained(200, (next, last) => `let a${next} = [a${last}]`)}\nprint a200`,
  "statements and loop": "for i in 0..1e15 { }",
  "statements": "for i in 0..100000 { for j in 0..100000 { } }",
  "values": `let a0 = 1\n${chained(60, (next, last) => `let a${next} = [a${last}, a${last}]`)}\nprint a60`,
  "kernels": 'for i in 0..2000 { kernel k = wgsl """@compute @workgroup_size(1) fn main() {}""" }',
  "commands": "commands a { }\ncommands b { run a times 100000 }\nrun b times 100000",
  "bytes of data in": "buffer x: f32[1e9] = fill(1)",
  "bytes of data made": "for i in 0..100 { buffer x: f32[1e8] = fill(1) }",
};

for (const [what, text] of Object.entries(EXCESSES)) {
  Deno.test(`too many ${what}… are refused`, async () => {
    const error = await errorOf(check(text));
    assert.ok(error instanceof ScriptLimitError, error.message);
    assert.ok(error.reason.startsWith(`too many ${what}`), error.reason);
  });
}

Deno.test("the deepest nesting that is allowed does not overflow the stack", async () => {
  const text = `${"for i in 0..1 {\n".repeat(32)}print ${"abs(".repeat(32)}1${")".repeat(32)}${"}".repeat(32)}`;
  assert.match((await run(text))[0], / = 1$/);
});

Deno.test("a list of 100,000 numbers is no overlong statement", async () => {
  await run(`buffer x: f32[] = [${range(100000, (index) => index / 4).join(", ")}]\nexpect x == series(0, 0.25)`);
});

Deno.test("mutated scripts give a result or a diagnostic with a place", async () => {
  const { below, pick } = chooser(1);
  const seeds = [...scriptsIn("tests/cases"), ...scriptsIn("examples")].map(({ text }) => text.match(/\w+|\s+|./gs));
  const extra = [
    '"',
    '"""',
    "1e308",
    "nan",
    "-1",
    "0",
    "[]",
    "{}",
    "__proto__",
    "constructor",
    "\0",
    "\ud800",
    "&",
    "#",
  ];
  let refused = 0;
  const rounds = Number(Deno.env.get("CAIRN_FUZZ_ROUNDS") ?? 500);
  for (let round = 0; round < rounds; round++) {
    const words = [...pick(seeds)];
    for (let edits = 1 + below(2); edits > 0; edits--) {
      words.splice(below(words.length), below(2), ...pick([[], [pick(words)], [pick(pick(seeds))], [pick(extra)]]));
    }
    await check(words.join("")).catch((error) => {
      assert.ok(error instanceof CairnError && error.details.place, `${error.stack}\nfrom:\n${words.join("")}`);
      refused++;
    });
  }
  assert.ok(refused > 0 && refused < rounds);
});
