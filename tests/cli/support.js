import { fileURLToPath } from "node:url";
import { scratch } from "../tools/support.js";

/** The path of a file of the repository. */
export const path = (name) => fileURLToPath(new URL(`../../${name}`, import.meta.url));

export function spawnDeno([command, ...args], cwd) {
  const options = { args: [command, "--config", path("deno.json"), ...args], cwd, env: { NO_COLOR: "1" } };
  return new Deno.Command(Deno.execPath(), { ...options, stdin: "piped", stdout: "piped", stderr: "piped" }).spawn();
}

export async function deno(args, cwd, input = "") {
  const child = spawnDeno(args, cwd);
  await ReadableStream.from(input ? [new TextEncoder().encode(input)] : []).pipeTo(child.stdin);
  const { code, stdout, stderr } = await child.output();
  return { code, out: new TextDecoder().decode(stdout), err: new TextDecoder().decode(stderr) };
}

export async function inFolder(files, action) {
  using folder = scratch(files);
  return await action(folder.path);
}

/** Runs the command with read permission only, in a folder of `files`. */
export function cairn(args, files = {}, input = "") {
  return inFolder(files, (folder) => deno(["run", "--allow-read", path("cli/main.ts"), ...args], folder, input));
}

/** Waits until the text that `look` gives matches `pattern`, and returns it. */
export async function waitFor(look, pattern) {
  for (const deadline = Date.now() + 90_000;;) {
    const text = await look();
    if (pattern.test(text)) return text;
    if (Date.now() > deadline) throw new Error(`${pattern} never appeared in:\n${text}`);
    await new Promise((resolve) => setTimeout(resolve, 50));
  }
}
