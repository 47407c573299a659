/** `actual == expected within amount` and the other comparisons, as `expect` and `until` test them. */
import { dataType } from "../../runtime/mod.ts";
import { plural } from "../../runtime/base/validate.ts";
import { compareElements, describeComparison, type Relation } from "../compare.ts";
import { ScriptError } from "../errors.ts";
import type { Interpreter } from "../interpreter.ts";
import { checkLimit } from "../limits.ts";
import { leavesOf, type ScalarName, type Scalars } from "../shape.ts";
import { at, refuse, textOf } from "../site.ts";
import type { Condition, Expression } from "../syntax/ast.ts";
import type { Checker } from "./checker.ts";
import { checkShape } from "./contents.ts";
import { Elements, Stored } from "./elements.ts";
import { toleranceOf } from "./tolerance.ts";
import { checkSameSize } from "./transfer.ts";
import { describeValue, type ScriptValue } from "./values.ts";

/** How a condition failed. */
export interface Failure {
  readonly summary: string;
  readonly lines: readonly string[];
}

/** A bound need not fit the type: an integer can be less than 2.5. Floats are rounded, so that `==` implies `<=`. */
function boundFor(value: number | bigint, scalar: ScalarName): number | bigint {
  if (scalar !== "f32" && scalar !== "f16") return value;
  const rounded = (scalar === "f32" ? Math.fround : Math.f16round)(Number(value));
  return rounded === 0 || !Number.isFinite(rounded) ? value : rounded;
}

/** A bound on texels is rounded to their format in the same way, if that can hold it. */
function storedBounds(bounds: readonly (number | bigint)[], actual: Elements): Scalars {
  if (leavesOf(actual.type)[0].scalar !== "f32") return bounds;
  try {
    const stored = actual.rounded(bounds);
    return bounds.map((bound, at) => stored[at] === 0 || !Number.isFinite(stored[at]) ? bound : stored[at]);
  } catch (error) {
    if (error instanceof ScriptError) return bounds;
    throw error;
  }
}

/** One element with `value` in each of its scalars. */
function loneNumber(value: number | bigint, relation: Relation, actual: Elements): Scalars {
  const scalars = leavesOf(actual.type).map(({ scalar }) => scalar);
  if (relation !== "==" && relation !== "!=") {
    return storedBounds(scalars.map((scalar) => boundFor(value, scalar)), actual);
  }
  return actual.rounded(scalars.map(dataType).map((type) => type.unpack(type.packOne(value))[0] as number | bigint));
}

function checkComparable(checker: Checker, other: Elements, node: Expression, actual: Elements): void {
  if (other.length !== actual.length && other.room === undefined) {
    refuse(node, `this has ${plural(other.length, "element")}, but what it is compared with has ${actual.length}`);
  }
  if (other instanceof Stored && actual instanceof Stored) checkSameSize(other, actual, node, "compared with");
  checkShape(checker, other.type, node);
  const isLone = other.room !== undefined && leavesOf(other.type).length === 1;
  if (!isLone && leavesOf(other.type).length !== leavesOf(actual.type).length) {
    refuse(node, `elements of ${actual.type.name} cannot be compared with ${other.type.name}`);
  }
}

/** The numbers that `actual` would read as if it held the contents `value`. */
async function asContents(
  checker: Checker,
  value: ScriptValue,
  node: Expression,
  actual: Elements,
): Promise<() => Scalars> {
  if (actual instanceof Stored && actual.format) {
    const bytes = await (await import("../images/statements.ts")).bytesFor(checker, value, node, actual, actual.format);
    return () => actual.decode(bytes());
  }
  const shape = actual instanceof Stored ? actual.shape : undefined;
  const { scalars } = await checker.contents(value, node, actual.type, actual.length, shape);
  return () => actual.rounded(scalars());
}

/** Checks `condition`. The result waits for the GPU, and says how the condition fails, if it does. */
export async function checkCondition(
  checker: Checker,
  condition: Condition,
): Promise<(interpreter: Interpreter) => Promise<Failure | undefined>> {
  const { relation, expected: node, within } = condition;
  const actual = checker.value(condition.actual);
  if (!(actual instanceof Elements)) {
    refuse(
      condition.actual,
      `the left side of '${relation}' must be a buffer or an image, not ${describeValue(actual)}`,
    );
  }
  if (actual instanceof Stored && actual.shape) checkLimit("data", actual.byteLength, condition.actual);
  checkShape(checker, actual.type, condition.actual);
  const leaves = leavesOf(actual.type);

  const value = checker.value(node);
  // To a `vec2u`, a number past 2^53 is one address.
  const isNumber = typeof value === "number" || (typeof value === "bigint" && leaves.length === 1);
  let expected: () => Scalars | Promise<Scalars>;
  if (isNumber) {
    const scalars = at(node, () => loneNumber(value, relation, actual));
    expected = () => scalars;
  } else if (value instanceof Elements) {
    checkComparable(checker, value, node, actual);
    expected = () => value.read();
  } else expected = await asContents(checker, value, node, actual);

  if (within && relation !== "==") refuse(within, `'${relation}' takes no tolerance`, "move the bound instead");
  const tolerances = within && [toleranceOf(checker, within, actual)];
  const isEach = isNumber || (value instanceof Elements && leavesOf(value.type).length === 1);
  if (isEach) checker.reading.reachInside();
  return async (interpreter) => {
    const [held, wanted] = await interpreter.wait(Promise.all([actual.read(), expected()]));
    const comparison = compareElements(held, wanted, leaves, { relation, tolerances, isEach });
    if (comparison.differing === 0) return undefined;
    const { summary, lines } = describeComparison(comparison, (index) => actual.nameOf(index));
    return { summary: summary + (within ? ` by more than ${textOf(within)}` : ""), lines };
  };
}
