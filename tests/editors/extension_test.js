import assert from "node:assert/strict";
import config from "../../deno.json" with { type: "json" };
import { path } from "../cli/support.js";
import { activate } from "./vscode.js";

Deno.test("the extension starts the server for each of its languages, by the setting or from the PATH", async () => {
  const { manifest, server, options } = await activate(path("editors"), { folders: [path("docs")] });
  assert.deepEqual(server, { command: "cairn", args: ["lsp"] });
  const languages = manifest.contributes.languages.map(({ id }) => id);
  assert.deepEqual([...new Set(options.documentSelector.map(({ language }) => language))], languages);
  assert.equal(manifest.version, config.version);
  const chosen = await activate(path("editors"), { command: ["sh", "dev"] });
  assert.deepEqual(chosen.server, { command: "sh", args: ["dev", "lsp"] });
  assert.match((await activate(path("editors"), { fails: true })).messages.join(), /Install Deno.*cairn\.command/);
});
