/** What the REPL and the language server both say of scripts. */
import { BufferValue } from "../dsl/check/buffer_value.ts";
import { FormattedValue } from "../dsl/check/elements.ts";
import { CONSTANTS } from "../dsl/check/environment.ts";
import { BUILTINS } from "../dsl/check/functions.ts";
import { CommandsValue, describeValue, Family, HeapValue, KernelValue, type ScriptValue } from "../dsl/check/values.ts";
import { IMAGE_FUNCTIONS } from "../dsl/images/functions.ts";
import { INNER_KEYWORDS } from "../dsl/syntax/words.ts";
import { plural } from "../runtime/base/validate.ts";
import { SOURCES } from "../runtime/model/mapping.ts";

export const FUNCTIONS: typeof BUILTINS = new Map([...BUILTINS, ...IMAGE_FUNCTIONS]);

/** The words that can stand inside a statement. */
export const INSIDE: readonly string[] = [
  ...INNER_KEYWORDS,
  ...Object.keys(SOURCES),
  ...FUNCTIONS.keys(),
  ...CONSTANTS.keys(),
];

/** What `value` is, in the words that would declare it. */
export function declarationOf(value: ScriptValue): string {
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
