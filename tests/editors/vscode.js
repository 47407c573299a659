import { createRequire } from "node:module";
import { join } from "node:path";

/** Activates the extension in `folder`, with stand-ins for VS Code and its client library, and tells what it did. */
export async function activate(folder, { folders = [], command = [], fails = false }) {
  const manifest = JSON.parse(Deno.readTextFileSync(join(folder, "package.json")));
  const did = { manifest, messages: [] };
  const settings = { "cairn.command": command };
  const modules = {
    vscode: {
      window: { showErrorMessage: (message) => did.messages.push(message) },
      workspace: {
        workspaceFolders: folders.map((fsPath) => ({ uri: { fsPath } })),
        getConfiguration: (section) => ({ get: (key) => settings[`${section}.${key}`] }),
      },
    },
    "vscode-languageclient/node": {
      LanguageClient: class {
        constructor(_id, _name, server, options) {
          this.start = () =>
            fails ? Promise.reject(new Error()) : Promise.resolve(Object.assign(did, { server, options }));
        }
      },
    },
  };
  const exports = {};
  const require = (name) => modules[name] ?? createRequire(import.meta.url)(name);
  new Function("require", "exports", Deno.readTextFileSync(join(folder, manifest.main)))(require, exports);
  await exports.activate();
  return did;
}
