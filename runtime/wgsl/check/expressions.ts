/** Gives each expression its type, and each constant expression its value. */
import { parseLiteral } from "../constants/literals.ts";
import { fitted } from "../constants/values.ts";
import { FUNCTION_NAMES, TYPE_NAMES } from "../predeclared.ts";
import { refuse } from "../problems.ts";
import type * as ast from "../syntax/ast.ts";
import { at, call, constant, name } from "../tree/build.ts";
import type { Expression, Fn } from "../tree/tree.ts";
import { F16 } from "../tree/types.ts";
import { checkIndex, checkMember } from "./accesses.ts";
import { checkBuiltinCall } from "./builtin_calls.ts";
import { checkConstruction, inferredType } from "./constructors.ts";
import { type Context, meaningOf, requireExtension, type Scope } from "./context.ts";
import { checkLargest, coerce, loaded } from "./conversions.ts";
import { checkBinary, checkUnary } from "./operators.ts";
import { checkType } from "./type_names.ts";

const TAKES_POINTER = /^(atomic.|arrayLength|workgroupUniformLoad)/;

function checkLiteral(context: Context, node: ast.Literal): Expression {
  try {
    const { type, value } = parseLiteral(node.text);
    if (type === F16) requireExtension(context, "f16", node, node.text);
    const rounded = fitted(value, type);
    checkLargest(context, node, value, type);
    if (rounded !== value && /^0x/i.test(node.text)) refuse(node, `${type.name} does not have exactly this value`);
    return constant(type, rounded);
  } catch (error) {
    if (error instanceof RangeError) refuse(node, error.message);
    throw error;
  }
}

function checkName(context: Context, node: ast.Name): Expression {
  const meaning = meaningOf(context, node);
  if (meaning && "value" in meaning) {
    return meaning.value.kind === "name" ? name(meaning.value.variable) : at(undefined, meaning.value);
  }
  const isFunction = meaning ? "fn" in meaning : FUNCTION_NAMES.has(node.name);
  const what = isFunction ? "a function" : meaning || TYPE_NAMES.has(node.name) ? "a type" : "a word of WGSL's types";
  refuse(node, `'${node.name}' is ${what}, not a value`, isFunction ? `call it: ${node.name}(…)` : undefined);
}

function checkFunctionCall(context: Context, node: ast.Call, fn: Fn, args: readonly Expression[]): Expression {
  const { name, parameters } = fn;
  if (fn.stage) context.problems.tolerate(node.callee, `the entry point '${name}' cannot be called`);
  if (args.length !== parameters.length) {
    const wanted = `${parameters.length} argument${parameters.length === 1 ? "" : "s"}`;
    refuse(node, `'${name}' takes ${wanted}, not ${args.length}`);
  }
  return call(
    fn,
    args.map((arg, n) => coerce(context, arg, parameters[n].type, `'${parameters[n].name}' of '${name}'`)),
  );
}

function checkCall(context: Context, node: ast.Call): Expression {
  const { callee } = node;
  const meaning = meaningOf(context, callee);
  if (meaning ? "value" in meaning : !FUNCTION_NAMES.has(callee.name) && !TYPE_NAMES.has(callee.name)) {
    refuse(callee, `'${callee.name}' is neither a function nor a type`);
  }
  const args = node.args.map((arg, position) => {
    const written = context.expression(arg);
    // Otherwise a missing '&' would be blamed on reading what cannot be read.
    if (position === 0 && !meaning && TAKES_POINTER.test(callee.name) && written.type.kind === "reference") {
      refuse(arg, `${callee.name} takes a pointer`, "put '&' before it");
    }
    return loaded(context, written);
  });
  if (meaning && "fn" in meaning) return checkFunctionCall(context, node, meaning.fn, args);
  if (!meaning && FUNCTION_NAMES.has(callee.name)) return checkBuiltinCall(context, node, args);
  return checkConstruction(context, node, !meaning && inferredType(node, args) || context.type(callee), args);
}

function checkExpression(context: Context, node: ast.Expression): Expression {
  switch (node.kind) {
    case "literal":
      return checkLiteral(context, node);
    case "name":
      return checkName(context, node);
    case "parenthesized":
      return context.expression(node.inner);
    case "unary":
      return checkUnary(context, node);
    case "binary":
      return checkBinary(context, node);
    case "index":
      return checkIndex(context, node);
    case "member":
      return checkMember(context, node);
    case "call":
      return checkCall(context, node);
  }
}

export function contextIn(scope: Scope): Context {
  const context: Context = {
    ...scope,
    excused: scope.excused ?? new Set(),
    locals: new Map(),
    inferredFrom: new Map(),
    evaluation: "wanted",
    type: (node) => checkType(context, node),
    expression(node) {
      const result = checkExpression(context, node);
      if (scope.isUsers) result.span ??= node;
      return result;
    },
  };
  return context;
}
