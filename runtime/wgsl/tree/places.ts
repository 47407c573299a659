/** References and pointers as paths: a variable, and the members and indices that lead to a part of it. */
import { at, kept } from "./build.ts";
import type { Expression, Statement, Variable } from "./tree.ts";

/** The `var` or pointer parameter that the reference or pointer `node` leads into. */
export function rootOf(node: Expression): Variable {
  for (;;) {
    if (node.kind === "name") return node.variable.root ?? node.variable;
    node = "base" in node
      ? node.base
      : "operand" in node
      ? node.operand
      : (node as { args: readonly Expression[] }).args[0];
  }
}

/** Whether `node` is the same wherever it stands, at no cost. */
export function isSettled(node: Expression): boolean {
  return node.kind === "constant" || node.kind === "name";
}

/** `reference` in a form that can be used again and again. Its indices are kept in `let`s, added to `statements`. */
export function pinned(reference: Expression, statements: Statement[]): Expression {
  if (!("base" in reference)) return reference;
  const base = pinned(reference.base, statements);
  if (reference.kind !== "index" || isSettled(reference.index)) return { ...reference, base };
  return { ...reference, base, index: at(reference.index.span, kept(statements, "index", reference.index)) };
}
