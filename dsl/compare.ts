/** Compares elements exactly, within a tolerance or by their order, and says how they differ. */
import { plural } from "../runtime/base/validate.ts";
import { formatScalar } from "../runtime/base/scalar_text.ts";
import type { Leaf, ScalarName, Scalars } from "./shape.ts";

export type Relation = "==" | "!=" | "<" | "<=" | ">" | ">=";

/** How far a value may be from the expected one. A relative amount is a fraction of the expected value. */
export interface Tolerance {
  readonly kind: "absolute" | "relative" | "ulp";
  /** One for each scalar. They repeat, so one element's amounts serve for all. */
  readonly amounts: readonly number[];
}

/** What must hold between two runs of scalars. */
export interface Test {
  readonly relation: Relation;
  /** With `==`, a scalar may be within any one of these. */
  readonly tolerances?: readonly Tolerance[];
  /** With `!=`, whether every scalar of an element must differ. By default one is enough. */
  readonly isEach?: boolean;
}

/** The first scalar that is wrong in one element. */
export interface Difference {
  readonly index: number;
  readonly leaf: Leaf;
  readonly actual: number | bigint;
  readonly expected: number | bigint;
}

export interface Comparison {
  readonly test: Test;
  /** How many elements were compared. */
  readonly length: number;
  /** How many of them fail. */
  readonly differing: number;
  /** How many of those fail on a NaN. */
  readonly nans: number;
  readonly first: readonly Difference[];
}

const MOST_SHOWN = 5;
const bits = new DataView(new ArrayBuffer(8));

/** The position of `value` among all values of its type, so that neighbours differ by one. */
function ordinal(value: number | bigint, scalar: ScalarName): bigint {
  if (scalar[0] !== "f") return BigInt(Math.round(Number(value)));
  const size = Math.abs(Number(value));
  bits.setBigUint64(0, 0n);
  if (scalar === "f16") bits.setFloat16(6, size);
  else if (scalar === "f32") bits.setFloat32(4, size);
  else bits.setFloat64(0, size);
  return value < 0 ? -bits.getBigUint64(0) : bits.getBigUint64(0);
}

type Numeric = number | bigint;

/** Unlike `===`, this holds between a number and a bigint, and between two NaNs. */
function isSame(actual: Numeric, expected: Numeric): boolean {
  return (actual <= expected && actual >= expected) || (Number.isNaN(actual) && Number.isNaN(expected));
}

const HOLDS: Readonly<Record<Relation, (actual: Numeric, expected: Numeric) => boolean>> = {
  "==": isSame,
  "!=": (actual, expected) => !isSame(actual, expected),
  "<": (actual, expected) => actual < expected,
  "<=": (actual, expected) => actual <= expected,
  ">": (actual, expected) => actual > expected,
  ">=": (actual, expected) => actual >= expected,
};

/** NaN is never within a tolerance, and an infinity only of itself. */
function isWithin(
  actual: Numeric,
  expected: Numeric,
  scalar: ScalarName,
  kind: Tolerance["kind"],
  amount: number,
): boolean {
  if (actual <= expected && actual >= expected) return true;
  if (!Number.isFinite(Number(actual)) || !Number.isFinite(Number(expected))) return false;
  const error = typeof actual === "bigint" && typeof expected === "bigint"
    ? actual - expected
    : kind === "ulp"
    ? ordinal(actual, scalar) - ordinal(expected, scalar)
    : Number(actual) - Number(expected);
  return Math.abs(Number(error)) <= (kind === "relative" ? amount * Math.abs(Number(expected)) : amount);
}

/** Tests elements that each have the scalars `leaves`. `expected` repeats, so one element serves for all. */
export function compareElements(actual: Scalars, expected: Scalars, leaves: readonly Leaf[], test: Test): Comparison {
  const { relation, tolerances = [], isEach = false } = test;
  const holds = HOLDS[relation];
  const passes = (at: number): boolean => {
    const [value, wanted] = [actual[at], expected[at % expected.length]];
    if (tolerances.length === 0) return holds(value, wanted);
    const { scalar } = leaves[at % leaves.length];
    return tolerances.some(({ kind, amounts }) => isWithin(value, wanted, scalar, kind, amounts[at % amounts.length]));
  };
  const needsOne = relation === "!=" && !isEach;
  const length = actual.length / leaves.length;
  const first: Difference[] = [];
  let [differing, nans] = [0, 0];
  for (let index = 0; index < length; index++) {
    const start = index * leaves.length;
    let part = 0;
    while (part < leaves.length && passes(start + part)) part++;
    if (part === leaves.length || (needsOne && leaves.some((_, other) => passes(start + other)))) continue;
    const [value, wanted] = [actual[start + part], expected[(start + part) % expected.length]];
    if (Number.isNaN(value) || Number.isNaN(wanted)) nans++;
    if (differing++ < MOST_SHOWN) first.push({ index, leaf: leaves[part], actual: value, expected: wanted });
  }
  return { test, length, differing, nans, first };
}

/** Why NaN failed, where `nan` against `nan` would not show it. */
function explainNan({ test: { relation, tolerances = [] }, nans }: Comparison): string[] {
  const count = `${nans} ${nans === 1 ? "fails" : "fail"} on nan`;
  if (nans === 0 || relation === "!=") return [];
  if (relation !== "==") return [`${count}: NaN is neither less nor greater than any value`];
  return tolerances.length === 0 ? [] : [`${count}: NaN never passes a tolerance, and equals NaN only without one`];
}

/** A summary, and a line for each of the first differences. `nameOf` names the element at an index. */
export function describeComparison(
  comparison: Comparison,
  nameOf: (index: number) => string,
): { summary: string; lines: string[] } {
  const { test: { relation }, length, differing, first } = comparison;
  const lines = first.map(({ index, leaf: { path, scalar }, actual, expected }) => {
    const wanted = `${relation === "==" ? "" : `${relation} `}${formatScalar(expected, scalar)}`;
    return `${nameOf(index)}${path} is ${formatScalar(actual, scalar)}, expected ${wanted}`;
  });
  if (differing > first.length) lines.push(`and ${differing - first.length} more`);
  const ending = differing === 1 ? "s" : "";
  const verb = relation === "==" ? `differ${ending}` : `fail${ending} '${relation}'`;
  return {
    summary: `${differing} of ${plural(length, "element")} ${verb}`,
    lines: [...lines, ...explainNan(comparison)],
  };
}
