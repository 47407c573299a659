/** Starts `cairn lsp` for scripts and WGSL. VS Code loads this file as it is, so it is CommonJS. */
const { existsSync } = require("node:fs");
const { join } = require("node:path");
const { platform } = require("node:process");
const { window, workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

/** @type {LanguageClient | undefined} */
let client;

/** @returns {string[]} The setting, or else the workspace's own package, or else the command on the PATH. */
function cairnCommand() {
  const chosen = workspace.getConfiguration("cairn").get("command", []);
  if (chosen.length > 0) return chosen;
  for (const { uri } of workspace.workspaceFolders ?? []) {
    const file = join(uri.fsPath, "node_modules/@cairn/gpu/dist/lib/cairn.js");
    if (!existsSync(file)) continue;
    // The command starts as a shell script.
    if (platform === "win32") return ["deno", "run", "--no-config", "--allow-read", file];
    return [join(uri.fsPath, "node_modules/.bin/cairn")];
  }
  return ["cairn"];
}

exports.activate = async () => {
  const [command, ...args] = cairnCommand();
  const documentSelector = ["cairn", "wgsl"].flatMap((language) =>
    ["file", "untitled"].map((scheme) => ({ language, scheme }))
  );
  client = new LanguageClient("cairn", "Cairn", { command, args: [...args, "lsp"] }, { documentSelector });
  await client.start().catch(() => {
    window.showErrorMessage(
      `Cairn could not start '${command} lsp'. Install Deno and @cairn/gpu, or set cairn.command.`,
    );
  });
};

exports.deactivate = () => client?.isRunning() ? client.stop() : undefined;
