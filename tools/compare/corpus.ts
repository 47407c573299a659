/** Finds the entry points in folders of WGSL. It does without Cairn's parser, so that Cairn cannot hide a shader. */
import { join } from "node:path";
import type { Task } from "./protocol.ts";

/** The WGSL files at or under `path`, in order. Those named `*.expected.*` are a compiler's outputs. */
export function* wgslFiles(path: string): Generator<string> {
  if (Deno.statSync(path).isFile) return yield path;
  for (const { name, isDirectory } of [...Deno.readDirSync(path)].sort((a, b) => a.name < b.name ? -1 : 1)) {
    if (isDirectory || name.endsWith(".wgsl") && !name.includes(".expected.")) yield* wgslFiles(join(path, name));
  }
}

export function withoutComments(code: string): string {
  let [kept, depth, inLine] = ["", 0, false];
  for (const piece of code.split(/(\/\*|\*\/|\/\/|\n)/)) {
    if (inLine) inLine = piece !== "\n";
    else if (piece === "/*") depth++;
    else if (depth > 0) depth -= Number(piece === "*/");
    else if (piece === "//") inLine = true;
    else kept += `${piece} `;
  }
  return kept;
}

export function entryPointsIn(code: string): string[] {
  return [...withoutComments(code).matchAll(/@\s*compute\b[^{;]*?\bfn\s+([^\s(]+)/g)].map(([, name]) => name);
}

export function tasksIn(path: string): Task[] {
  return entryPointsIn(Deno.readTextFileSync(path)).map((entryPoint) => ({ path, entryPoint }));
}
