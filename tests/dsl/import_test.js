import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { Session } from "../../dsl/session.ts";
import { assertRefusals, check, errorOf, memoryHost } from "./support.js";

Deno.test("a file is imported once, and its paths are relative to it", async () => {
  const host = memoryHost({
    "lib/a.cairn": 'import "b.cairn"\nkernel k = wgsl "k.wgsl"',
    "lib/b.cairn": Buffer.from("\ufefflet n = 2\r\nprint n\r\n", "utf16le"),
    "lib/k.wgsl": "@compute @workgroup_size(1) fn main() {}",
  });
  await using session = new Session({ host });
  await session.run('import "lib/a.cairn"\nimport "lib/../lib/b.cairn"\ndispatch k groups(n)', { set: { n: 3 } });
  await session.run('import "./lib/b.cairn"');
  assert.deepEqual(host.lines, ["n = 3"]);
});

Deno.test("a cycle is refused, and an error names its own file", async () => {
  const files = { "a.cairn": 'import "b.cairn"', "b.cairn": 'import "a.cairn"', "c.cairn": "\nprint x" };
  const cycle = await errorOf(check('import "a.cairn"', files));
  assert.match(cycle.message, /^b.cairn:1:8: the imports form a cycle: a.cairn → b.cairn → a.cairn/);
  assert.match((await errorOf(check('import "c.cairn"', files))).message, /^c.cairn:2:7: /);
});

Deno.test("wrong imports are refused", () =>
  assertRefusals([
    ['import "none.cairn"', "1:8: cannot read none.cairn"],
    ['for i in 0..1 { import "a.cairn" }', "cannot be inside a block"],
  ]));
