import { CompileError } from "../base/errors.ts";
import { suggest } from "../base/suggest.ts";
import { describe } from "../base/validate.ts";
import { attribute, type Variable } from "../wgsl/ast.ts";
import { Constants, scalarKindOf } from "../wgsl/constants.ts";
import { reject } from "../wgsl/reject.ts";
import type { ResolvedModule } from "../wgsl/resolve.ts";
import { concrete, isFloat, type Scalar, scalar, type ScalarKind } from "../wgsl/scalars.ts";

function convert(kind: ScalarKind, value: unknown): Scalar | undefined {
  if (typeof value !== "number" && typeof value !== "boolean") return undefined;
  try {
    const converted = scalar(kind, value);
    return isFloat(kind) || Number(converted.value) === Number(value) ? converted : undefined;
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

/** Matches the user's constants, given by name or by `@id`, to the module's overrides. */
export function resolveOverrides(
  module: ResolvedModule,
  given: Readonly<Record<string, number | boolean>>,
): Map<Variable, Scalar> {
  const values = new Map<Variable, Scalar>();
  const pending = new Map(Object.entries(given));
  const constants = new Constants(module.source, values);
  // In dependency order, because an override without a type has that of its initializer, which may name others.
  const overrides = [...module.uses.keys()].filter((item): item is Variable => item.kind === "override");
  for (const variable of overrides) {
    const id = attribute(variable, "id")?.args[0];
    const key = id && !pending.has(variable.name) ? String(constants.integer(id, "@id", 0)) : variable.name;
    if (!pending.has(key)) continue;
    const kind = variable.type ? scalarKindOf(variable.type) : concrete(constants.scalar(variable.initializer!).kind);
    const value = kind && convert(kind, pending.get(key));
    if (!value) {
      const reason = `the override '${variable.name}' is ${kind ?? "no scalar"} and cannot be`;
      reject(module.source, variable, `${reason} ${describe(pending.get(key))}`);
    }
    values.set(variable, value);
    pending.delete(key);
  }
  for (const key of pending.keys()) {
    const fix = suggest(key, overrides.map(({ name }) => name));
    throw new CompileError(`the kernel has no override '${key}'`, { fix });
  }
  return values;
}

/** `value` as a WGSL expression, to stand where its type is already given. */
export function literalOf({ kind, value }: Scalar): string {
  if (kind === "bool") return value ? "true" : "false";
  return typeof value === "number" ? value.toExponential() : String(value);
}
