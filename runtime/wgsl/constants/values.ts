/** Values of constant expressions. What WGSL makes an error is a `RangeError` here, which the checker gives a place. */
import type { Value } from "../tree/tree.ts";
import { isFloat, partOf } from "../tree/type_rules.ts";
import { BOOL, F16, F32, I32, INT, type Scalar, type Type, U32 } from "../tree/types.ts";

/** The largest finite value of each concrete floating-point type. */
export const LARGEST: ReadonlyMap<Type, number> = new Map([[F32, (2 - 2 ** -23) * 2 ** 127], [F16, 65504]]);

function isComposite(value: Value): value is readonly Value[] {
  return typeof value === "object";
}

export function zeroOf(type: Type): Value {
  if (type.kind === "scalar") return type === BOOL ? false : isFloat(type) ? 0 : 0n;
  return type.kind === "vector" || type.kind === "matrix" ? Array(type.count).fill(zeroOf(type.element)) : [];
}

/** Part `position` of `value`, which is a `type`. */
export function pick(value: Value, type: Type, position: number): Value {
  return (value as readonly Value[])[position] ?? zeroOf(partOf(type, position));
}

/** The scalars of a scalar, vector or matrix. */
export function components<T extends Value>(value: Value): T[] {
  return isComposite(value) ? value.flatMap(components<T>) : [value as T];
}

/** Applies `apply` to matching components. A scalar stands for all components. */
export function each<T extends Value>(operands: readonly Value[], apply: (...scalars: T[]) => Value): Value {
  const shape = operands.find(isComposite);
  if (!shape) return apply(...operands as T[]);
  return shape.map((_, at) => each(operands.map((operand) => isComposite(operand) ? operand[at] : operand), apply));
}

function wrapped(value: bigint, type: Type): bigint {
  return type === U32 ? BigInt.asUintN(32, value) : BigInt.asIntN(type === I32 ? 32 : 64, value);
}

/** `value`, which must be one that the integer `type` has. */
export function exactly(value: bigint, type: Type): bigint {
  if (wrapped(value, type) !== value) throw new RangeError(`${value} does not fit in ${type.name}`);
  return value;
}

/** The result of arithmetic as a `type`: floats are rounded, and concrete integers wrap. */
export function fitted(value: Value, type: Type): Value {
  if (isComposite(value)) return value.map((part, position) => fitted(part, partOf(type, position)));
  if (typeof value === "boolean") return value;
  if (typeof value === "bigint") return type === INT ? exactly(value, type) : wrapped(value, type);
  const rounded = type === F32 ? Math.fround(value) : type === F16 ? Math.f16round(value) : value;
  if (Number.isFinite(rounded)) return rounded;
  const result = Number.isFinite(value) ? value : Number.isNaN(value) ? "NaN" : "infinity";
  throw new RangeError(`${result} does not fit in ${type.name}`);
}

/** A float becomes the nearest integer that both types have. */
function truncated(value: number, from: Scalar, to: Scalar): bigint {
  const bits = to === U32 ? 32 : 31;
  const most = 2 ** bits - (from === F32 ? 2 ** (bits - 24) : 1);
  return BigInt(Math.trunc(Math.min(most, Math.max(to === U32 ? 0 : -(2 ** 31), value))));
}

function convertedScalar(value: boolean | bigint | number, from: Scalar, to: Scalar): Value {
  if (to === BOOL) return Boolean(value);
  if (isFloat(to)) return fitted(Number(value), to);
  if (typeof value === "number") return truncated(value, from, to);
  return (from === INT ? exactly : wrapped)(BigInt(value), to);
}

/** Constants share their parts, so a short text can hold a vast one. Each part is converted once. */
const conversions = new WeakMap<readonly Value[], Map<Type, Value>>();

/** `value`, a `from`, as a `to` of the same shape. */
export function converted(value: Value, from: Type, to: Type): Value {
  if (from === to) return value;
  if (!isComposite(value)) return convertedScalar(value, from as Scalar, to as Scalar);
  if (!conversions.has(value)) conversions.set(value, new Map());
  const known = conversions.get(value)!;
  if (!known.has(to)) known.set(to, value.map((part, at) => converted(part, partOf(from, at), partOf(to, at))));
  return known.get(to)!;
}
