/** Every `@const` built-in function. Floats are worked out in double precision, and the caller rounds the result. */
import type { Value } from "../tree/tree.ts";
import { F16 } from "../tree/types.ts";
import { BIT_FUNCTIONS, type Evaluator } from "./bits.ts";
import { dot, negated, transposed } from "./operators.ts";
import { components, each, fitted } from "./values.ts";

type Vector = readonly number[];

/** `x` times two to the `power`, which alone may be out of range. */
function ldexp(x: number, power: number): number {
  const half = Math.trunc(power / 2);
  return x * 2 ** half * 2 ** (power - half);
}

function exponentOf(x: number): number {
  if (x === 0) return 0;
  const guess = Math.floor(Math.log2(Math.abs(x))) + 1;
  const fraction = Math.abs(ldexp(x, -guess));
  return guess + Number(fraction >= 1) - Number(fraction < 0.5);
}

// These three serve bigints as well.
const min = (a: number, b: number): number => b < a ? b : a;
const max = (a: number, b: number): number => a < b ? b : a;
const clamp = (x: number, low: number, high: number): number => min(max(x, low), high);

const FROM_MATH = [
  ...["acos", "acosh", "asin", "asinh", "atan", "atanh", "atan2", "ceil", "cos", "cosh", "exp"] as const,
  ...["floor", "log", "log2", "sin", "sinh", "sqrt", "tan", "tanh", "trunc"] as const,
];

const BY_COMPONENT: Readonly<Record<string, (...args: number[]) => Value>> = {
  ...Object.fromEntries(FROM_MATH.map((name) => [name, Math[name]])),
  min,
  max,
  clamp,
  abs: (x) => typeof x === "number" ? Math.abs(x) : max(x, negated(x)),
  sign: (x) => typeof x === "number" ? Math.sign(x) : BigInt(Math.sign(Number(x))),
  select: (no, yes, condition) => condition ? yes : no,
  degrees: (x) => x * (180 / Math.PI),
  radians: (x) => x * (Math.PI / 180),
  exp2: (x) => 2 ** x,
  fma: (a, b, c) => a * b + c,
  fract: (x) => x - Math.floor(x),
  inverseSqrt: (x) => 1 / Math.sqrt(x),
  ldexp: (x, power) => ldexp(x, Number(power)),
  mix: (a, b, t) => a * (1 - t) + b * t,
  pow: (x, y) => x < 0 || x === 0 && y <= 0 ? NaN : x ** y,
  quantizeToF16: (x) => fitted(x, F16),
  round: (x) => Math.abs(x % 1) === 0.5 ? 2 * Math.round(x / 2) : Math.round(x),
  saturate: (x) => clamp(x, 0, 1),
  step: (edge, x) => edge <= x ? 1 : 0,
  smoothstep: (low, high, x) => {
    const t = clamp((x - low) / (high - low), 0, 1);
    return t * t * (3 - 2 * t);
  },
};

function length(vector: Value): number {
  return Math.hypot(...components<number>(vector));
}

function determinant(columns: readonly Vector[]): number {
  if (columns.length === 1) return columns[0][0];
  const minor = (skipped: number): number => determinant(columns.toSpliced(skipped, 1).map((it) => it.slice(1)));
  return columns.reduce((sum, [top], at) => sum + (at % 2 === 0 ? top : -top) * minor(at), 0);
}

function refract(incident: Vector, normal: Vector, eta: number): Vector {
  const cosine = dot(normal, incident);
  const k = 1 - eta * eta * (1 - cosine * cosine);
  return incident.map((x, at) => k < 0 ? 0 : eta * x - (eta * cosine + Math.sqrt(k)) * normal[at]);
}

/** The arguments are vectors, as far as the function's overloads say so. */
const WHOLE: Readonly<Record<string, (...args: Vector[]) => Value>> = {
  all: (x) => components(x).every(Boolean),
  any: (x) => components(x).some(Boolean),
  dot,
  length,
  distance: (a, b) => length(each<number>([a, b], (x, y) => x - y)),
  normalize: (v) => v.map((x) => x / length(v)),
  cross: (a, b) => [1, 2, 0].map((i) => a[i] * b[(i + 1) % 3] - a[(i + 1) % 3] * b[i]),
  faceForward: (v, incident, normal) => dot(incident, normal) < 0 ? v : v.map((x) => -x),
  reflect: (incident, normal) => incident.map((x, at) => x - 2 * dot(normal, incident) * normal[at]),
  refract: (incident, normal, eta) => refract(incident, normal, Number(eta)),
  determinant: (matrix) => determinant(matrix as Value as Vector[]),
  transpose: (matrix) => transposed(matrix as Value as Vector[]),
  frexp: (v) => [each<number>([v], (x) => ldexp(x, -exponentOf(x))), each<number>([v], (x) => BigInt(exponentOf(x)))],
  modf: (v) => [each<number>([v], (x) => x - Math.trunc(x)), each([v], Math.trunc)],
};

/** How to evaluate the built-in function `name`; undefined if it is not `@const`. */
export function evaluatorOf(name: string): Evaluator | undefined {
  if (name in BY_COMPONENT) return (args) => each(args, BY_COMPONENT[name]);
  return name in WHOLE ? (args) => WHOLE[name](...args as Vector[]) : BIT_FUNCTIONS[name];
}
