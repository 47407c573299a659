/** What the checker knows while it turns one declaration of the syntax tree into the typed tree. */
import type { Span } from "../../base/source.ts";
import { PREDECLARED, RESERVED } from "../predeclared.ts";
import { type Problems, Refusal, refuse } from "../problems.ts";
import type * as ast from "../syntax/ast.ts";
import type { Constant, Expression, Fn, Variable } from "../tree/tree.ts";
import type { Type } from "../tree/types.ts";

/** What a declared name stands for. */
export type Meaning = { readonly value: Expression } | { readonly type: Type } | { readonly fn: Fn };

/** What surrounds a declaration. */
export interface Scope {
  readonly problems: Problems;
  /** The extensions that directives have enabled. */
  readonly enabled: ReadonlySet<string>;
  /** The diagnostic rules that directives have lowered from errors. */
  readonly excused?: ReadonlySet<string>;
  /** Whether the text is a user's, so that nodes keep their spans. */
  readonly isUsers: boolean;
  /** The meaning of a module-level name: `"broken"` if its declaration was refused, undefined if it has none. */
  global(name: string): Meaning | "broken" | undefined;
}

export interface Context extends Scope {
  readonly locals: Map<ast.Declaration, Meaning>;
  /** The constants that variables without a written type start from. */
  readonly inferredFrom: Map<Variable, Constant>;
  /** Whether a constant must come out here, may be left to run time, or is skipped by a short circuit. */
  evaluation: "required" | "wanted" | "skipped";
  excused: ReadonlySet<string>;
  /** A reference stays one. */
  expression(node: ast.Expression): Expression;
  type(node: ast.Expression): Type;
}

/** Runs `check` with one field of `context` changed. */
export function within<Key extends "evaluation" | "excused", T>(
  context: Context,
  key: Key,
  value: Context[Key],
  check: () => T,
): T {
  const before = context[key];
  context[key] = value;
  try {
    return check();
  } finally {
    context[key] = before;
  }
}

/** Undefined for a predeclared name. */
export function meaningOf(context: Context, node: ast.Name): Meaning | undefined {
  const meaning = node.local ? context.locals.get(node.local) ?? "broken" : context.global(node.name);
  // Its declaration, or name resolution, has said what is wrong.
  if (meaning === "broken" || !meaning && !PREDECLARED.has(node.name)) throw new Refusal();
  if (meaning && node.template) refuse(node, `'${node.name}' takes nothing in angle brackets`);
  return meaning;
}

export function spanOf({ span }: Expression): Span {
  return span ?? { start: 0, end: 0 };
}

/** `span`, if it is in a user's text. */
export function usersSpan(context: Context, span: Span): Span | undefined {
  return context.isUsers ? span : undefined;
}

export function checkName(context: Context, node: Span & { readonly name: string }): void {
  const why = RESERVED.has(node.name) ? "is a reserved word" : node.name.startsWith("__") && "starts with '__'";
  if (why) context.problems.add("error", { span: node, reason: `'${node.name}' ${why}`, fix: "choose another name" });
}

export function requireExtension(context: Context, extension: string, span: Span, what: string): void {
  if (context.enabled.has(extension)) return;
  refuse(span, `${what} needs the extension ${extension}`, `write 'enable ${extension};' at the top`);
}
