import { relative } from "node:path";
import { fileURLToPath } from "node:url";
import { DEFAULT_HOST } from "../dsl/host.ts";
import { SCRIPT_OPTIONS, type ScriptOptions } from "../dsl/options.ts";
import { UsageError } from "../runtime/base/errors.ts";
import { checkKeys, describe } from "../runtime/base/validate.ts";
import { findScripts } from "./find_scripts.ts";

/**
 * Registers a `Deno.test` case for each `.cairn` script at any depth under `folder`, except where a name starts with
 * `_` or `.`. It throws if there is none, and a script with no statement fails. It needs read permission.
 *
 * ```ts ignore
 * testScripts(new URL("cases", import.meta.url));
 * testScripts(new URL("cases", import.meta.url), { checked: false });
 * ```
 */
export function testScripts(folder: string | URL, options: Omit<ScriptOptions, "file"> = {}): void {
  checkKeys(options, "the options of testScripts", SCRIPT_OPTIONS.filter((name) => name !== "file"));
  if (typeof folder !== "string" && !(folder instanceof URL && folder.protocol === "file:")) {
    throw new UsageError(`the folder must be a path or a file URL, not ${describe(folder)}`);
  }
  const root = String(folder).startsWith("file:") ? fileURLToPath(folder) : String(folder);
  const { set, ...rest } = options;
  const settings = Object.entries(set ?? {}).map(([name, value]) => `${name}=${value}`);
  const mode = [options.checked === false && "unchecked", options.lowering, ...settings].filter(Boolean).join(", ");
  for (const path of findScripts(root)) {
    const name = (path === root ? path : relative(root, path)) + (mode && ` (${mode})`);
    Deno.test(name, async () => {
      const [{ Session }, { readText }] = await Promise.all([import("../dsl/session.ts"), import("../dsl/load.ts")]);
      await using session = new Session(rest);
      await session.run(await readText(DEFAULT_HOST, path), { set, isTest: true });
    });
  }
}
