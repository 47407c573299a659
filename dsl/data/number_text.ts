/** Numbers to and from the plain notation that CSV and JSON share. */
import { formatScalar } from "../../runtime/base/scalar_text.ts";
import type { ScalarName } from "../shape.ts";
import { isFloat } from "./element.ts";
import type { Misfit, Numeric, PackedScalars } from "./scalars.ts";

const FINITE = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
const WHOLE = /^([+-]?\d{1,40})(?:\.0*)?$/;
export const NOT_FINITE = /^[+-]?(?:nan|inf|infinity)$/i;

/** Stores the number that `text` spells as scalar `index`, or says why it cannot. */
export function storeText(scalars: PackedScalars, index: number, text: string): Misfit | undefined {
  if (!FINITE.test(text)) {
    if (!NOT_FINITE.test(text)) return { problem: "is not a number" };
    return scalars.set(index, /nan/i.test(text) ? NaN : text[0] === "-" ? -Infinity : Infinity);
  }
  const value = Number(text);
  const { scalar, size } = scalars.slotOf(index);
  if (!Number.isFinite(value)) return { problem: `is too large for ${scalar}` };
  if (isFloat(scalar) || size < 8 || Math.abs(value) <= Number.MAX_SAFE_INTEGER) return scalars.set(index, value);
  const digits = WHOLE.exec(text)?.[1];
  if (digits) return scalars.set(index, BigInt(digits));
  return { problem: `is too large to read exactly as ${scalar}`, fix: "write out all of its digits" };
}

/** Text that reads back as exactly `value`, without the noise digits that widening to a double adds. */
export function formatNumber(value: Numeric, scalar: ScalarName): string {
  if (typeof value === "bigint" || !isFloat(scalar)) return String(value);
  if (Object.is(value, -0)) return "-0.0";
  // Every decimal of up to 3 digits survives f16, and of up to 6 survives f32, so there is no need to try fewer.
  return formatScalar(value, scalar, scalar === "f16" ? 3 : 6);
}
