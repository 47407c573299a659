/** The classes of errors, which programs catch and `--json` names. */
import assert from "node:assert/strict";
import { exitStatusOf } from "../../cli/command.ts";
import { check, errorOf, runAmong } from "./support.js";

const LIST = 'kernel k = wgsl """struct List { items: array<f32> } @compute @workgroup_size(1) fn main() {}"""\n';

Deno.test("data that does not fit what a script declares is the script's error, and a bad file the data's", async () => {
  const files = { "large.json": "[1, 2, 3, 4]", "cut.json": "[1, 2" };
  await runAmong(files, 'image p: rgba8unorm[2, 2]\nsave p "p.png"\nsave p "p.npy"\nsave p "p.bin"');
  const classes = {
    ScriptError: [
      'image p: rgba8unorm[4, 1] = file("p.png")',
      'image p: rgba8unorm[3, 2] = file("p.npy")',
      'image p: rgba8unorm[3, 2] = file("p.bin")',
      'image p: rgba8unorm[] = file("p.bin")',
      'image p: rgba8unorm[](dimension: "cube") = file("large.json")',
      'image p: r8unorm[2, 2] = file("large.json")',
      "image p: r8unorm[1] = [2]",
      "image p: r8unorm[1]\nexpect p == 2",
      'buffer x: f32[4]\nexpect tensor(x, shape: [2, 2]) == file("p.npy")',
      `${LIST}buffer x: k.List[] = file("large.json")`,
    ],
    DataError: ['image p: r8unorm[2] = file("cut.json")', 'image p: rg8unorm[2, 2] = file("p.png")'],
    UsageError: ["heap h: resources[1048577]", "heap h: samplers[4097]"],
  };
  for (const [name, scripts] of Object.entries(classes)) {
    for (const text of scripts) {
      const error = await errorOf(check(text, files));
      assert.deepEqual([error.name, exitStatusOf(error), !!error.details.place], [name, 2, true], error.message);
    }
  }
});
