/** Makes nodes of the typed tree, and works out their types. The operands must suit each other already. */
import type { Span } from "../../base/source.ts";
import type { Builtin, Constant, Expression, Fn, Statement, Value, Variable } from "./tree.ts";
import { partOf, scalarOf } from "./type_rules.ts";
import { type Type, U32, vectorOf, type View, viewOf } from "./types.ts";

/** `node`, as coming from `span`. */
export function at<T extends Expression | Statement>(span: Span | undefined, node: T): T {
  return { ...node, span };
}

/** The type of what `node` holds, be it a value or a reference. */
export function heldBy({ type }: Expression | Variable): Type {
  return type.kind === "reference" ? type.store : type;
}

function partType({ type }: Expression, part: Type): Type {
  return type.kind === "reference" ? viewOf("reference", type.space, part, type.access) : part;
}

export function constant(type: Type, value: Value, isOverridden = false): Constant {
  return { kind: "constant", span: undefined, type, value, isOverridden, origin: undefined };
}

export function u32(value: number): Constant {
  return constant(U32, BigInt(value));
}

export function name(variable: Variable): Expression {
  return { kind: "name", span: undefined, type: variable.type, variable };
}

/** The value of `operand`, which is read if it is a reference. */
export function load(operand: Expression): Expression {
  const { type, span } = operand;
  if (type.kind !== "reference") return operand;
  if (operand.kind === "swizzle") return at(span, swizzle(load(at(span, operand.base)), operand.components));
  return { kind: "unary", span, type: type.store, operator: "load", operand };
}

export function address(operand: Expression): Expression {
  if (operand.kind === "unary" && operand.operator === "*") return operand.operand;
  const { space, store, access } = operand.type as View;
  return { kind: "unary", span: undefined, type: viewOf("pointer", space, store, access), operator: "&", operand };
}

export function dereference(operand: Expression): Expression {
  if (operand.kind === "unary" && operand.operator === "&") return operand.operand;
  const { space, store, access } = operand.type as View;
  return { kind: "unary", span: undefined, type: viewOf("reference", space, store, access), operator: "*", operand };
}

export function binary(type: Type, left: Expression, operator: string, right: Expression): Expression {
  return { kind: "binary", span: undefined, type, operator, left, right };
}

export function index(base: Expression, index: Expression): Expression {
  return { kind: "index", span: undefined, type: partType(base, partOf(heldBy(base), 0)), base, index };
}

export function member(base: Expression, position: number): Expression {
  return { kind: "member", span: undefined, type: partType(base, partOf(heldBy(base), position)), base, position };
}

export function swizzle(base: Expression, components: readonly number[]): Expression {
  if (components.length === 1) return index(base, u32(components[0]));
  const type = partType(base, vectorOf(scalarOf(heldBy(base))!, components.length));
  return { kind: "swizzle", span: undefined, type, base, components };
}

export function call(callee: Fn, args: readonly Expression[]): Expression {
  return { kind: "call", span: undefined, type: callee.result, callee, args };
}

export function builtin(type: Type, name: string, args: readonly Expression[]): Builtin {
  return { kind: "builtin", span: undefined, type, name, args };
}

export function construct(type: Type, args: readonly Expression[]): Expression {
  return { kind: "construct", span: undefined, type, args };
}

export function assign(target: Expression, value: Expression): Statement {
  return { kind: "assign", span: undefined, target, value };
}

export function evaluate(value: Expression): Statement {
  return { kind: "evaluate", value };
}

/** An `if` with no `else`. */
export function when(condition: Expression, body: readonly Statement[]): Statement {
  return { kind: "if", branches: [{ condition, body }], otherwise: [] };
}

/** A `var` of a function, which has yet to be declared. */
export function local(hint: string, type: Type): Variable {
  return { kind: "var", name: hint, type: viewOf("reference", "function", type, "read_write") };
}

/** Adds `let hint = value` to `statements`, and returns its name. */
export function kept(statements: Statement[], hint: string, value: Expression, root?: Variable): Expression {
  const variable: Variable = { kind: "let", name: hint, type: value.type, root };
  statements.push({ kind: "declare", variable, value, span: value.span });
  return name(variable);
}

/** A function of parameters like `args`, whose statements `body` gives. It is called with `args`. */
export function outlined(
  hint: string,
  args: readonly Expression[],
  body: (parameters: Expression[], statements: Statement[]) => Expression,
): Fn {
  const parameters = args.map(({ type }, n): Variable => ({ kind: "parameter", name: "abcdef"[n], type }));
  const statements: Statement[] = [];
  const value = body(parameters.map(name), statements);
  return { name: `cairn_${hint}`, parameters, result: value.type, body: [...statements, { kind: "return", value }] };
}

const identities = new WeakMap<Type, Fn>();

/** `value`, as something that WGSL does not count as constant. */
export function atRunTime(value: Expression): Expression {
  if (!identities.has(value.type)) identities.set(value.type, outlined("at_run_time", [value], ([same]) => same));
  return call(identities.get(value.type)!, [value]);
}
