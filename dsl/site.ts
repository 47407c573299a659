/** Ties errors to the script text that caused them. */
import { CairnError, type ErrorDetails, FaultError, type Place, UsageError } from "../runtime/mod.ts";
import { formatPlace, type Source, type Span } from "../runtime/base/source.ts";
import { ScriptError } from "./errors.ts";

/** A stretch of one script. Every node of the syntax tree is one. */
export interface Site extends Span {
  readonly source: Source;
}

export function placeOf(site: Site): Place {
  return site.source.place(site);
}

export function textOf({ source, start, end }: Site): string {
  return source.text.slice(start, end);
}

/** `file:line:column`. */
export function positionOf(site: Site): string {
  return formatPlace(placeOf(site));
}

/** `path` as seen from the folder of the script that `site` is in. */
export function resolvePath(path: string, { source: { origin: { file } } }: Site): string {
  if (/^([/\\]|[a-z]:[/\\])/i.test(path)) return path;
  return file.slice(0, Math.max(file.lastIndexOf("/"), file.lastIndexOf("\\")) + 1) + path.replace(/^\.\//, "");
}

export function refuse(site: Site, reason: string, fix?: string): never {
  throw new ScriptError(reason, { place: placeOf(site), fix });
}

/** `error`, with the place of `site` unless it has one. A fault belongs to earlier work, not to what waited for it. */
export function locate(error: unknown, site: Site): unknown {
  if (!(error instanceof CairnError) || error.details.place || error instanceof FaultError) return error;
  const Class = error.constructor as new (reason: string, details: ErrorDetails) => CairnError;
  return new Class(error.reason, { ...error.details, place: placeOf(site) });
}

/** Applies one of the runtime's rules. What would be a wrong call there is a wrong script here. */
export function obey<T>(site: Site, rule: () => T): T {
  try {
    return rule();
  } catch (error) {
    throw locate(error instanceof UsageError ? new ScriptError(error.reason, error.details) : error, site);
  }
}

/** Calls `action`, and gives its errors the place of `site`. */
export function at<T>(site: Site, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw locate(error, site);
  }
}
