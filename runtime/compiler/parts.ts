/** Parts of variables, and the syntax that points to them. See part_pointers.ts. */
import type { Span } from "../base/source.ts";
import type * as ast from "../wgsl/ast.ts";
import { predeclared } from "../wgsl/written_type.ts";

/** Some part of a `function` or `private` variable. */
export interface Part {
  /** The variable, or the parameter that points to it. */
  readonly origin: ast.Variable | ast.Parameter;
  /** A pointer to the whole of it. */
  readonly root: ast.Expression;
  /** Members' names, and indices. */
  readonly steps: readonly (string | ast.Expression)[];
}

export function isLocalPointer({ type }: ast.Parameter): boolean {
  const space = predeclared(type, "ptr")?.template?.[0];
  return space?.kind === "name" && (space.name === "function" || space.name === "private");
}

export function named(name: string, { start, end }: Span): ast.Name {
  return { kind: "name", name, start, end };
}

export function letOf(name: string, initializer: ast.Expression, type?: ast.Name): ast.Variable {
  const { start, end } = initializer;
  return { kind: "let", name, attributes: [], qualifiers: [], type, initializer, start, end };
}

export function pointerTo({ root, steps }: Part, { start, end }: Span): ast.Expression {
  const at = { start, end };
  const operand = steps.reduce<ast.Expression>(
    (base, step) =>
      typeof step === "string"
        ? { kind: "member", base, member: step, ...at }
        : { kind: "index", base, index: step, ...at },
    { kind: "parenthesized", inner: { kind: "unary", operator: "*", operand: root, ...at }, ...at },
  );
  return { kind: "unary", operator: "&", operand, ...at };
}
