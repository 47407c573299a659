import { checkLimit } from "../limits.ts";
import { refuse, type Site } from "../site.ts";
import type { ExpressionOf } from "../syntax/ast.ts";
import type { Evaluation } from "./evaluation.ts";
import { Address, describeValue, type ScriptValue } from "./values.ts";

const ARITHMETIC: Readonly<Record<string, (left: number, right: number) => number>> = {
  "+": (left, right) => left + right,
  "-": (left, right) => left - right,
  "*": (left, right) => left * right,
  "/": (left, right) => left / right,
  "%": (left, right) => left % right,
};

function operand(value: ScriptValue, operator: string, site: Site): number {
  if (typeof value === "number") return value;
  if (typeof value === "bigint") refuse(site, `${value} is too large to compute with exactly`);
  refuse(site, `'${operator}' takes numbers, not ${describeValue(value)}`);
}

/** Joins strings and numbers, which is how a loop names its files. */
function join(left: ScriptValue, right: ScriptValue, site: Site): string {
  const wrong = [left, right].find((part) => typeof part === "object" || typeof part === "boolean");
  if (wrong !== undefined) refuse(site, `'+' joins strings and numbers, not ${describeValue(wrong)}`);
  const text = `${left}${right}`;
  checkLimit("string", text.length, site);
  return text;
}

export function unary(evaluator: Evaluation, { operator, operand: node }: ExpressionOf<"unary">): ScriptValue {
  const value = evaluator.value(node);
  if (operator === "&") return new Address(evaluator.resource(value, node, "what follows '&'"));
  const number = typeof value === "bigint" ? value : operand(value, operator, node);
  return operator === "-" ? -number : number;
}

export function chain(evaluator: Evaluation, { operators, operands }: ExpressionOf<"chain">): ScriptValue {
  return operators.reduce<ScriptValue>((left, operator, position) => {
    const node = operands[position + 1];
    if (left instanceof Address && operator === "+") {
      return new Address(left.of, left.offset + evaluator.integer(node, "a byte offset", 0, 2 ** 40));
    }
    const value = evaluator.value(node);
    if (operator === "+" && (typeof left === "string" || typeof value === "string")) return join(left, value, node);
    const right = operand(value, operator, node);
    if (right === 0 && "/%".includes(operator)) refuse(node, "division by zero", "write inf or nan for those values");
    return ARITHMETIC[operator](operand(left, operator, operands[0]), right);
  }, evaluator.value(operands[0]));
}
