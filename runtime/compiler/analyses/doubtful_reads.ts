/** Finds where the value of a read that may fault goes, as far as it takes to tell whether a `select` discards it. */
import { heldBy } from "../../wgsl/tree/build.ts";
import { rootOf } from "../../wgsl/tree/places.ts";
import type { Expression, Fn, Variable } from "../../wgsl/tree/tree.ts";
import { isBufferSpace, isConstructible, isView } from "../../wgsl/tree/type_rules.ts";
import type { View } from "../../wgsl/tree/types.ts";
import { functionsOf, type Node, walk } from "../../wgsl/tree/walk.ts";

const [READS, WRITES] = [1, 2];

function isIndexed(node: Node): boolean {
  return node.kind === "index" && node.index.kind !== "constant";
}

function isInBinding({ type }: Expression): boolean {
  return isView(type) && (isBufferSpace(type.space) || type.space === "handle");
}

/** Whether a write to `target` can be a fault that matters even if what it helps to work out is discarded. */
function mayMiss(target: Expression): boolean {
  if ((target.type as View).space === "function") return false;
  return isInBinding(target) || isIndexed(target) || "base" in target && mayMiss(target.base);
}

function variablesIn(node: Expression): Variable[] {
  const found: Variable[] = [];
  walk([node], (part) => part.kind === "name" && found.push(part.variable));
  return found;
}

/** All that `edges` lead to from `start`, itself included. */
function closure(start: Iterable<Variable>, edges: ReadonlyMap<Variable, Variable[]>): Set<Variable> {
  const found = new Set(start);
  for (const variable of found) for (const next of edges.get(variable) ?? []) found.add(next);
  return found;
}

export class DoubtfulReads {
  readonly #ofFunction = new Map<Fn, number>();

  constructor(entry: Fn) {
    for (const fn of functionsOf(entry)) this.#ofFunction.set(fn, fn.span ? this.#faultsIn(fn.body) : 0);
  }

  #faultsIn(nodes: readonly Node[]): number {
    let kinds = 0;
    walk(nodes, (node) => {
      if (node.kind === "call") kinds |= this.#ofFunction.get(node.callee) ?? 0;
      else if (node.kind === "assign") kinds |= mayMiss(node.target) ? WRITES : 0;
      else if (node.kind === "builtin" && /^atomic(?!Load)|Store$/.test(node.name)) kinds |= WRITES;
      else if (isIndexed(node) || node.kind === "name" && (isInBinding(node) || node.type.kind === "handle")) {
        kinds |= READS;
      }
    });
    return kinds;
  }

  /** Whether all the faults that `node` can have are those of reads. */
  onlyReads(node: Expression): boolean {
    return !(this.#faultsIn([node]) & WRITES);
  }

  /** Whether `node` can have a fault other than by using a carrier. */
  faultsItself(node: Node): boolean {
    return this.#faultsIn([node]) !== 0;
  }

  /** Whether `node` can have a fault of reading, or uses one of the `carriers`. */
  mayFault(node: Expression, carriers: ReadonlySet<Variable>): boolean {
    return !!(this.#faultsIn([node]) & READS) || variablesIn(node).some((variable) => carriers.has(variable));
  }

  /** The local variables of `fn` that can carry the value of such a read to an arm of a `select`. */
  carriersIn(fn: Fn): Set<Variable> {
    const [sources, users] = [new Map<Variable, Variable[]>(), new Map<Variable, Variable[]>()];
    const [locals, loaded, selected] = [new Set<Variable>(), new Set<Variable>(), new Set<Variable>()];
    const link = (edges: typeof users, from: Variable, to: Variable): unknown =>
      (edges.get(from) ?? edges.set(from, []).get(from)!).push(to);
    const define = (variable: Variable, value: Expression): void => {
      if (this.#faultsIn([value]) & READS) loaded.add(variable);
      for (const source of variablesIn(value)) link(sources, variable, source), link(users, source, variable);
    };
    walk(fn.body, (node) => {
      if (node.kind === "declare" && isConstructible(heldBy(node.variable))) locals.add(node.variable);
      if (node.kind === "declare" && node.value) define(node.variable, node.value);
      else if (node.kind === "assign") define(rootOf(node.target), node.value);
      else if (node.kind === "unary" && node.operator === "&") locals.delete(rootOf(node));
      else if (node.kind === "builtin" && node.name === "select") {
        for (const variable of node.args.slice(0, 2).flatMap(variablesIn)) selected.add(variable);
      }
    });
    return closure(loaded, users).intersection(closure(selected, sources)).intersection(locals);
  }
}
