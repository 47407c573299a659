/** Checks the statements that are made of expressions alone: assignments, calls and `const_assert`. */
import { refuse } from "../problems.ts";
import type * as ast from "../syntax/ast.ts";
import * as build from "../tree/build.ts";
import { pinned, rootOf } from "../tree/places.ts";
import type { Binary, Expression, Statement } from "../tree/tree.ts";
import { isConstructible, isInteger } from "../tree/type_rules.ts";
import { type Atomic, BOOL, INT, type Type, VOID } from "../tree/types.ts";
import type { Context } from "./context.ts";
import { checkPlainAtomic, checkWhole, coerce, constantOf, valueOf } from "./conversions.ts";
import { applyBinary } from "./operators.ts";

function refuseValue(node: ast.Expression, target: Expression): never {
  if (target.type.kind === "pointer") refuse(node, "a pointer cannot be assigned to", "put '*' before it");
  let whole = target;
  while ("base" in whole) whole = whole.base;
  const named = whole.kind === "name" ? whole.variable : whole.kind === "constant" ? whole.origin : undefined;
  const fix = whole.kind === "name" && whole.variable.kind === "parameter"
    ? "copy it into a 'var'"
    : "declare it with 'var'";
  refuse(node, `${named ? `'${named.name}'` : "this"} is a value, and cannot be assigned to`, named && fix);
}

function checkTarget(context: Context, node: ast.Expression): Expression {
  const target = context.expression(node);
  if (target.type.kind !== "reference") refuseValue(node, target);
  if (target.type.access === "read") {
    const fix = target.type.space === "handle" ? undefined : "declare it var<storage, read_write>";
    const { name, kind } = rootOf(target);
    // What a parameter points to may be writable all the same. That is seen when it is specialised.
    if (kind === "var") refuse(node, `'${name}' is read-only`, fix);
    context.problems.tolerate(node, `'${name}' is a read-only pointer`, "declare it ptr<storage, T, read_write>");
  }
  if (target.kind === "swizzle" && new Set(target.components).size < target.components.length) {
    refuse(node, "a swizzle that is assigned to cannot repeat a component");
  }
  checkWhole(target);
  if (!isConstructible(target.type.store)) checkPlainAtomic(context, target);
  return target;
}

/** The new value of a compound assignment, an increment or a decrement. */
function updated(context: Context, node: ast.Assignment, old: Expression): Binary {
  const { operator, token, value } = node;
  if (!value && !isInteger(old.type)) refuse(token, `'${operator}' needs an integer, not ${old.type.name}`);
  const operand = value ? valueOf(context, value) : build.constant(INT, 1n);
  const result = applyBinary(context, operator.slice(0, -1), token, old, operand, true);
  if (result.type !== old.type) {
    refuse(token, `'${operator}' gives ${result.type.name}, which does not fit in ${old.type.name}`);
  }
  return result as Binary;
}

function assigned(context: Context, node: ast.Assignment, type: Type): Expression {
  return coerce(context, valueOf(context, node.value!), type, "the assigned value");
}

function plainAtomicStore(context: Context, node: ast.Assignment, reference: Expression): Statement {
  const body: Statement[] = [];
  const pointer = build.address(pinned(reference, body));
  const { element } = build.heldBy(reference) as Atomic;
  const old = build.builtin(element, "atomicLoad", [pointer]);
  const value = node.operator === "=" ? assigned(context, node, element) : updated(context, node, old);
  return {
    kind: "block",
    body: [...body, { kind: "evaluate", value: build.builtin(VOID, "atomicStore", [pointer, value]) }],
  };
}

export function checkAssignment(context: Context, node: ast.Assignment): Statement {
  if (!node.target) {
    const value = valueOf(context, node.value!);
    // An abstract value is dropped as it is, even one that no concrete type could hold.
    return value.kind === "constant" ? { kind: "block", body: [] } : { kind: "evaluate", value };
  }
  const target = checkTarget(context, node.target);
  const type = build.heldBy(target);
  if (type.kind === "atomic") return plainAtomicStore(context, node, target);
  if (node.operator === "=") return build.assign(target, assigned(context, node, type));
  const { operator, right } = updated(context, node, build.load(target));
  return { kind: "assign", target, operator, value: right };
}

export function checkCallStatement(context: Context, node: ast.Call): Statement {
  const value = context.expression(node);
  const { name } = node.callee;
  const isFunction = value.kind === "call";
  if (isFunction ? value.callee.mustUse : value.type !== VOID && !name.startsWith("atomic")) {
    const [reason, fix] = [`the result of '${name}' must be used`, "write '_ =' before the call"];
    if (isFunction || !/^(texture|tensor|arrayLength)/.test(name)) refuse(node, reason, fix);
    context.problems.tolerate(node, reason, fix);
  }
  return { kind: "evaluate", value };
}

export function checkAssertion(context: Context, node: ast.Simple): void {
  const condition = constantOf(context, node.value!, "a const_assert's condition");
  coerce(context, condition, BOOL, "a const_assert's condition");
  if (!condition.value) refuse(node.value!, "the const_assert does not hold");
}
