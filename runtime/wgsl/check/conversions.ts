/** Gets values of the types that their places need: the load rule, automatic conversions and required constants. */
import type { Span } from "../../base/source.ts";
import { literalOf } from "../constants/literals.ts";
import { components, converted, LARGEST, zeroOf } from "../constants/values.ts";
import { refuse } from "../problems.ts";
import type * as ast from "../syntax/ast.ts";
import { address, at, builtin, constant, heldBy, load } from "../tree/build.ts";
import { rootOf } from "../tree/places.ts";
import type { Constant, Expression, Value } from "../tree/tree.ts";
import {
  concreteType,
  converts,
  isBufferSpace,
  isConstructible,
  isData,
  isInteger,
  scalarOf,
  withScalar,
} from "../tree/type_rules.ts";
import { BOOL, F32, type Type, U32, type View, VOID } from "../tree/types.ts";
import { type Context, spanOf, within } from "./context.ts";

export function isConstant(node: Expression): node is Constant {
  return node.kind === "constant";
}

/** Whether WGSL counts `node` as a const-expression. Only those may stay abstract. */
export function isKnown(node: Expression): boolean {
  return node.kind === "constant" && !node.isOverridden;
}

/** Refuses what a constant expression made of `operands` comes to, unless its value cannot matter. */
export function failed(
  context: Context,
  span: Span,
  reason: string,
  type: Type,
  operands: readonly Constant[],
): Constant {
  const isOverridden = operands.some((operand) => operand.isOverridden);
  if (context.evaluation !== "skipped") {
    if (!isOverridden) refuse(span, reason);
    context.problems.add("error", { span, reason, ofPipeline: true });
  }
  return constant(type, zeroOf(type), isOverridden);
}

/** `result`, with those of its `operands` that are run-time values or skip one. */
export function skipping(result: Constant, operands: readonly Expression[]): Constant {
  const skipped = operands.filter((operand) => !isConstant(operand) || operand.skipped);
  return skipped.length > 0 ? { ...result, skipped } : result;
}

/** The constant of `type` that `compute` makes of `operands`. `otherwise` gets the reason if there is none. */
export function folded(
  context: Context,
  span: Span,
  type: Type,
  operands: readonly Constant[],
  compute: () => Value,
  otherwise: (reason: string) => Expression = (reason) => failed(context, span, reason, type, operands),
): Expression {
  try {
    return skipping(constant(type, compute(), operands.some((it) => it.isOverridden)), operands);
  } catch (error) {
    if (error instanceof RangeError) return otherwise(error.message);
    throw error;
  }
}

/** `node`, whose type converts to `type`, as one. */
export function convert(context: Context, node: Expression, type: Type): Expression {
  if (node.type === type) return node;
  const { value, span, origin } = node as Constant;
  const result = folded(context, spanOf(node), type, [node as Constant], () => converted(value, node.type, type));
  checkLargest(context, spanOf(node), value, type);
  return { ...result as Constant, span, origin };
}

/** The usual way to write the largest float, `3.4028235e38`, is a little too large. */
export function checkLargest(context: Context, span: Span, value: Value, type: Type): void {
  const largest = LARGEST.get(scalarOf(type)!);
  if (!largest || context.evaluation === "skipped") return;
  const excess = components(value).find((x) => Math.abs(Number(x)) > largest);
  if (excess === undefined) return;
  const fix = `write ${scalarOf(type) === F32 ? "0x1.fffffep127" : largest}`;
  context.problems.tolerate(span, `${excess} is past the largest ${scalarOf(type)!.name}`, fix);
}

function fits({ value, type }: Constant, wanted: Type): boolean {
  try {
    return converted(value, type, wanted) !== undefined;
  } catch (error) {
    if (error instanceof RangeError) return false;
    throw error;
  }
}

/** `node` as it is at run time. Deno makes a u32, or else an f32, of an integer that is too large for an i32. */
export function concrete(context: Context, node: Expression): Expression {
  const usual = concreteType(node.type);
  if (usual === node.type) return node;
  const type =
    [usual, concreteType(node.type, U32), concreteType(node.type, F32)].find((it) => fits(node as Constant, it)) ??
      usual;
  if (type !== usual && context.evaluation !== "skipped") {
    context.problems.tolerate(
      spanOf(node),
      `this does not fit in ${usual.name}, so it is taken as ${type.name}`,
      "write its type, as in 0xffffffffu",
    );
  }
  return convert(context, node, type);
}

/** How to write the number that gives `node` its type so that it is a `type`, if one number does. */
export function respelling(context: Context, node: Expression, type: Type): string | undefined {
  const named = node.kind === "unary" && node.operator === "load" ? node.operand : node;
  const variable = named.kind === "name" ? named.variable : undefined;
  const number = variable ? context.inferredFrom.get(variable) : isConstant(node) && !node.origin && node;
  if (!number || number.type.kind !== "scalar" || type.kind !== "scalar" || [number.type, type].includes(BOOL)) return;
  if (type.isAbstract || Math.abs(Number(number.value)) > 65504) return;
  const value = Number(number.value) < 0 && type.name === "u32" ? NaN : converted(number.value, number.type, type);
  if (Math.fround(Number(value)) !== Math.fround(Number(number.value))) return;
  return `write \`${literalOf(value, type)}\`${variable ? ` where '${variable.name}' is declared` : ""}`;
}

/** How to get a `type` out of `node`, if that is plain. */
export function fixFor(context: Context, node: Expression, type: Type): string | undefined {
  if (type.kind === "pointer" && type.store === node.type) return "put '&' before it";
  if (node.type.kind === "pointer" && node.type.store === type) return "put '*' before it";
  const scalar = scalarOf(type);
  if (!scalar || scalar.isAbstract || !scalarOf(node.type)) return undefined;
  if (type === BOOL && node.type.kind === "scalar") return "compare it with 0";
  if (type === BOOL && scalarOf(node.type) === BOOL) return "use all(…) or any(…)";
  const fits = withScalar(node.type, scalar) === type || type.kind === "vector" && converts(node.type, scalar);
  return respelling(context, node, type) ?? (fits ? `convert it with ${type.name}(…)` : undefined);
}

function isBufferPointer(type: Type): type is View {
  return type.kind === "pointer" && isBufferSpace(type.space);
}

/** Whether memory of one type can be used as the other. They may differ in arrays' counts, and in kinds of 32-bit number. */
function areAlike(a: Type, b: Type): boolean {
  if (a === b) return true;
  if (a.kind === "array" || a.kind === "binding_array") return b.kind === a.kind && areAlike(a.element, b.element);
  const scalar = scalarOf(b);
  return scalar?.layout.size === 4 && scalarOf(a)?.layout.size === 4 && withScalar(a, scalar) === b;
}

/** `node` as a `type`. `what` is the place that needs it. */
export function coerce(context: Context, node: Expression, type: Type, what: string): Expression {
  if (converts(node.type, type)) return convert(context, node, type);
  if (isBufferPointer(type) && isBufferPointer(node.type) && areAlike(type.store, node.type.store)) {
    // Specialising a pointer leaves nothing of its declared type.
    context.problems.tolerate(spanOf(node), `${what} must be ${type.name}, not ${node.type.name}`);
    return node;
  }
  if (type.kind === "handle") refuse(spanOf(node), `${what} takes a ${type.name}, not a ${node.type.name}`);
  refuse(spanOf(node), `${what} must be ${type.name}, not ${node.type.name}`, fixFor(context, node, type));
}

/** Tolerates a plain access to the atomic that `reference` names where Deno does, and refuses it elsewhere. */
export function checkPlainAtomic(context: Context, reference: Expression): void {
  const { store, space } = reference.type as View;
  const [reason, fix] = ["an atomic cannot be read or assigned directly", "use atomicLoad or atomicStore"];
  if (store.kind !== "atomic" || space !== "workgroup") refuse(spanOf(reference), reason, fix);
  context.problems.tolerate(spanOf(reference), reason, fix);
}

/** Refuses a reference to what cannot be read or written whole. Atomics are left to the caller. */
export function checkWhole(reference: Expression): void {
  const { store } = reference.type as View;
  if (store.kind === "binding_array") {
    refuse(spanOf(reference), `'${rootOf(reference).name}' is a binding_array: index it first`);
  }
  if (isData(store) && store.sizing !== "fixed") {
    refuse(spanOf(reference), `${store.name} has no fixed size: use its elements`);
  }
}

/** Refuses a texture, sampler or tensor that stands where data must. */
export function forbidHandle(node: Expression): void {
  const type = heldBy(node);
  if (type.kind !== "handle") return;
  refuse(spanOf(node), `'${rootOf(node).name}' is a ${type.name}, which can only be passed to a function`);
}

/** The load rule. */
export function loaded(context: Context, node: Expression): Expression {
  if (node.type === VOID) refuse(spanOf(node), "this call returns no value");
  if (node.type.kind !== "reference") return node;
  const { store } = node.type;
  if (isConstructible(store) || store.kind === "handle") return load(node);
  checkWhole(node);
  checkPlainAtomic(context, node);
  return at(node.span, builtin((store as { element: Type }).element, "atomicLoad", [at(node.span, address(node))]));
}

export function valueOf(context: Context, node: ast.Expression): Expression {
  return loaded(context, context.expression(node));
}

/** The value of `node`, which must be known when the module is made or, if `overridable`, when the kernel is. */
export function constantOf(context: Context, node: ast.Expression, what: string, overridable = false): Constant {
  const value = within(context, "evaluation", "required", () => valueOf(context, node));
  if (!isConstant(value)) refuse(node, `${what} must be a constant expression`);
  if (value.isOverridden && !overridable) refuse(node, `${what} cannot depend on an override`);
  return value;
}

/** `value`, which must be an integer of at least `least`, as a number. */
export function integerIn(context: Context, value: Constant, what: string, least: number): number {
  const span = spanOf(value);
  if (!isInteger(value.type)) refuse(span, `${what} must be an integer, not ${value.type.name}`);
  if (!isInteger(concrete(context, value).type)) refuse(span, `${what} is too large`);
  if (Number(value.value) >= least) return Number(value.value);
  const reason = `${what} must be ${least} or more, not ${value.value}`;
  within(context, "evaluation", "required", () => failed(context, span, reason, value.type, [value]));
  return least;
}

/** A count in one of Cairn's own types, which an override may give. */
export function countOf(context: Context, node: ast.Expression, what: string): number {
  return integerIn(context, constantOf(context, node, what, true), what, 1);
}
