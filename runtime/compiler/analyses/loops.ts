/** Bounds how often an invocation's loops can repeat, to know whether a driver's cap on that could matter. */
import type { Span } from "../../base/source.ts";
import type { Expression, Fn, Loop, Variable } from "../../wgsl/tree/tree.ts";
import { contentsOf, forEachChild, functionsOf, type Node, walk } from "../../wgsl/tree/walk.ts";

export interface Loops {
  /** The most iterations of all loops together; `Infinity` if no bound is known. */
  readonly iterations: number;
  /** The loop with the most, counting those inside it. */
  readonly longest?: Span;
}

function names(node: Expression, counter: Variable): boolean {
  return node.kind === "name" && node.variable === counter;
}

/** The trips of `for (var i = a; i < b; i += c)` with constant a, b and c, where nothing else can change `i`. */
function tripsOf({ initializer: [start], condition, body, continuing }: Loop): number {
  const [update] = continuing;
  if (start?.kind !== "declare" || condition?.kind !== "binary" || update?.kind !== "assign") return Infinity;
  const { variable: counter, value: first } = start;
  const { left, operator, right: last } = condition;
  let regular = continuing.length === 1 && update.operator === "+" && names(update.target, counter) &&
    /^<=?$/.test(operator) && left.kind === "unary" && left.operator === "load" && names(left.operand, counter);
  if (!regular || first && first.kind !== "constant" || last.kind !== "constant" || update.value.kind !== "constant") {
    return Infinity;
  }
  walk(body, (node) => {
    if (node.kind === "assign" && names(node.target, counter)) regular = false;
    if (node.kind === "unary" && node.operator === "&" && names(node.operand, counter)) regular = false;
  });
  const [step, distance] = [Number(update.value.value), Number(last.value) - Number(first?.value ?? 0)];
  return regular && step > 0 ? Math.max(0, distance / step) + 2 : Infinity;
}

export function countLoops(entry: Fn): Loops {
  const ofFunction = new Map<Fn, number>();
  let longest: Span | undefined;
  let most = 0;
  const count = (node: Node): number => {
    let inside = node.kind === "call" ? ofFunction.get(node.callee)! : 0;
    forEachChild(node, (child) => inside += count(child));
    if (node.kind !== "loop") return inside;
    const total = tripsOf(node) * (inside + 1);
    if (total >= most) [longest, most] = [node.span, total];
    return total;
  };
  for (const fn of functionsOf(entry)) {
    const { traits, callees } = contentsOf(fn);
    const mayLoop = traits.has("loop") || callees.values().some((callee) => ofFunction.get(callee)! > 0);
    ofFunction.set(fn, mayLoop ? count({ kind: "block", body: fn.body }) : 0);
  }
  return { iterations: ofFunction.get(entry)!, longest };
}
