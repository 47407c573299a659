/** `:names`. */
import { isFreed } from "../../dsl/check/environment.ts";
import type { Session } from "../../dsl/session.ts";
import { declarationOf } from "../vocabulary.ts";

/** A line for each name that can still be used, in the order they were defined. */
export function describeNames(session: Session): string[] {
  const names = session.names.filter((name) => !isFreed(session.get(name)));
  if (names.length === 0) return ["no name is defined"];
  const width = names.reduce((most, { length }) => Math.max(most, length), 0);
  return names.map((name) => `${name.padEnd(width)}  ${declarationOf(session.get(name))}`);
}
