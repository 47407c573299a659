/** What each expression's value depends on, as far as uniformity goes. See uniformity.ts. */
import type { Assignment, Call, Declaration, Expression, Fn, Node, Statement } from "../wgsl/ast.ts";
import { unalias } from "../wgsl/constants.ts";
import { forEachChild } from "../wgsl/walk.ts";
import type { Flow } from "./control_flow.ts";

/** A taint is a set of bits: these two, and one for each parameter that the value depends on. */
export const LOWERED = 1;
export const VARYING = 2;

function parameterBit(index: number): number {
  return 4 << Math.min(index, 28);
}

/** `taint` with each parameter's bit replaced by the taint of its argument. */
export function substitute(taint: number, args: readonly number[]): number {
  return args.reduce((all, arg, index) => taint & parameterBit(index) ? all | arg : all, taint & (LOWERED | VARYING));
}

/** The variables that a branching or repeating statement writes: their taints before it, and all that they get. */
interface Region {
  readonly before: Map<Node, number>;
  readonly written: Map<Node, number>;
}

/** It follows each function in statement order, so a variable that is assigned afresh loses its old taint. */
export class Taints {
  /** For each expression, its value's taint; for each statement, that of the control flow that reaches it. */
  readonly at: Map<Node, number> = new Map();
  readonly #flow: Flow;
  readonly #lengths: number;
  /** The taint of each variable at the statement being followed. */
  readonly #now: Map<Node, number>;
  /** These only grow: a function's result, what is written through a parameter, and what ends a loop. */
  readonly #summaries = new Map<Node, number>();
  readonly #written = new Map<Node, Map<Node, number>>();
  /** The variable or parameter that each pointer leads to. */
  readonly #pointees = new Map<Declaration, Declaration>();
  readonly #regions: Region[] = [];
  #fn!: Fn;
  #grew = false;

  /** `globals` are the taints of module variables, and `lengths` is that of `arrayLength`. */
  constructor(globals: Map<Node, number>, flow: Flow, lengths: number) {
    this.#now = globals;
    this.#flow = flow;
    this.#lengths = lengths;
  }

  /** The functions that `fn` calls must have been solved already. */
  solve(fn: Fn): void {
    this.#fn = fn;
    do {
      this.#grew = false;
      fn.parameters.forEach((parameter, index) => {
        this.#now.set(parameter, parameterBit(index));
        if (unalias(parameter.type).name === "ptr") this.#pointees.set(parameter, parameter);
      });
      this.#statement(fn.body, 0);
    } while (this.#grew);
  }

  #grow(taints: Map<Node, number>, node: Node, taint: number): void {
    const before = taints.get(node);
    this.#grew ||= before === undefined || (before | taint) !== before;
    taints.set(node, (before ?? 0) | taint);
  }

  #rootOf(node: Expression): Declaration | undefined {
    if (node.kind === "index" || node.kind === "member") return this.#rootOf(node.base);
    if (node.kind === "parenthesized") return this.#rootOf(node.inner);
    if (node.kind === "unary") return this.#rootOf(node.operand);
    return node.kind === "name"
      ? node.declaration && (this.#pointees.get(node.declaration) ?? node.declaration)
      : undefined;
  }

  #isPointer(node: Expression): boolean {
    if (node.kind === "parenthesized") return this.#isPointer(node.inner);
    return node.kind === "name"
      ? this.#pointees.has(node.declaration!)
      : node.kind === "unary" && node.operator === "&";
  }

  /** Module variables that can be written vary already. */
  #write(target: Expression, taint: number): void {
    const root = this.#rootOf(target);
    if (root?.kind === "parameter") this.#grow(this.#summaries, root, taint);
    else if (root?.kind !== "var" || (root.qualifiers[0] ?? "function") !== "function") return;
    for (const { before, written } of this.#regions) {
      if (!before.has(root)) before.set(root, this.#now.get(root) ?? 0);
      this.#grow(written, root, taint);
    }
    this.#now.set(root, taint);
  }

  /** The taint of the indices in a reference, without that of the memory behind it. */
  #address(node: Expression): number {
    if (node.kind === "index") return this.#address(node.base) | this.at.get(node.index)!;
    if (node.kind === "member") return this.#address(node.base);
    if (node.kind === "parenthesized") return this.#address(node.inner);
    return node.kind === "unary" ? this.#address(node.operand) : 0;
  }

  #expression(node: Expression, control: number): number {
    let taint = 0;
    if (node.kind === "call") taint = this.#call(node, control);
    else if (node.kind !== "name") {
      forEachChild(node, (child) => taint |= this.#expression(child as Expression, control));
    } else if (node.declaration) {
      taint = (this.#now.get(node.declaration) ?? 0) | (this.#now.get(this.#rootOf(node)!) ?? 0);
    }
    this.at.set(node, taint);
    return taint;
  }

  #call({ callee: { name, declaration }, args }: Call, control: number): number {
    const taints = args.map((arg) => this.#expression(arg, control));
    if (declaration?.kind !== "fn") {
      if (!declaration && name === "workgroupUniformLoad") return 0;
      if (!declaration && name === "arrayLength" && args[0]) return this.#lengths | this.#address(args[0]);
      return taints.reduce((all, taint) => all | taint, 0);
    }
    args.forEach((arg, index) => {
      const written = this.#summaries.get(declaration.parameters[index]);
      if (written !== undefined) this.#write(arg, taints[index] | substitute(written, taints) | control);
    });
    return substitute(this.#summaries.get(declaration) ?? 0, taints);
  }

  #assign({ target, operator, value }: Assignment, control: number): void {
    const old = target && this.#expression(target, control);
    const taint = control | (value ? this.#expression(value, control) : 0);
    if (target) this.#write(target, operator === "=" && target.kind === "name" ? taint : taint | old!);
  }

  /** Returns the taint of the control flow after `node`. */
  #statement(node: Statement, control: number): number {
    this.at.set(node, control);
    if (node.kind === "call") this.#expression(node, control);
    else if (node.kind === "assign") this.#assign(node, control);
    else {
      const isRegion = node.kind === "if" || node.kind === "switch" || node.kind === "loop" || node.kind === "for";
      const taint = isRegion ? this.#region(node, control) : this.#children(node, control);
      if (node.kind === "var" || node.kind === "let") this.#now.set(node, taint);
      const pointee = node.kind === "let" && this.#isPointer(node.initializer!) && this.#rootOf(node.initializer!);
      if (node.kind === "let" && pointee) this.#pointees.set(node, pointee);
      if (node.kind === "return") this.#grow(this.#summaries, this.#fn, taint);
      if (this.#flow.escapes(node)) return taint;
    }
    return control;
  }

  /** Follows the parts of `node`, and returns all that decides how it ends. `rewind` is called after each branch. */
  #children(node: Statement, control: number, rewind?: () => void): number {
    let after = control;
    forEachChild(node, (child) => {
      if (node.kind === "for" && child === node.initializer) return;
      const isStatement = node.kind === "block" || this.#flow.isStatement(child);
      const taint = isStatement
        ? this.#statement(child as Statement, control)
        : this.#expression(child as Expression, control);
      after |= taint;
      if (isStatement && rewind) rewind();
      else control |= taint;
    });
    return after;
  }

  /** After a region, and at the head of a loop, a variable may hold its old value or any that the region gives it. */
  #region(node: Statement, control: number): number {
    if (node.kind === "for" && node.initializer) this.#statement(node.initializer, control);
    if (!this.#written.has(node)) this.#written.set(node, new Map());
    const written = this.#written.get(node)!;
    const before = new Map([...written.keys()].map((variable) => [variable, this.#now.get(variable) ?? 0]));
    const join = (): void =>
      before.forEach((taint, variable) => this.#now.set(variable, taint | written.get(variable)!));
    const rewind = (): void => before.forEach((taint, variable) => this.#now.set(variable, taint));
    const repeats = node.kind === "loop" || node.kind === "for";
    if (repeats) join();
    this.#regions.push({ before, written });
    const after = this.#children(node, control | (this.#summaries.get(node) ?? 0), repeats ? undefined : rewind);
    this.#regions.pop();
    if (repeats) this.#grow(this.#summaries, node, after);
    join();
    return after;
  }
}
