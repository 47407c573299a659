import assert from "node:assert/strict";
import { testScripts } from "../../testing.ts";
import { deno, inFolder } from "../cli/support.js";

Deno.test("each script becomes a case that passes the sanitizers or fails at its line", async () => {
  const files = {
    "cases/good.cairn": 'import "_shared.cairn"\nexpect x == [1]',
    "cases/_shared.cairn": "buffer x: u32[] = [1]",
    "cases/empty.cairn": "# to be written\n",
    "cases/deep/bad.cairn": "buffer x: u32[1]\nexpect x == [1]",
    "main_test.js": `import { testScripts } from ${JSON.stringify(new URL("../../testing.ts", import.meta.url))};
      testScripts(new URL("cases", import.meta.url));
      testScripts("cases", { checked: false });`,
  };
  const args = ["test", "--no-check", "--allow-read", "--sanitize-ops", "--sanitize-resources", "main_test.js"];
  const { code, out, err } = await inFolder(files, (folder) => deno(args, folder));
  assert.equal(code, 1, err);
  assert.match(out, /^good.cairn \.\.\. ok.*^good.cairn \(unchecked\) \.\.\. ok/ms);
  assert.match(out, /bad.cairn:2:1: expect failed/);
  assert.match(out, /empty.cairn:1:1: the script has no statement/);
  assert.match(out, /2 passed \| 4 failed/);
});

Deno.test("a folder without scripts, a missing one and a wrong option are errors", () =>
  inFolder({ "notes.txt": "" }, (folder) => {
    assert.throws(() => testScripts(folder), /there is no .cairn script/);
    assert.throws(() => testScripts(`${folder}/none`), /no such file/);
    assert.throws(() => testScripts(folder, { chekced: false }), /did you mean 'checked'/);
  }));
