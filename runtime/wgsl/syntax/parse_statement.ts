import type { Attribute, Block, Expression, For, If, Loop, Statement, Switch, Variable } from "./ast.ts";
import type { Cursor } from "./cursor.ts";
import { WGSL_LIMITS } from "../limits.ts";
import { parseAttributes, parseExpression, parseName, parseUnary } from "./parse_expression.ts";
import { refuse } from "../problems.ts";

const ASSIGNMENTS = new Set(["=", "+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=", "<<=", ">>="]);

export function parseVariable(cursor: Cursor, kind: Variable["kind"], attributes: readonly Attribute[]): Variable {
  const qualifiers = kind === "var" && cursor.accept("template start")
    ? cursor.list("template end", () => cursor.identifier("an address space or access mode").text)
    : [];
  const { text: name, start, end } = cursor.identifier("a name");
  const type = cursor.accept(":") ? parseName(cursor, "a type") : undefined;
  if ((kind === "let" || kind === "const" || !type) && !cursor.is("=")) cursor.unexpected("'='");
  const initializer = cursor.accept("=") ? parseExpression(cursor) : undefined;
  return { kind, name, attributes, qualifiers, type, initializer, start, end };
}

/** What may stand in a `for` header: a declaration, an assignment or a call. */
function parseClause(cursor: Cursor): Statement {
  const { start } = cursor.token;
  for (const kind of ["var", "let", "const"] as const) {
    if (cursor.accept(kind)) return parseVariable(cursor, kind, []);
  }
  const target = cursor.accept("_") ? undefined : parseUnary(cursor);
  if (target?.kind === "call") return target;
  const { token } = cursor;
  const operator = token.text;
  const steps = operator === "++" || operator === "--";
  if (target ? !steps && !ASSIGNMENTS.has(operator) : operator !== "=") {
    cursor.lacks("an assignment");
    return { kind: "assign", operator: "=", token, value: target ?? parseUnary(cursor), start, end: cursor.end };
  }
  cursor.next();
  const value = steps ? undefined : parseExpression(cursor);
  return { kind: "assign", operator, token, target, value, start, end: cursor.end };
}

/** A block's `{` and its statements, stopping before `}` or `continuing`. */
function parseOpenBlock(cursor: Cursor, attributes: readonly Attribute[]): Block {
  const { start, end } = cursor.token;
  cursor.expect("{");
  const statements: Statement[] = [];
  while (!cursor.is("}") && !cursor.is("continuing")) {
    if (cursor.isAtItem) refuse({ start, end }, "this '{' is never closed");
    const statement = !cursor.accept(";") && cursor.nested(() => cursor.recovering(() => parseStatement(cursor)));
    if (statement) statements.push(statement);
  }
  return { kind: "block", attributes, statements, start, end };
}

export function parseBlock(cursor: Cursor, attributes: readonly Attribute[] = parseAttributes(cursor)): Block {
  const block = parseOpenBlock(cursor, attributes);
  cursor.expect("}");
  return block;
}

function parseBranches(cursor: Cursor): If["branches"] {
  const branches: If["branches"][number][] = [];
  do {
    if (branches.length === WGSL_LIMITS.chain) {
      const reason = `the 'if' has more branches than the limit of ${WGSL_LIMITS.chain}`;
      refuse(cursor.token, reason, "use a 'switch'");
    }
    branches.push({ condition: parseExpression(cursor), body: parseBlock(cursor) });
    if (!cursor.accept("else")) return branches;
  } while (cursor.accept("if"));
  return [...branches, { body: parseBlock(cursor) }];
}

function parseSwitch(cursor: Cursor): Pick<Switch, "selector" | "bodyAttributes" | "cases"> {
  const selector = parseExpression(cursor);
  const bodyAttributes = parseAttributes(cursor);
  cursor.expect("{");
  const cases: Switch["cases"][number][] = [];
  while (!cursor.accept("}")) {
    const selectors: (Expression | "default")[] = [];
    if (cursor.accept("default")) selectors.push("default");
    else {
      cursor.expect("case");
      do selectors.push(cursor.accept("default") ? "default" : parseExpression(cursor)); while (
        cursor.accept(",") && !cursor.is(":") && !cursor.is("{") && !cursor.is("@")
      );
    }
    cursor.accept(":");
    cases.push({ selectors, body: parseBlock(cursor) });
  }
  return { selector, bodyAttributes, cases };
}

function parseLoop(cursor: Cursor): Pick<Loop, "body" | "continuing"> {
  const body = parseOpenBlock(cursor, parseAttributes(cursor));
  const continuing = cursor.accept("continuing") ? parseBlock(cursor) : undefined;
  cursor.expect("}");
  return { body, continuing };
}

function parseFor(cursor: Cursor): Pick<For, "initializer" | "condition" | "update" | "body"> {
  cursor.expect("(");
  const initializer = cursor.is(";") ? undefined : parseClause(cursor);
  cursor.expect(";");
  const condition = cursor.is(";") ? undefined : parseExpression(cursor);
  cursor.expect(";");
  const update = cursor.is(")") ? undefined : parseClause(cursor);
  cursor.expect(")");
  return { initializer, condition, update, body: parseBlock(cursor) };
}

/** A statement that ends in a semicolon, without it. */
function parseLine(cursor: Cursor): Statement {
  const { start, end } = cursor.token;
  if (cursor.accept("return")) {
    return { kind: "return", value: cursor.is(";") ? undefined : parseExpression(cursor), start, end };
  }
  if (cursor.accept("break")) {
    return cursor.accept("if")
      ? { kind: "break if", value: parseExpression(cursor), start, end }
      : { kind: "break", start, end };
  }
  if (cursor.accept("const_assert")) return { kind: "const_assert", value: parseExpression(cursor), start, end };
  if (cursor.accept("continue")) return { kind: "continue", start, end };
  if (cursor.accept("discard")) return { kind: "discard", start, end };
  return parseClause(cursor);
}

function parseStatement(cursor: Cursor): Statement {
  const attributes = parseAttributes(cursor);
  const head = { attributes, start: cursor.token.start, end: cursor.token.end };
  if (cursor.is("{")) return parseBlock(cursor, attributes);
  if (cursor.accept("if")) return { kind: "if", ...head, branches: parseBranches(cursor) };
  if (cursor.accept("switch")) return { kind: "switch", ...head, ...parseSwitch(cursor) };
  if (cursor.accept("loop")) return { kind: "loop", ...head, ...parseLoop(cursor) };
  if (cursor.accept("for")) return { kind: "for", ...head, ...parseFor(cursor) };
  if (cursor.accept("while")) {
    return { kind: "for", ...head, isWhile: true, condition: parseExpression(cursor), body: parseBlock(cursor) };
  }
  if (attributes.length > 0) refuse(attributes[0], "this statement takes no attribute");
  const statement = parseLine(cursor);
  cursor.expect(";");
  return statement;
}
