import assert from "node:assert/strict";
import { dirname, join } from "node:path";

/** Runs a program to its end. `output` is all that it printed. */
export async function run(command, args, options = {}) {
  const env = { NO_COLOR: "1", ...options.env };
  const { code, stdout, stderr } = await new Deno.Command(command, { args, ...options, env }).output();
  const [out, errors] = [stdout, stderr].map((bytes) => new TextDecoder().decode(bytes));
  return { code, stdout: out, stderr: errors, output: out + errors };
}

/** Runs a program that must succeed, and gives all that it printed. */
export async function succeed(command, args, options) {
  const { code, output } = await run(command, args, options);
  assert.equal(code, 0, `${command} ${args.join(" ")}\n${output}`);
  return output;
}

/** A temporary folder with `files` in it. `using` removes it. */
export function scratch(files = {}) {
  const path = Deno.realPathSync(Deno.makeTempDirSync({ prefix: "cairn-" }));
  for (const [name, text] of Object.entries(files)) {
    Deno.mkdirSync(dirname(join(path, name)), { recursive: true });
    Deno.writeTextFileSync(join(path, name), text);
  }
  return { path, [Symbol.dispose]: () => Deno.removeSync(path, { recursive: true }) };
}
