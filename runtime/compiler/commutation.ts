/** Finds the atomic calls that give the same bytes in any order: those of a commutative kind whose result is dropped. */
import type { Call, Declaration, Node, Variable } from "../wgsl/ast.ts";
import { walk } from "../wgsl/walk.ts";
import type { Analysis } from "./analysis.ts";

/** Atomics commute only with their own kind. A signed minimum or maximum orders words unlike an unsigned one. */
export type Commutative = "add" | "and" | "or" | "xor" | "min" | "max" | "signed min" | "signed max";

/** Two accesses to the same bytes can run in either order if they are equal, and not `write`. */
export type Access = "read" | "write" | Commutative;

const KINDS: Readonly<Record<string, readonly [unsigned: Commutative, signed?: Commutative] | undefined>> = {
  atomicAdd: ["add"],
  atomicSub: ["add"],
  atomicAnd: ["and"],
  atomicOr: ["or"],
  atomicXor: ["xor"],
  atomicMin: ["min", "signed min"],
  atomicMax: ["max", "signed max"],
};

/** The kind of the built-in `operation` on atomics that hold a `scalar`, if it has one. */
export function commutativeKind(operation: string, scalar: string): Commutative | undefined {
  const kinds = KINDS[operation];
  return scalar === "i32" && kinds?.[1] || kinds?.[0];
}

/** The calls that are statements, or whose value goes to `_` or to a name that nothing uses. */
export function droppedCalls({ used }: Analysis): Set<Call> {
  const [dropped, named] = [new Set<Call>(), new Set<Declaration | undefined>()];
  const locals: Variable[] = [];
  const drop = (node: Node | undefined): void => {
    if (node?.kind === "parenthesized") drop(node.inner);
    else if (node?.kind === "call") dropped.add(node);
  };
  for (const item of used) {
    walk(item, (node) => {
      if (node.kind === "name") named.add(node.declaration);
      else if (node.kind === "block") node.statements.forEach(drop);
      else if (node.kind === "for") [node.initializer, node.update].forEach(drop);
      else if (node.kind === "assign" && !node.target) drop(node.value);
      else if (node.kind === "let" || node.kind === "var") locals.push(node);
    });
  }
  for (const local of locals) if (!named.has(local)) drop(local.initializer);
  return dropped;
}
