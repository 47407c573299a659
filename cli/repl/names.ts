/** `:names`. */
import { isFreed } from "../../dsl/check/environment.ts";
import { describeValue, Family, HeapValue, KernelValue, type ScriptValue } from "../../dsl/check/values.ts";
import { BufferValue, CommandsValue, FormattedValue } from "../../dsl/check/values.ts";
import type { Session } from "../../dsl/session.ts";
import { plural } from "../../runtime/base/validate.ts";

/** What `value` is, in the words that would declare it. */
function declarationOf(value: ScriptValue): string {
  if (value instanceof FormattedValue) {
    return `${value.noun} ${value.format ?? value.type.name}[${value.extents.join(", ")}]`;
  }
  if (value instanceof BufferValue) return `buffer ${value.type.name}[${value.length}]`;
  if (value instanceof HeapValue) return `heap ${value.of}[${value.length}]`;
  if (value instanceof Family) return `family of ${plural(value.members.size, "member")}`;
  if (value instanceof CommandsValue) return "commands";
  if (!(value instanceof KernelValue)) return describeValue(value);
  const parameters = value.program.bindings.filter(({ source }) => source === "argument");
  return `kernel (${parameters.map(({ name, type }) => `${name}: ${type.name}`).join(", ")})`;
}

/** A line for each name that can still be used, in the order they were defined. */
export function describeNames(session: Session): string[] {
  const names = session.names.filter((name) => !isFreed(session.get(name)));
  if (names.length === 0) return ["no name is defined"];
  const width = names.reduce((most, { length }) => Math.max(most, length), 0);
  return names.map((name) => `${name.padEnd(width)}  ${declarationOf(session.get(name))}`);
}
