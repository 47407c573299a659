/** Scalar arithmetic for constant expressions. Failures are `RangeError`s, which the evaluator gives a place. */

export type ScalarKind = "bool" | "int" | "i32" | "u32" | "float" | "f32" | "f16";

/** Integers and booleans are bigints, floats are numbers. `int` and `float` are WGSL's abstract types. */
export interface Scalar {
  readonly kind: ScalarKind;
  readonly value: bigint | number;
}

export function isFloat(kind: ScalarKind): boolean {
  return kind[0] === "f";
}

/** The type that a value of `kind` gets in a `let`, `var` or `override`. */
export function concrete(kind: ScalarKind): ScalarKind {
  return kind === "int" ? "i32" : kind === "float" ? "f32" : kind;
}

/** `value` as a `kind`, converted as WGSL's value constructors do. */
export function scalar(kind: ScalarKind, value: bigint | number | boolean): Scalar {
  if (kind === "bool") return { kind, value: value ? 1n : 0n };
  if (typeof value === "number" || isFloat(kind)) {
    const exact = Number(value);
    const rounded = kind === "f32" ? Math.fround(exact) : kind === "f16" ? Math.f16round(exact) : exact;
    if (!Number.isFinite(rounded)) throw new RangeError(`the result does not fit in ${concrete(kind)}`);
    if (isFloat(kind)) return { kind, value: rounded };
    const [low, high] = kind === "u32" ? [0, 2 ** 32 - 1] : kind === "i32" ? [-(2 ** 31), 2 ** 31 - 1] : [exact, exact];
    value = BigInt(Math.trunc(Math.min(high, Math.max(low, exact))));
  }
  const whole = BigInt(value);
  if (kind !== "int") return { kind, value: kind === "u32" ? BigInt.asUintN(32, whole) : BigInt.asIntN(32, whole) };
  if (BigInt.asIntN(64, whole) !== whole) throw new RangeError("the result does not fit in 64 bits");
  return { kind, value: whole };
}

function hexFloat(text: string): number {
  const [, whole, fraction = "", exponent = "0"] = /^0x([\da-f]*)(?:\.([\da-f]*))?(?:p([+-]?\d+))?$/i.exec(text)!;
  return parseInt(whole + fraction, 16) * 2 ** (Number(exponent) - 4 * fraction.length);
}

const SUFFIXES: Readonly<Record<string, ScalarKind>> = { i: "i32", u: "u32", f: "f32", h: "f16" };

/** The scalar type that the last letter of `1u` or `vec3f` stands for. */
export function kindOfSuffix(letter: string): ScalarKind | undefined {
  return SUFFIXES[letter];
}

export function parseLiteral(text: string): Scalar {
  if (text === "true" || text === "false") return scalar("bool", text === "true");
  const hex = /^0x/i.test(text);
  const suffixed = (hex && !/p/i.test(text) ? /[iu]$/ : /[iufh]$/).test(text);
  const digits = suffixed ? text.slice(0, -1) : text;
  const fractional = (hex ? /[.p]/i : /[.e]/i).test(digits);
  const kind = suffixed ? SUFFIXES[text[text.length - 1]] : fractional ? "float" : "int";
  return scalar(kind, !fractional ? BigInt(digits) : hex ? hexFloat(digits) : Number(digits));
}

/** The type that `operands` all convert to. */
export function commonKind(operands: readonly Scalar[]): ScalarKind {
  const kinds = operands.map(({ kind }) => kind);
  return kinds.find((kind) => kind !== "int" && kind !== "float") ?? (kinds.includes("float") ? "float" : "int");
}

export function unary(operator: string, { kind, value }: Scalar): Scalar {
  if (operator === "-") return scalar(kind, -value);
  if (operator === "!") return scalar("bool", !value);
  if (operator === "~" && typeof value === "bigint") return scalar(kind, ~value);
  throw new RangeError(`'${operator}' does not apply to this constant`);
}

type Operations<T> = Readonly<Record<string, ((a: T, b: T) => T | boolean) | undefined>>;

/** These work alike on two numbers and on two bigints. */
const NUMERIC: Operations<number> = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
  "%": (a, b) => a % b,
  "==": (a, b) => a === b,
  "!=": (a, b) => a !== b,
  "<": (a, b) => a < b,
  ">": (a, b) => a > b,
  "<=": (a, b) => a <= b,
  ">=": (a, b) => a >= b,
};

const INTEGRAL: Operations<bigint> = {
  ...NUMERIC as unknown as Operations<bigint>,
  "&": (a, b) => a & b,
  "|": (a, b) => a | b,
  "^": (a, b) => a ^ b,
  "&&": (a, b) => a & b,
  "||": (a, b) => a | b,
  "<<": (a, b) => a << (b < 64n ? b : 64n),
  ">>": (a, b) => a >> (b < 0n ? 0n : b),
};

export function binary(operator: string, left: Scalar, right: Scalar): Scalar {
  const kind = operator === "<<" || operator === ">>" ? left.kind : commonKind([left, right]);
  const [a, b] = [scalar(kind, left.value).value, scalar(kind, right.value).value];
  if ((operator === "/" || operator === "%") && !b) throw new RangeError("division by zero");
  const result = isFloat(kind) ? NUMERIC[operator]?.(Number(a), Number(b)) : INTEGRAL[operator]?.(BigInt(a), BigInt(b));
  if (result === undefined) throw new RangeError(`'${operator}' does not apply to floats`);
  return scalar(typeof result === "boolean" ? "bool" : kind, result);
}

function bits(x: number): string {
  return (x >>> 0).toString(2).padStart(32, "0");
}

function firstTrailingBit(x: number): number {
  return 31 - Math.clz32(x & -x);
}

/** The built-in functions that work on each component alone. Integer results wrap to the argument's type. */
const INTEGER_FUNCTIONS: Readonly<Record<string, (...args: number[]) => number>> = {
  abs: Math.abs,
  sign: Math.sign,
  min: Math.min,
  max: Math.max,
  clamp: (x, low, high) => Math.min(Math.max(x, low), high),
  countOneBits: (x) => bits(x).replaceAll("0", "").length,
  countLeadingZeros: Math.clz32,
  countTrailingZeros: (x) => x === 0 ? 32 : firstTrailingBit(x),
  firstLeadingBit: (x) => 31 - Math.clz32(x < 0 ? ~x : x),
  firstTrailingBit,
  reverseBits: (x) => parseInt([...bits(x)].reverse().join(""), 2),
};

const FROM_MATH = [
  ...["acos", "acosh", "asin", "asinh", "atan", "atanh", "atan2", "ceil", "cos", "cosh", "exp"] as const,
  ...["floor", "log", "log2", "pow", "sin", "sinh", "sqrt", "tan", "tanh", "trunc"] as const,
];

const FLOAT_FUNCTIONS: Readonly<Record<string, (...args: number[]) => number>> = {
  ...Object.fromEntries(FROM_MATH.map((name) => [name, Math[name]])),
  degrees: (x) => x * 180 / Math.PI,
  radians: (x) => x * Math.PI / 180,
  exp2: (x) => 2 ** x,
  fma: (a, b, c) => a * b + c,
  fract: (x) => x - Math.floor(x),
  inverseSqrt: (x) => 1 / Math.sqrt(x),
  mix: (a, b, t) => a * (1 - t) + b * t,
  round: (x) => Math.abs(x % 1) === 0.5 ? 2 * Math.round(x / 2) : Math.round(x),
  saturate: (x) => Math.min(Math.max(x, 0), 1),
  step: (edge, x) => edge <= x ? 1 : 0,
};

export function callBuiltin(name: string, args: readonly Scalar[]): Scalar {
  if (name === "select" && args.length === 3) {
    return scalar(commonKind(args.slice(0, 2)), args[args[2].value ? 1 : 0].value);
  }
  const apply = INTEGER_FUNCTIONS[name] ?? FLOAT_FUNCTIONS[name];
  if (!apply) throw new RangeError(`Cairn cannot evaluate '${name}' in a size, a binding number or a workgroup size`);
  const kind = commonKind(args);
  const result = apply(...args.map(({ value }) => Number(value)));
  if (isFloat(kind)) return scalar(kind, result);
  return name in FLOAT_FUNCTIONS ? scalar("float", result) : scalar(kind, BigInt(result));
}
