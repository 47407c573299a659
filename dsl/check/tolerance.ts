/** What follows `within`: one amount, or amounts in the form of an element. */
import type { DataType } from "../../runtime/mod.ts";
import { checkInteger } from "../../runtime/base/validate.ts";
import type { Tolerance } from "../compare.ts";
import { leavesOf } from "../shape.ts";
import { at, refuse, type Site } from "../site.ts";
import type { Within } from "../syntax/ast.ts";
import type { Elements } from "./elements.ts";
import type { Evaluator } from "./evaluator.ts";
import { describeValue, type ScriptValue, Struct } from "./values.ts";

/** An amount for each scalar of `type`. A number serves for all that is at its place. */
function amountsFor(value: ScriptValue, type: DataType, site: Site): number[] {
  const [leaves, parts] = [leavesOf(type), type.members()];
  if (typeof value === "number") return leaves.map(() => value);
  if (Array.isArray(value) && parts.length > 0) {
    if (value.length === parts.length) return parts.flatMap((part, index) => amountsFor(value[index], part.type, site));
    if (value.length === leaves.length && value.every((item) => typeof item === "number")) return value;
  }
  const isStruct = typeof parts[0]?.key === "string";
  if (value instanceof Struct && isStruct) {
    const names = parts.map(({ key }) => String(key));
    if (`${[...value.members.keys()].sort()}` === `${names.toSorted()}`) {
      return parts.flatMap((part, index) => amountsFor(value.members.get(names[index])!, part.type, site));
    }
    refuse(site, `a tolerance for ${type.name} must name each of its members: ${names.join(", ")}`);
  }
  const others = parts.length === 0 ? "" : ` or a list of ${parts.length}${isStruct ? " or a struct" : ""}`;
  refuse(site, `a tolerance for ${type.name} must be a number${others}, not ${describeValue(value)}`);
}

export function toleranceOf(
  evaluator: Evaluator,
  { amount: node, unit }: Within,
  { type, length }: Elements,
): Tolerance {
  const value = evaluator.value(node);
  // Scalars have no components, so for them a list has an amount for each element.
  const isForEach = Array.isArray(value) && value.length === length && type.members().length === 0;
  const amounts = (isForEach ? value : [value]).flatMap((item) => amountsFor(item, type, node));
  for (const amount of new Set(amounts)) {
    if (unit === "ulp") at(node, () => checkInteger(amount, "a tolerance in ulp"));
    if (!(amount >= 0 && amount < Infinity)) refuse(node, `a tolerance must be finite and 0 or more, not ${amount}`);
  }
  if (unit === "%") return { kind: "relative", amounts: amounts.map((amount) => amount / 100) };
  return { kind: unit === "ulp" ? "ulp" : "absolute", amounts };
}
