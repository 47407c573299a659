/** Checks unary and binary operators. */
import type { Span } from "../../base/source.ts";
import { evaluateBinary, evaluateUnary } from "../constants/operators.ts";
import { refuse } from "../problems.ts";
import type * as ast from "../syntax/ast.ts";
import { address, binary, dereference, heldBy } from "../tree/build.ts";
import type { Expression, Unary } from "../tree/tree.ts";
import { isBufferSpace, scalarOf } from "../tree/type_rules.ts";
import { U32 } from "../tree/types.ts";
import { apply, signatureOf } from "./application.ts";
import { type Context, within } from "./context.ts";
import { concrete, isConstant, isKnown, loaded, skipping, valueOf } from "./conversions.ts";
import { fixOfOperands } from "./operand_fixes.ts";

function checkAddress(context: Context, node: ast.Unary, operand: Expression): Expression {
  const { type } = operand;
  if (type.kind === "pointer") refuse(node, "this is a pointer already");
  if (type.kind !== "reference") {
    refuse(node, `only memory has an address, and this is a value of ${type.name}`, "use a 'var'");
  }
  if (type.store.kind === "handle") refuse(node, `a ${type.store.name} has no address`);
  if (operand.kind === "swizzle" || operand.kind === "index" && heldBy(operand.base).kind === "vector") {
    const [reason, fix] = ["a vector's components have no address", "take that of the whole vector"];
    if (operand.kind === "swizzle" || !isBufferSpace(type.space)) refuse(node, reason, fix);
    context.problems.tolerate(node, reason, fix);
  }
  return address(operand);
}

export function checkUnary(context: Context, node: ast.Unary): Expression {
  const operator = node.operator as Unary["operator"];
  const written = context.expression(node.operand);
  if (operator === "&") return checkAddress(context, node, written);
  if (operator === "*") {
    if (written.type.kind === "pointer") return dereference(written);
    refuse(node, `only a pointer can be dereferenced, and this is ${heldBy(written).name}`);
  }
  const operand = loaded(context, written);
  const name = `unary${operator}`;
  const fix = operator === "-" && scalarOf(operand.type) === U32
    ? "subtract it from 0, or convert it to i32"
    : undefined;
  return apply(context, {
    name,
    span: node,
    signature: signatureOf(
      context,
      name,
      [operand],
      () => [node, `'${operator}' does not apply to ${operand.type.name}`, fix],
    ),
    evaluate: ([value]) => evaluateUnary(operator, value),
    make: (type, [operand]) => ({ kind: "unary", span: undefined, type, operator, operand }),
  }, [operand]);
}

function mismatchOf(operator: string, left: string, right: string): string {
  if (/^([=!<>]=|[<>])$/.test(operator)) return `cannot compare ${left} with ${right}`;
  const phrases: Record<string, string | undefined> = {
    "+": `add ${left} and ${right}`,
    "-": `subtract ${right} from ${left}`,
    "*": `multiply ${left} by ${right}`,
    "/": `divide ${left} by ${right}`,
    "<<": `shift ${left} by ${right}`,
    ">>": `shift ${left} by ${right}`,
  };
  return `cannot ${phrases[operator] ?? `apply '${operator}' to ${left} and ${right}`}`;
}

/** `token` is the operator's place. `isUpdate` says that the result is assigned to the left side. */
export function applyBinary(
  context: Context,
  operator: string,
  token: Span,
  left: Expression,
  right: Expression,
  isUpdate = false,
): Expression {
  if ((operator === "<<" || operator === ">>") && !isKnown(right)) left = concrete(context, left);
  const mismatch = (): Parameters<typeof refuse> => [
    token,
    mismatchOf(operator, left.type.name, right.type.name),
    fixOfOperands(context, operator, left, right, isUpdate),
  ];
  return apply(context, {
    name: operator,
    span: token,
    signature: signatureOf(context, operator, [left, right], mismatch),
    evaluate: (values, types) => evaluateBinary(operator, values, types),
    make: (type, [left, right]) => binary(type, left, operator, right),
  }, [left, right]);
}

export function checkBinary(context: Context, node: ast.Binary): Expression {
  const { operator, token } = node;
  const left = valueOf(context, node.left);
  const decides = isConstant(left) && operator === (left.value === true ? "||" : left.value === false && "&&");
  if (!decides) return applyBinary(context, operator, token, left, valueOf(context, node.right));
  const right = within(context, "evaluation", "skipped", () => valueOf(context, node.right));
  const result = applyBinary(context, operator, token, left, right);
  return isKnown(left) ? skipping(left, [left, right]) : result;
}
