import type { Attribute, Expression, Name } from "./ast.ts";
import type { Cursor } from "./cursor.ts";
import { WGSL_LIMITS } from "../limits.ts";
import { refuse } from "../problems.ts";
import { mayMix, PRECEDENCE } from "./operators.ts";

const PREFIXES = new Set(["-", "!", "~", "*", "&"]);

/** Chains grow by iteration, so nesting alone does not bound the height of an expression. */
function grown<T extends Expression>(node: T, operands: readonly Expression[]): T {
  let height = 1;
  for (const operand of operands) height = Math.max(height, 1 + operand.height);
  if (height > WGSL_LIMITS.chain) {
    const reason = `the expression is deeper than the limit of ${WGSL_LIMITS.chain} operators`;
    refuse(node, reason, "keep parts of it in 'let' values");
  }
  node.height = height;
  return node;
}

export function parseName(cursor: Cursor, what: string): Name {
  const { text: name, start, end } = cursor.identifier(what);
  if (!cursor.accept("template start")) return { kind: "name", height: 0, local: undefined, name, start, end };
  const template = parseList(cursor, "template end");
  return grown({ kind: "name", height: 0, local: undefined, name, template, start, end: cursor.end }, template);
}

function parseList(cursor: Cursor, close: string): Expression[] {
  return cursor.nested(() => cursor.list(close, () => parseExpression(cursor)));
}

function parseEnclosed(cursor: Cursor, close: string): Expression {
  const inner = cursor.nested(() => parseExpression(cursor));
  cursor.expect(close);
  return inner;
}

function parsePrimary(cursor: Cursor): Expression {
  const { kind, text, start, end } = cursor.token;
  if (kind === "number" || text === "true" || text === "false") {
    cursor.next();
    return { kind: "literal", height: 0, text, start, end };
  }
  if (cursor.accept("(")) {
    const inner = parseEnclosed(cursor, ")");
    return grown({ kind: "parenthesized", height: 0, inner, start, end: cursor.end }, [inner]);
  }
  const callee = parseName(cursor, "an expression");
  if (!cursor.accept("(")) return callee;
  const args = parseList(cursor, ")");
  return grown({ kind: "call", height: 0, callee, args, start, end: cursor.end }, [callee, ...args]);
}

export function parseUnary(cursor: Cursor): Expression {
  const { text, start } = cursor.token;
  if (PREFIXES.has(text) || text === "--") {
    if (text === "--") cursor.split();
    else cursor.next();
    const operand = cursor.nested(() => parseUnary(cursor));
    return grown({ kind: "unary", height: 0, operator: text[0], operand, start, end: cursor.end }, [operand]);
  }
  for (let base = parsePrimary(cursor);;) {
    if (cursor.accept("[")) {
      const index = parseEnclosed(cursor, "]");
      base = grown({ kind: "index", height: 0, base, index, start, end: cursor.end }, [base, index]);
    } else if (cursor.accept(".")) {
      const member = cursor.identifier("a member's name").text;
      base = grown({ kind: "member", height: 0, base, member, start, end: cursor.end }, [base]);
    } else return base;
  }
}

function mayHold(operator: string, operand: Expression): boolean {
  return operand.kind !== "binary" || mayMix(operator, operand.operator);
}

export function parseExpression(cursor: Cursor, loosest = 0): Expression {
  for (let left = parseUnary(cursor);;) {
    const { token } = cursor;
    const operator = token.text === "--" ? "-" : token.text;
    const rank = token.kind === "symbol" ? PRECEDENCE.get(operator) : undefined;
    if (rank === undefined || rank < loosest) return left;
    if (token.text === "--") cursor.split();
    else cursor.next();
    const right = parseExpression(cursor, rank + 1);
    if (!mayHold(operator, left) || !mayHold(operator, right)) {
      refuse(token, `'${operator}' cannot be mixed with the operator beside it`, "add parentheses");
    }
    left = grown({ kind: "binary", height: 0, operator, token, left, right, start: left.start, end: right.end }, [
      left,
      right,
    ]);
  }
}

export function parseAttributes(cursor: Cursor): Attribute[] {
  const attributes: Attribute[] = [];
  for (let { start } = cursor.token; cursor.accept("@"); start = cursor.token.start) {
    if (cursor.token.kind !== "word") cursor.unexpected("an attribute's name");
    const name = cursor.next().text;
    const hasParentheses = cursor.accept("(");
    const args = hasParentheses ? parseList(cursor, ")") : [];
    attributes.push({ name, args, hasParentheses, start, end: cursor.end });
  }
  return attributes;
}
