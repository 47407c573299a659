import { compareElements, describeComparison, type Tolerance } from "../dsl/compare.ts";
import { ExpectationError } from "../dsl/errors.ts";
import { flatten, leavesOf, type Scalars } from "../dsl/shape.ts";
import { type DataType, dataType, DeviceBuffer, type TypedArray, UsageError, type Value } from "../runtime/mod.ts";
import { checkInteger, checkKeys, describe, plural } from "../runtime/base/validate.ts";

/** How far a number may be from the expected one. It passes if it is within any of those that are given. */
export interface BufferTolerance {
  /** The largest difference. */
  readonly absolute?: number;
  /** The largest difference, as a fraction of the expected value. */
  readonly relative?: number;
  /** The most steps between neighbouring values of the buffer's type. */
  readonly ulp?: number;
}

const KINDS = ["absolute", "relative", "ulp"] as const;

function tolerancesOf(tolerance: BufferTolerance): Tolerance[] {
  checkKeys(tolerance, "a tolerance", KINDS);
  return KINDS.flatMap((kind) => {
    const amount = tolerance[kind];
    if (amount === undefined) return [];
    if (kind === "ulp") checkInteger(amount, "a tolerance in ulp");
    if (Number.isFinite(amount) && amount >= 0) return { kind, amounts: [amount] };
    throw new UsageError(`the ${kind} tolerance must be a finite number, 0 or more, not ${describe(amount)}`);
  });
}

/** The scalars of `expected`, rounded as a buffer of `type` would hold them. */
async function scalarsOf(expected: unknown, type: DataType): Promise<Scalars> {
  if (expected instanceof DeviceBuffer) return flatten(await expected.read());
  if (!Array.isArray(expected) && !(ArrayBuffer.isView(expected) && "length" in expected)) {
    throw new UsageError(`expected values must be a list, a typed array or a buffer, not ${describe(expected)}`);
  }
  const values = expected as ArrayLike<Value>;
  if (values.length === 0) return [];
  const item = type.scalar && typeof values[0] !== "object" ? dataType(type.scalar) : type;
  return flatten(item.unpack(item.pack(values, "expected")));
}

/**
 * Reads `actual`, and rejects with an `ExpectationError` that shows the first differences unless it holds `expected`:
 * a value for each element, all the numbers in a row, or another buffer. Values are first rounded to the buffer's type.
 * NaN equals NaN, but never passes a tolerance.
 *
 * ```ts ignore
 * await assertBuffer(x, [1, 2, 3]);
 * await assertBuffer(x, [1, 2, 3.001], { relative: 1e-3, absolute: 1e-6 });
 * ```
 */
export async function assertBuffer(
  actual: DeviceBuffer<unknown>,
  expected: readonly Value[] | TypedArray | DeviceBuffer<unknown>,
  tolerance: BufferTolerance = {},
): Promise<void> {
  if (!(actual instanceof DeviceBuffer)) throw new UsageError(`expected a buffer to check, not ${describe(actual)}`);
  const tolerances = tolerancesOf(tolerance);
  const [held, wanted] = await Promise.all([scalarsOf(actual, actual.type), scalarsOf(expected, actual.type)]);
  const name = actual.label ?? "buffer";
  if (held.length !== wanted.length) {
    throw new ExpectationError(`${name} holds ${plural(held.length, "number")}, expected ${wanted.length}`);
  }
  const comparison = compareElements(held, wanted, leavesOf(actual.type), { relation: "==", tolerances });
  if (comparison.differing === 0) return;
  const { summary, lines } = describeComparison(comparison, (index) => `${name}[${index}]`);
  const margin = tolerances.map(({ kind, amounts }) => `${amounts[0]} ${kind}`).join(" and ");
  throw new ExpectationError(summary + (margin && ` by more than ${margin}`), { notes: lines });
}
