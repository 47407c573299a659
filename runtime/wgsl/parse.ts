/** WGSL text to a syntax tree, by recursive descent. This file reads the module level. */
import type { Source } from "../base/source.ts";
import type { Attribute, Directive, Fn, Module, Name, StructMember, TopLevel } from "./ast.ts";
import { Cursor } from "./cursor.ts";
import { parseAttributes, parseExpression, parseName } from "./parse_expression.ts";
import { parseBlock, parseVariable } from "./parse_statement.ts";

function parseDirective(cursor: Cursor): Directive | undefined {
  const { start, end } = cursor.token;
  const name = (["enable", "requires", "diagnostic"] as const).find((keyword) => cursor.accept(keyword));
  if (!name) return undefined;
  const word = (): string => cursor.identifier("a name").text;
  if (name !== "diagnostic") return { name, args: cursor.list(";", word), start, end };
  cursor.expect("(");
  const args = cursor.list(")", () => word() + (cursor.accept(".") ? `.${word()}` : ""));
  cursor.expect(";");
  return { name, args, start, end };
}

/** `@attributes name: type`, as in structs and parameter lists. */
function parseTypedName(cursor: Cursor): StructMember {
  const attributes = parseAttributes(cursor);
  const { text: name, start, end } = cursor.identifier("a name");
  cursor.expect(":");
  return { name, attributes, type: parseName(cursor, "a type"), start, end };
}

function parseFunction(cursor: Cursor, attributes: readonly Attribute[]): Fn {
  const { text: name, start, end } = cursor.identifier("the function's name");
  cursor.expect("(");
  const parameters = cursor.list(")", () => ({ kind: "parameter" as const, ...parseTypedName(cursor) }));
  const result = cursor.accept("->")
    ? { attributes: parseAttributes(cursor), type: parseName(cursor, "a type") }
    : undefined;
  return { kind: "fn", name, attributes, parameters, result, body: parseBlock(cursor), start, end };
}

/** A module-level item that ends in a semicolon, without it. */
function parseLine(cursor: Cursor, attributes: readonly Attribute[]): TopLevel {
  for (const kind of ["var", "const", "override"] as const) {
    if (cursor.accept(kind)) return parseVariable(cursor, kind, attributes);
  }
  if (cursor.accept("alias")) {
    const { text: name, start, end } = cursor.identifier("the alias's name");
    cursor.expect("=");
    return { kind: "alias", name, attributes, type: parseName(cursor, "a type"), start, end };
  }
  const { start, end } = cursor.token;
  if (!cursor.accept("const_assert")) cursor.unexpected("a declaration");
  return { kind: "const_assert", value: parseExpression(cursor), start, end };
}

function parseItem(cursor: Cursor): TopLevel {
  const attributes = parseAttributes(cursor);
  if (cursor.accept("fn")) return parseFunction(cursor, attributes);
  if (cursor.accept("struct")) {
    const { text: name, start, end } = cursor.identifier("the struct's name");
    cursor.expect("{");
    if (cursor.is("}")) cursor.unexpected("a member");
    return { kind: "struct", name, attributes, members: cursor.list("}", () => parseTypedName(cursor)), start, end };
  }
  const item = parseLine(cursor, attributes);
  cursor.expect(";");
  return item;
}

/** Parses a whole module. Names are not resolved yet. */
export function parseModule(source: Source): Module {
  const cursor = new Cursor(source);
  const directives: Directive[] = [];
  for (let directive; (directive = parseDirective(cursor));) directives.push(directive);
  const items: TopLevel[] = [];
  while (cursor.token.kind !== "end") {
    if (!cursor.accept(";")) items.push(parseItem(cursor));
  }
  return { source, directives, items };
}

/** Parses a text that is one type, such as `array<vec2f, 4>`. */
export function parseType(source: Source): Name {
  const cursor = new Cursor(source);
  const type = parseName(cursor, "a type");
  if (cursor.token.kind !== "end") cursor.unexpected("the end of the type");
  return type;
}
