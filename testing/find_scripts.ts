import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { explainFileError } from "../dsl/host.ts";
import { UsageError } from "../runtime/base/errors.ts";

/** A leading underscore marks what is there only to be imported. */
const SKIPPED = /^[._]|^node_modules$/;

function scriptsUnder(folder: string): string[] {
  return readdirSync(folder, { withFileTypes: true }).filter(({ name }) => !SKIPPED.test(name)).flatMap((entry) => {
    const path = join(folder, entry.name);
    // A link to a folder is not followed, as it could lead back here.
    return entry.isDirectory() ? scriptsUnder(path) : /\.cairn$/i.test(entry.name) ? [path] : [];
  });
}

/** `path` if it is a file, or else the scripts at any depth under it, in order. There is at least one. */
export function findScripts(path: string): string[] {
  let scripts: string[];
  try {
    scripts = statSync(path).isDirectory() ? scriptsUnder(path).sort() : [path];
  } catch (error) {
    throw new UsageError(`cannot read ${path}: ${explainFileError(error, "read")}`);
  }
  if (scripts.length === 0) throw new UsageError(`there is no .cairn script in ${path}`);
  return scripts;
}
