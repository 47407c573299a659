/** Bounds how often an invocation's loops can repeat, to know whether a driver's cap on that could matter. */
import { CompileError } from "../base/errors.ts";
import type { Expression, For, Node } from "../wgsl/ast.ts";
import { forEachChild, walk } from "../wgsl/walk.ts";
import type { Analysis } from "./analysis.ts";

export interface Loops {
  /** The most iterations of all loops together; `Infinity` if no bound is known. */
  readonly iterations: number;
  /** The loop with the most, counting those inside it. */
  readonly longest?: Node;
}

function names(node: Expression | undefined, counter: Node): boolean {
  return node?.kind === "name" && node.declaration === counter;
}

/** The trips of `for (var i = a; i < b; i += c)` with constant a, b and c, where nothing else can change `i`. */
function tripsOf({ constants }: Analysis, { initializer: counter, condition, update, body }: For): number {
  if (counter?.kind !== "var" || condition?.kind !== "binary" || update?.kind !== "assign") return Infinity;
  const counts = /^<=?$/.test(condition.operator) && /^\+[+=]$/.test(update.operator);
  let regular = counts && names(condition.left, counter) && names(update.target, counter);
  walk(body, (node) => {
    if (node.kind === "assign" && names(node.target, counter)) regular = false;
    if (node.kind === "unary" && node.operator === "&" && names(node.operand, counter)) regular = false;
  });
  if (!regular) return Infinity;
  const valueOf = (node: Expression | undefined, absent: number): number =>
    node ? Number(constants.scalar(node).value) : absent;
  try {
    const step = valueOf(update.value, 1);
    const distance = valueOf(condition.right, 0) - valueOf(counter.initializer, 0);
    return step > 0 ? Math.max(0, distance / step) + 2 : Infinity;
  } catch (error) {
    if (error instanceof CompileError) return Infinity;
    throw error;
  }
}

export function countLoops(analysis: Analysis): Loops {
  const ofFunction = new Map<Node | undefined, number>();
  let longest: Node | undefined;
  let most = 0;
  const count = (node: Node): number => {
    let inside = node.kind === "call" ? ofFunction.get(node.callee.declaration) ?? 0 : 0;
    forEachChild(node, (child) => inside += count(child));
    if (node.kind !== "for" && node.kind !== "loop") return inside;
    const total = (node.kind === "for" ? tripsOf(analysis, node) : Infinity) * (inside + 1);
    if (total >= most) [longest, most] = [node, total];
    return total;
  };
  for (const item of analysis.used) if (item.kind === "fn") ofFunction.set(item, count(item));
  return { iterations: ofFunction.get(analysis.entry)!, longest };
}
