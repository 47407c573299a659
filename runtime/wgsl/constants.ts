/** Evaluates the constant and override expressions that the host needs: sizes, binding numbers and workgroup sizes. */
import type { Source } from "../base/source.ts";
import type { Call, Expression, Name, Variable } from "./ast.ts";
import { reject } from "./reject.ts";
import { binary, callBuiltin, commonKind, concrete, isFloat, kindOfSuffix, parseLiteral } from "./scalars.ts";
import { type Scalar, scalar, type ScalarKind, unary } from "./scalars.ts";
import { walk } from "./walk.ts";

/** A scalar, or the parts of a vector, array or struct. */
type Constant = Scalar | { readonly parts: readonly Constant[]; readonly names?: readonly string[] };

const SCALAR_TYPES: readonly ScalarKind[] = ["bool", "i32", "u32", "f32", "f16"];

/** The type that `name` stands for, seen through aliases. */
export function unalias(name: Name): Name {
  while (name.declaration?.kind === "alias") name = name.declaration.type;
  return name;
}

/** The scalar that the type `expression` is or is made of, if it says so. */
export function scalarKindOf(expression: Expression | undefined): ScalarKind | undefined {
  if (expression?.kind !== "name") return undefined;
  const { name, template, declaration } = unalias(expression);
  if (declaration) return undefined;
  if (template) return scalarKindOf(template[0]);
  return /^(vec|mat)\d/.test(name) ? kindOfSuffix(name[name.length - 1]) : SCALAR_TYPES.find((kind) => kind === name);
}

/** The positions that a swizzle such as `xy` or `bgr` picks. */
export function swizzle(letters: string): number[] | undefined {
  const set = ["xyzw", "rgba"].find((candidate) => [...letters].every((letter) => candidate.includes(letter)));
  return set && letters.length <= 4 ? [...letters].map((letter) => set.indexOf(letter)) : undefined;
}

/** Applies `apply` to matching components; a scalar stands for all components. */
function componentwise(operands: readonly Constant[], apply: (...scalars: Scalar[]) => Scalar): Constant {
  const shape = operands.find((operand) => "parts" in operand);
  if (!shape) return apply(...operands as Scalar[]);
  const part = (index: number): Constant =>
    componentwise(operands.map((operand) => "parts" in operand ? pick(operand, index) : operand), apply);
  return { ...shape, parts: shape.parts.map((_, index) => part(index)) };
}

function pick(whole: Constant, index: number): Constant {
  const part = "parts" in whole ? whole.parts[index] : undefined;
  if (!part) throw new RangeError("this constant has no such part");
  return part;
}

function components(constant: Constant): Scalar[] {
  return "parts" in constant ? constant.parts.flatMap(components) : [constant];
}

function converted(constant: Constant, kind: ScalarKind | undefined): Constant {
  return kind ? componentwise([constant], ({ value }) => scalar(kind, value)) : constant;
}

export class Constants {
  readonly #source: Source;
  readonly #overrides: ReadonlyMap<Variable, Scalar>;
  readonly #values = new Map<Variable, Constant | Error>();

  constructor(source: Source, overrides: ReadonlyMap<Variable, Scalar> = new Map()) {
    this.#source = source;
    this.#overrides = overrides;
  }

  scalar(expression: Expression): Scalar {
    this.#prepare(expression);
    const value = this.#evaluate(expression);
    return "parts" in value ? reject(this.#source, expression, "expected a single number") : value;
  }

  /** The value of `expression`, which must be an integer of at least `min`. */
  integer(expression: Expression, what: string, min: number): number {
    const { kind, value } = this.scalar(expression);
    if (isFloat(kind) || kind === "bool" || value < min) {
      reject(this.#source, expression, `${what} must be an integer, ${min} or more, not ${value}`);
    }
    return Number(value);
  }

  /** Evaluates the constants that `expression` names first, so that the stack holds one expression at a time. */
  #prepare(expression: Expression): void {
    const named: Variable[] = [];
    walk(expression, (node) => {
      const declaration = node.kind === "name" ? node.declaration : undefined;
      if (declaration?.kind === "const" || declaration?.kind === "override") named.push(declaration);
    });
    for (const variable of named) {
      if (this.#values.has(variable)) continue;
      try {
        this.#values.set(variable, this.#overrides.get(variable) ?? this.#initialize(variable));
      } catch (error) {
        this.#values.set(variable, error as Error); // It counts only if `&&` or `||` does not skip the name.
      }
    }
  }

  #initialize(variable: Variable): Constant {
    const { initializer, name } = variable;
    if (!initializer) reject(this.#source, variable, `the override '${name}' has no value`, "give it one");
    this.#prepare(initializer);
    const value = this.#evaluate(initializer);
    const inferred = variable.kind === "override" && "kind" in value ? concrete(value.kind) : undefined;
    return converted(value, scalarKindOf(variable.type) ?? inferred);
  }

  #evaluate(expression: Expression): Constant {
    try {
      return this.#compute(expression);
    } catch (error) {
      if (error instanceof RangeError) reject(this.#source, expression, error.message);
      throw error;
    }
  }

  #compute(node: Expression): Constant {
    switch (node.kind) {
      case "literal":
        return parseLiteral(node.text);
      case "parenthesized":
        return this.#evaluate(node.inner);
      case "name": {
        const value = this.#values.get(node.declaration as Variable) ?? new RangeError(`'${node.name}' is no constant`);
        if (value instanceof Error) throw value;
        return value;
      }
      case "unary":
        return componentwise([this.#evaluate(node.operand)], (operand) => unary(node.operator, operand));
      case "binary": {
        const left = this.#evaluate(node.left);
        if ("value" in left && node.operator === (left.value ? "||" : "&&")) return left;
        return componentwise([left, this.#evaluate(node.right)], (a, b) => binary(node.operator, a, b));
      }
      case "index":
        return pick(this.#evaluate(node.base), Number(components(this.#evaluate(node.index))[0]?.value));
      case "member": {
        const base = this.#evaluate(node.base);
        if ("parts" in base && base.names) return pick(base, base.names.indexOf(node.member));
        const parts = (swizzle(node.member) ?? [-1]).map((index) => pick(base, index));
        return parts.length === 1 ? parts[0] : { parts };
      }
      case "call":
        return this.#call(node);
    }
  }

  #call(call: Call): Constant {
    const callee = unalias(call.callee);
    const { name, declaration } = callee;
    const args = call.args.map((arg) => this.#evaluate(arg));
    if (declaration?.kind === "struct") {
      const parts = args.map((arg, index) => converted(arg, scalarKindOf(declaration.members[index]?.type)));
      return { parts, names: declaration.members.map((member) => member.name) };
    }
    if (declaration) throw new RangeError(`'${name}' cannot be called in a constant expression`);
    const kind = scalarKindOf(callee);
    if (name === "array") return converted({ parts: args }, kind);
    if (name === kind) return converted(args[0] ?? scalar(kind, 0n), kind);
    const scalars = /^(vec\d|all$|any$|dot$)/.test(name) ? args.flatMap(components) : [];
    if (name.startsWith("vec")) {
      const parts = scalars.length > 1 ? scalars : Array(Number(name[3])).fill(scalars[0] ?? scalar("int", 0n));
      return converted({ parts }, kind ?? commonKind(scalars));
    }
    if (name === "all") return scalar("bool", scalars.every(({ value }) => value));
    if (name === "any") return scalar("bool", scalars.some(({ value }) => value));
    if (name === "dot" && args.length === 2) {
      const products = components(componentwise(args, (a, b) => binary("*", a, b)));
      return products.reduce((sum, product) => binary("+", sum, product), scalar("int", 0n));
    }
    if (name === "bitcast" && (kind === "i32" || kind === "u32") && args.length === 1) {
      const bitsOf = (x: Scalar): bigint | number =>
        isFloat(x.kind) ? BigInt(new Uint32Array(Float32Array.of(Number(x.value)).buffer)[0]) : x.value;
      return componentwise(args, (x) => scalar(kind, bitsOf(x)));
    }
    return componentwise(args, (...operands) => callBuiltin(name, operands));
  }
}
