/** WGSL's operators on constants. The results are not yet fitted to their types. */
import type { Value } from "../tree/tree.ts";
import { scalarOf } from "../tree/type_rules.ts";
import { I32, INT, type Type } from "../tree/types.ts";
import { each, exactly } from "./values.ts";

type Vector = readonly number[];
type Matrix = readonly Vector[];

/** The most negative integer has no opposite, and stays as it is. Concrete ones get there by wrapping. */
export function negated<T extends number | bigint>(x: T): T {
  return x === -(2n ** 63n) ? x : -x as T;
}

export function evaluateUnary(operator: string, operand: Value): Value {
  return each<bigint>([operand], (x) => operator === "-" ? negated(x) : operator === "~" ? ~x : !x);
}

/** Works alike on numbers and on bigints. */
export function dot(a: Vector, b: Vector): number {
  return a.map((x, at) => x * b[at]).reduce((sum, x) => sum + x);
}

export function transposed(matrix: Matrix): Matrix {
  return matrix[0].map((_, row) => matrix.map((column) => column[row]));
}

function divisor(a: bigint, b: bigint, type: Type): bigint {
  if (!b) throw new RangeError("division by zero");
  if (type === I32) exactly(a / b, type);
  return b;
}

function distance(bits: bigint, type: Type): bigint {
  if (type !== INT && bits >= 32n) throw new RangeError(`${type.name} cannot be shifted by ${bits}; the most is 31`);
  return bits < 64n ? bits : 64n;
}

/** They are typed for bigints, and those that floats and booleans have work on them too. */
const OPERATIONS: Readonly<Record<string, (a: bigint, b: bigint, type: Type) => Value>> = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b, type) => a / divisor(a, b, type),
  "%": (a, b, type) => a % divisor(a, b, type),
  "==": (a, b) => a === b,
  "!=": (a, b) => a !== b,
  "<": (a, b) => a < b,
  ">": (a, b) => a > b,
  "<=": (a, b) => a <= b,
  ">=": (a, b) => a >= b,
  "&": (a, b) => typeof a === "bigint" ? a & b : a && b,
  "|": (a, b) => typeof a === "bigint" ? a | b : a || b,
  "^": (a, b) => a ^ b,
  "&&": (a, b) => a && b,
  "||": (a, b) => a || b,
  "<<": (a, b, type) => exactly(a << distance(b, type), type),
  ">>": (a, b, type) => a >> distance(b, type),
};

export function evaluateBinary(operator: string, [a, b]: readonly Value[], [left, right]: readonly Type[]): Value {
  if (operator === "*" && left.kind === "matrix" && right.kind !== "scalar") {
    const rows = transposed(a as Matrix);
    const times = (column: Vector): Vector => rows.map((row) => dot(row, column));
    return right.kind === "matrix" ? (b as Matrix).map(times) : times(b as Vector);
  }
  if (left.kind === "vector" && right.kind === "matrix") return (b as Matrix).map((column) => dot(a as Vector, column));
  return each<bigint>([a, b], (x, y) => OPERATIONS[operator](x, y, scalarOf(left)!));
}
