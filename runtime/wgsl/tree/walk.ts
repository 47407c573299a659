/** Visits the typed tree. */
import type { Expression, Fn, Statement } from "./tree.ts";

export type Node = Expression | Statement;

/** Calls `visit` on each node directly inside `node`, in the order they run. */
export function forEachChild(node: Node, visit: (child: Node) => void): void {
  switch (node.kind) {
    case "constant":
    case "name":
      return;
    case "unary":
      return visit(node.operand);
    case "binary":
      visit(node.left);
      return visit(node.right);
    case "index":
      visit(node.base);
      return visit(node.index);
    case "member":
    case "swizzle":
      return visit(node.base);
    case "call":
    case "builtin":
    case "construct":
      return node.args.forEach(visit);
    case "assign":
      visit(node.target);
      return visit(node.value);
    case "block":
      return node.body.forEach(visit);
    case "if":
      for (const { condition, body } of node.branches) {
        visit(condition);
        body.forEach(visit);
      }
      return node.otherwise.forEach(visit);
    case "switch":
      visit(node.selector);
      return node.cases.forEach(({ body }) => body.forEach(visit));
    case "loop":
      node.initializer.forEach(visit);
      if (node.condition) visit(node.condition);
      node.body.forEach(visit);
      node.continuing.forEach(visit);
      return node.breakIf && visit(node.breakIf);
    default:
      return node.value && visit(node.value);
  }
}

/** Calls `visit` on each of `nodes` and everything inside them, outermost first. */
export function walk(nodes: readonly Node[], visit: (node: Node) => void): void {
  const enter = (node: Node): void => {
    visit(node);
    forEachChild(node, enter);
  };
  nodes.forEach(enter);
}

export type Trait = "loop" | "swizzle store" | "pointer" | "bare var" | "constant let";

function traitOf(node: Statement): Trait | undefined {
  if (node.kind === "assign") return node.target.kind === "swizzle" ? "swizzle store" : undefined;
  if (node.kind !== "declare" && node.kind !== "evaluate") return node.kind === "loop" ? "loop" : undefined;
  if (!node.value) return "bare var";
  const isConstant = node.value.kind === "constant" || node.value.kind === "construct";
  return node.value.type.kind === "pointer" ? "pointer" : isConstant ? "constant let" : undefined;
}

/** What a function's own body holds. A pass that finds nothing of its kind here leaves the function alone. */
export interface Contents {
  readonly callees: ReadonlySet<Fn>;
  readonly builtins: ReadonlySet<string>;
  readonly traits: ReadonlySet<Trait | undefined>;
}

const contents = new WeakMap<Fn, Contents>();

export function contentsOf(fn: Fn): Contents {
  if (contents.has(fn)) return contents.get(fn)!;
  const found = { callees: new Set<Fn>(), builtins: new Set<string>(), traits: new Set<Trait | undefined>() };
  walk(fn.body, (node) => {
    if (node.kind === "call") found.callees.add(node.callee);
    else if (node.kind === "builtin") found.builtins.add(node.name);
    else if (!("type" in node)) found.traits.add(traitOf(node));
  });
  contents.set(fn, found);
  return found;
}

/** `roots` and every function that they call, directly or not. Callees come before their callers. */
export function functionsOf(...roots: Fn[]): Fn[] {
  const found = new Set<Fn>();
  const visit = (fn: Fn): void => {
    if (found.has(fn)) return;
    contentsOf(fn).callees.forEach(visit);
    found.add(fn);
  };
  roots.forEach(visit);
  return [...found];
}

/** Whether one of `functions` calls a built-in function whose name passes `test`. */
export function callsBuiltin(functions: readonly Fn[], test: (name: string) => boolean): boolean {
  return functions.some((fn) => contentsOf(fn).builtins.values().some(test));
}
