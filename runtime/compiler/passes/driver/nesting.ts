/**
 * Estimates, from above, how deeply lavapipe nests branches. It inlines calls, makes each `else if` a branch in a branch,
 * and puts all that follows an `if … { return; }` under a branch as well. So it does after a `continue`, and after a
 * `break` from a `switch` or from a loop that it unrolls.
 */
import { behaviorOf, behaviorOfAll, NEXT } from "../../../wgsl/tree/behavior.ts";
import type { Expression, Fn, If, Statement } from "../../../wgsl/tree/tree.ts";
import { forEachChild, functionsOf } from "../../../wgsl/tree/walk.ts";

export interface Nesting {
  /** The levels at the deepest point inside. */
  readonly depth: number;
  /** The levels that it adds to whatever follows it. */
  readonly added: number;
}

const known = new WeakMap<readonly Statement[], Nesting>();

export function depthOf(fn: Fn): number {
  // Callees come first, so that no call is followed from inside its caller.
  if (!known.has(fn.body)) functionsOf(fn).forEach(({ body }) => nestingOfAll(body));
  return known.get(fn.body)!.depth;
}

function depthIn(node: Expression | undefined): number {
  if (!node) return 0;
  if (node.kind === "binary" && (node.operator === "&&" || node.operator === "||")) {
    return Math.max(depthIn(node.left), 1 + depthIn(node.right));
  }
  let depth = node.kind === "call" ? depthOf(node.callee) : 0;
  forEachChild(node, (child) => depth = Math.max(depth, depthIn(child as Expression)));
  return depth;
}

export function nestingOfAll(statements: readonly Statement[]): Nesting {
  if (known.has(statements)) return known.get(statements)!;
  const all = { depth: 0, added: 0 };
  for (const { depth, added } of statements.map(nestingOf)) {
    all.depth = Math.max(all.depth, all.added + depth);
    all.added += added;
  }
  known.set(statements, all);
  return all;
}

function nestingOfIf({ branches, otherwise }: If): Nesting {
  let [depth, leaving, within] = [0, 0, 0];
  [...branches, { condition: undefined, body: otherwise }].forEach(({ condition, body }, before) => {
    const [inner, behavior] = [nestingOfAll(body), behaviorOfAll(body)];
    depth = Math.max(depth, before + depthIn(condition), before + Number(!!condition) + inner.depth);
    if (behavior & ~NEXT) leaving++;
    if (behavior & NEXT) within = Math.max(within, inner.added);
  });
  return { depth, added: leaving + within };
}

export function nestingOf(node: Statement): Nesting {
  if (node.kind === "block") return nestingOfAll(node.body);
  if (node.kind === "if") return nestingOfIf(node);
  const added = Number(behaviorOf(node) > NEXT && !!(behaviorOf(node) & NEXT));
  if (node.kind === "switch") {
    const inner = node.cases.reduce((most, { body }) => Math.max(most, nestingOfAll(body).depth), 0);
    // A lone `default` is no branch.
    return { depth: Math.max(depthIn(node.selector), Number(node.cases.length > 1) + inner), added };
  }
  if (node.kind === "loop") {
    const [start, body, end] = [node.initializer, node.body, node.continuing].map(nestingOfAll);
    const last = body.added + Math.max(end.depth, depthIn(node.breakIf));
    return { depth: 1 + Math.max(start.depth, depthIn(node.condition), body.depth, last), added };
  }
  return { depth: Math.max(depthIn(node.value), node.kind === "assign" ? depthIn(node.target) : 0), added };
}
