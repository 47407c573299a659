/** Compares elements exactly or within a tolerance, and says how they differ. */
import { plural } from "../runtime/base/validate.ts";
import { formatScalar, type Leaf, type ScalarName, type Scalars } from "./shape.ts";

/** How far a value may be from the expected one. A relative amount is a fraction of the expected value. */
export interface Tolerance {
  readonly kind: "absolute" | "relative" | "ulp";
  readonly amount: number;
}

/** The first scalar that is wrong in one element. */
export interface Difference {
  readonly index: number;
  readonly leaf: Leaf;
  readonly actual: number | bigint;
  readonly expected: number | bigint;
}

export interface Comparison {
  /** How many elements were compared. */
  readonly length: number;
  /** How many of them differ. */
  readonly differing: number;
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

/** Without a tolerance NaN equals NaN. With one it never passes, and an infinity passes only as itself. */
function agrees(
  actual: number | bigint,
  expected: number | bigint,
  scalar: ScalarName,
  tolerance?: Tolerance,
): boolean {
  // Unlike `===`, this holds between a number and a bigint.
  if (actual <= expected && actual >= expected) return true;
  if (!tolerance) return Number.isNaN(actual) && Number.isNaN(expected);
  if (!Number.isFinite(Number(actual)) || !Number.isFinite(Number(expected))) return false;
  const { kind, amount } = tolerance;
  const error = typeof actual === "bigint" && typeof expected === "bigint"
    ? actual - expected
    : kind === "ulp"
    ? ordinal(actual, scalar) - ordinal(expected, scalar)
    : Number(actual) - Number(expected);
  return Math.abs(Number(error)) <= (kind === "relative" ? amount * Math.abs(Number(expected)) : amount);
}

/** Compares two runs of scalars of the same length, where each element has the scalars `leaves`. Any tolerance will do. */
export function compareElements(
  actual: Scalars,
  expected: Scalars,
  leaves: readonly Leaf[],
  tolerances: readonly Tolerance[] = [],
): Comparison {
  const length = actual.length / leaves.length;
  const first: Difference[] = [];
  const margins = tolerances.length > 0 ? tolerances : [undefined];
  let differing = 0;
  for (let index = 0; index < length; index++) {
    for (let part = 0, at = index * leaves.length; part < leaves.length; part++, at++) {
      const leaf = leaves[part];
      if (actual[at] === expected[at]) continue;
      if (margins.some((margin) => agrees(actual[at], expected[at], leaf.scalar, margin))) continue;
      if (differing++ < MOST_SHOWN) first.push({ index, leaf, actual: actual[at], expected: expected[at] });
      break;
    }
  }
  return { length, differing, first };
}

/** A summary, and a line for each of the first differences. Indices are shown as `name[subscript]`. */
export function describeComparison(
  { length, differing, first }: Comparison,
  name: string,
  subscript: (index: number) => number | string = String,
): { summary: string; lines: string[] } {
  const lines = first.map(({ index, leaf: { path, scalar }, actual, expected }) =>
    `${name}[${subscript(index)}]${path} is ${formatScalar(actual, scalar)}, expected ${formatScalar(expected, scalar)}`
  );
  if (differing > first.length) lines.push(`and ${differing - first.length} more`);
  return { summary: `${differing} of ${plural(length, "element")} ${differing === 1 ? "differs" : "differ"}`, lines };
}
