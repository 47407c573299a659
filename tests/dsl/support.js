import assert from "node:assert/strict";
import { Session } from "../../dsl/session.ts";
import { CairnError, runScript, Runtime } from "../../mod.ts";

/** Adds `n` to each element of `x`. It takes one line, so that the lines after it are easy to count. */
export const ADD = 'kernel add = wgsl """@group(0) @binding(0) var<storage, read_write> x: array<u32>; ' +
  "@group(0) @binding(1) var<uniform> n: u32; " +
  '@compute @workgroup_size(1) fn main(@builtin(global_invocation_id) id: vec3u) { x[id.x] += n; }"""';

/** A host whose files are the entries of `files`. */
export function memoryHost(files) {
  return {
    lines: [],
    read(path) {
      const identity = new URL(path, "file:///").pathname.slice(1);
      if (!Object.hasOwn(files, identity)) return Promise.reject(Object.assign(new Error(), { code: "ENOENT" }));
      const file = files[identity];
      return Promise.resolve({ bytes: typeof file === "string" ? new TextEncoder().encode(file) : file, identity });
    },
    write(path, bytes) {
      files[new URL(path, "file:///").pathname.slice(1)] = bytes;
      return Promise.resolve();
    },
    print(line) {
      this.lines.push(line);
    },
  };
}

/** Runs `text` as t.cairn, and gives what it printed. */
export async function run(text, options = {}) {
  const lines = [];
  await runScript(text, { file: "t.cairn", print: (line) => lines.push(line), ...options });
  return lines;
}

/** Runs `text` as t.cairn among `files`, to which its saves are added, and gives what it printed. */
export async function runAmong(files, text) {
  const host = memoryHost(files);
  await using session = new Session({ host });
  await session.run(text, { file: "t.cairn" });
  return host.lines;
}

export function check(text, files = {}) {
  return new Session({ host: memoryHost(files) }).check(text, { file: "t.cairn" });
}

export async function errorOf(promise) {
  const error = await promise.then(() => assert.fail("expected an error"), (error) => error);
  assert.ok(error instanceof CairnError, error.stack);
  return error;
}

/** Each case is a script, then parts of the message with which the checker refuses it. */
export async function assertRefusals(cases, prelude = "", files = {}) {
  for (const [text, ...parts] of cases) {
    const { message, details } = await errorOf(check(prelude + text, files));
    assert.ok(details.place, `no place in:\n${message}`);
    // The excerpt repeats the script, and so proves nothing.
    const said = message.replace(details.place.excerpt.replaceAll("\n", "\n  "), "");
    for (const part of parts) assert.ok(said.includes(part), `expected "${part}" in:\n${message}`);
  }
}

/** Runs `text` unchecked, and gives the dispatches that reached the device. */
export async function dispatchesOf(text) {
  const dispatches = [];
  await using runtime = await Runtime.create({ onDispatch: (info) => dispatches.push(info) });
  await run(text, { runtime });
  return dispatches;
}

/** The scripts in a folder of the repository. */
export function scriptsIn(folder) {
  const url = new URL(`../../${folder}/`, import.meta.url);
  return [...Deno.readDirSync(url)].map(({ name }) => name).filter((name) => name.endsWith(".cairn")).sort()
    .map((name) => {
      const file = decodeURIComponent(new URL(name, url).pathname);
      return { name, file, text: Deno.readTextFileSync(file) };
    });
}
