/** WGSL's alias analysis: a function may not reach the same memory by two names if it writes through one. */
import type { Finding } from "../problems.ts";
import { rootOf } from "../tree/places.ts";
import type { Call, Expression, Fn, Variable } from "../tree/tree.ts";
import { walk } from "../tree/walk.ts";

/** The module-level variables and pointer parameters that a function accesses, and whether it writes to each. */
type Accesses = Map<Variable, boolean>;

function conflictIn({ callee, args }: Call, accesses: Accesses): Finding | undefined {
  const passed: Accesses = new Map();
  for (const [position, arg] of args.entries()) {
    const writes = accesses.get(callee.parameters[position]);
    if (writes === undefined) continue;
    const root = rootOf(arg);
    const others = [passed.get(root), accesses.get(root)];
    if (others.some((other) => other !== undefined && (other || writes))) {
      const reason =
        `'${callee.name}' reaches '${root.name}' both through this pointer and in another way, and writes to it`;
      return { span: arg.span!, reason };
    }
    passed.set(root, writes);
  }
}

export class AliasRules {
  readonly #accesses = new Map<Fn, Accesses>();
  /** The module-level variables that some call takes a pointer to. No other can have a second name. */
  readonly #passed = new Set<Variable>();

  constructor(functions: readonly Fn[]) {
    walk(functions.flatMap(({ body }) => body), (node) => {
      for (const arg of node.kind === "call" ? node.args : []) {
        if (arg.type.kind === "pointer" && arg.type.space !== "function") this.#passed.add(rootOf(arg));
      }
    });
  }

  /** The first call in `fn` that breaks the rule. Its callees must have been given before. */
  check(fn: Fn): Finding | undefined {
    const own: Accesses = new Map();
    const merged = new Set<Fn>();
    const note = (root: Variable, writes: boolean): void => {
      if (root.kind === "parameter" || this.#passed.has(root)) own.set(root, writes || !!own.get(root));
    };
    const isPointer = (node?: Expression): boolean => node?.type.kind === "pointer";
    let conflict: Finding | undefined;
    walk(fn.body, (node) => {
      if (node.kind === "unary" && node.operator === "load") note(rootOf(node.operand), false);
      else if (node.kind === "assign") note(rootOf(node.target), true);
      else if (node.kind === "builtin" && isPointer(node.args[0]) && node.name !== "arrayLength") {
        note(rootOf(node.args[0]), !node.name.endsWith("Load"));
      } else if (node.kind === "call" && this.#accesses.has(node.callee)) {
        const theirs = this.#accesses.get(node.callee)!;
        conflict ??= conflictIn(node, theirs);
        node.callee.parameters.forEach((it, n) => theirs.has(it) && note(rootOf(node.args[n]), theirs.get(it)!));
        if (merged.has(node.callee)) return;
        merged.add(node.callee);
        for (const [root, writes] of theirs) if (root.kind === "var") note(root, writes);
      }
    });
    this.#accesses.set(fn, own);
    return conflict;
  }
}
