/**
 * `file(…)`. A file is decoded while the script is checked, so that its length and its mistakes are known before
 * anything runs. What the script saves does not exist yet: zeros saved in the same way stand in for it.
 */
import type { DataType, Warning } from "../../runtime/mod.ts";
import { plural } from "../../runtime/base/validate.ts";
import { checkShape, type Contents, packed } from "../check/contents.ts";
import type { Evaluator } from "../check/evaluator.ts";
import type { FileValue } from "../check/values.ts";
import { decodeData, typeInFile } from "../data/formats.ts";
import type { Setting } from "../data/options.ts";
import { ScriptError } from "../errors.ts";
import { type Host, readFrom } from "../host.ts";
import { checkLimit, LIMITS } from "../limits.ts";
import { at, locate, obey, refuse, type Site } from "../site.ts";

/** What reading needs of the checker. */
export interface FileChecker extends Evaluator {
  readonly loader: { readonly host: Host };
  readonly saved: ReadonlyMap<string, () => Promise<Uint8Array>>;
  readonly warn: (warning: Warning) => void;
  emitAhead(site: Site, run: () => Promise<void>): void;
}

/** A key that is equal for paths that differ only by `.`, `..` and their slashes. */
export function pathKey(path: string): string {
  const parts: string[] = [];
  for (const part of path.split(/[/\\]+/)) {
    if (part === ".." && parts.length > 0 && parts.at(-1) !== "..") parts.pop();
    else if (part !== ".") parts.push(part);
  }
  return parts.join("/");
}

export function settingOf({ warn }: FileChecker): Setting {
  return { onWarning: warn, MisfitError: ScriptError };
}

async function readBytes(host: Host, path: string): Promise<Uint8Array> {
  return (await readFrom(host, path, LIMITS.data[0])).bytes;
}

/** Checks `file` with `decode`. The result gives what the file holds when its statement runs. */
export async function readFile<T>(
  checker: FileChecker,
  { path }: FileValue,
  site: Site,
  decode: (bytes: Uint8Array) => Promise<T>,
  sizeOf: (decoded: T) => string,
): Promise<() => T> {
  checker.budget.spend("files", 1, site);
  const standIn = checker.saved.get(pathKey(path));
  let decoded = await (standIn?.() ?? readBytes(checker.loader.host, path)).then(decode)
    .catch((error) => Promise.reject(locate(error, site)));
  // After any save it is read again, as a link can give one file two names.
  if (checker.saved.size > 0) {
    const size = sizeOf(decoded);
    checker.emitAhead(site, async () => {
      decoded = await decode(await readBytes(checker.loader.host, path));
      if (sizeOf(decoded) === size) return;
      refuse(site, `${path} has ${sizeOf(decoded)} now, but had ${size} when the script was checked`);
    });
  }
  return () => decoded;
}

/** The elements of `declared` in `file`, of which there must be `length` if that is given, in `shape` if that is. */
export async function fileContents(
  checker: FileChecker,
  file: FileValue,
  site: Site,
  declared: DataType,
  length: number | undefined,
  shape?: readonly number[],
): Promise<Contents> {
  // To leave the length out is the script's mistake. A wrong one is refused as the runtime refuses it.
  const type = (file.options.arrayLength === undefined ? obey : at)(site, () => typeInFile(declared, file.options));
  checkShape(checker, type, site);
  const sizeOf = (bytes: Uint8Array): string => plural(bytes.length / type.stride, "element");
  const decode = (bytes: Uint8Array): Promise<Uint8Array> =>
    decodeData(bytes, file.path, declared, file.options, { ...settingOf(checker), shape });
  const data = await readFile(checker, file, site, decode, sizeOf);
  const size = data().length;
  if (size !== (length ?? size / type.stride) * type.stride) {
    refuse(site, `${file.path} has ${sizeOf(data())} of ${type.name}, but the buffer has ${length}`);
  }
  checkLimit("data", size, site);
  checker.budget.spend("allData", size, site);
  return packed(type, size / type.stride, data);
}
