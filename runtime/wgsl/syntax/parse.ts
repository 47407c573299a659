/** WGSL text to a syntax tree, by recursive descent. This file reads the module level. */
import type { Source } from "../../base/source.ts";
import { Problems, refuse } from "../problems.ts";
import type { Attribute, Directive, Fn, Module, Name, StructMember, TopLevel } from "./ast.ts";
import { Cursor } from "./cursor.ts";
import { parseAttributes, parseExpression, parseName } from "./parse_expression.ts";
import { parseBlock, parseVariable } from "./parse_statement.ts";

const DIRECTIVES = ["enable", "requires", "diagnostic"] as const;

function parseDirective(cursor: Cursor): Directive {
  const { text, start, end } = cursor.next();
  const name = text as Directive["name"];
  if (name === "diagnostic") cursor.expect("(");
  if (cursor.is(";")) cursor.unexpected("a name");
  const args = cursor.list(name === "diagnostic" ? ")" : ";", () => parseExpression(cursor));
  if (name === "diagnostic") cursor.expect(";");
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
  if (DIRECTIVES.some((word) => cursor.is(word))) refuse(cursor.token, "a directive must come before all declarations");
  if (cursor.is("let")) refuse(cursor.token, "a 'let' can stand only in a function", "write 'const'");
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

/** Parses a whole module, without the items that are wrong. Names are not resolved yet. */
export function parseModule(source: Source, problems: Problems, Reader: typeof Cursor = Cursor): Module {
  const cursor = new Reader(source.text, problems);
  const [directives, items]: [Directive[], TopLevel[]] = [[], []];
  while (DIRECTIVES.some((word) => cursor.is(word))) {
    const directive = cursor.item(() => parseDirective(cursor));
    if (directive) directives.push(directive);
  }
  while (cursor.token.kind !== "end") {
    const item = !cursor.accept(";") && cursor.item(() => parseItem(cursor));
    if (item) items.push(item);
  }
  return { source, directives, items, unparsed: cursor.unparsed };
}

/** Parses a text that is one type, such as `array<vec2f, 4>`. */
export function parseType(text: string): Name {
  const cursor = new Cursor(text, new Problems());
  const type = parseName(cursor, "a type");
  if (cursor.token.kind !== "end") cursor.unexpected("the end of the type");
  return type;
}
