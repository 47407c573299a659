/** Numbers and booleans, from text and back. */
import { constant } from "../tree/build.ts";
import type { Constant, Value } from "../tree/tree.ts";
import { isFloat } from "../tree/type_rules.ts";
import { BOOL, F16, FLOAT, I32, INT, SUFFIXES, type Type, U32 } from "../tree/types.ts";
import { exactly, LARGEST } from "./values.ts";

function hexFloat(text: string): number {
  const [, whole, fraction = "", exponent = "0"] = /^0x([\da-f]*)(?:\.([\da-f]*))?(?:p([+-]?\d+))?$/i.exec(text)!;
  const [digits, power] = [parseInt(whole + fraction, 16), Number(exponent) - 4 * fraction.length];
  // In two steps, since the power alone may be out of range where the product is not.
  return digits && digits * 2 ** Math.trunc(power / 2) * 2 ** (power - Math.trunc(power / 2));
}

/** The literal `text`. A float is not yet rounded to its type. */
export function parseLiteral(text: string): Constant {
  if (/^\d{1,9}u?$/.test(text)) return constant(text.endsWith("u") ? U32 : INT, BigInt(parseInt(text)));
  if (text === "true" || text === "false") return constant(BOOL, text === "true");
  const hex = text[1] === "x" || text[1] === "X";
  const suffix = (hex && !/p/i.test(text) ? /[iu]$/ : /[iufh]$/).test(text) ? SUFFIXES[text.at(-1)!] : undefined;
  const digits = suffix ? text.slice(0, -1) : text;
  const type = suffix ?? ((hex ? /[.p]/i : /[.e]/i).test(digits) ? FLOAT : INT);
  if (isFloat(type)) return constant(type, hex ? hexFloat(digits) : Number(digits));
  if (!(Number(digits) < 2 ** 64)) throw new RangeError(`the number does not fit in ${type.name}`);
  return constant(type, exactly(BigInt(digits), type));
}

/** The shortest text for a `value` of the concrete scalar `type`. It may start with a minus sign. */
export function literalOf(value: Value, type: Type): string {
  if (type === BOOL) return String(value);
  if (type === U32) return `${value}u`;
  if (type === I32) return value === -(2n ** 31n) ? `i32(${value})` : `${value}i`;
  const [round, suffix] = type === F16 ? [Math.f16round, "h"] : [Math.fround, "f"];
  if (Object.is(value, -0)) return `-0${suffix}`;
  for (let digits = 1;; digits++) {
    const near = Number((value as number).toPrecision(digits));
    if (round(near) === value && Math.abs(near) <= LARGEST.get(type)!) return `${near}${suffix}`;
  }
}
