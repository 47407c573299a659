/**
 * Keeps barriers legal after lowering.
 *
 * WGSL allows a barrier under a condition only if its analysis can tell that the condition is uniform. A value from a
 * uniform or read-only binding is; the same value from a writable page is not. This pass finds the conditions that a
 * barrier depends on and that lowering has tainted. The printer passes each through `workgroupUniformLoad`, which
 * changes no value and makes it uniform again.
 *
 * A condition that already varied in the user's kernel is left alone. Such a kernel is invalid, but Deno runs it, and
 * a vote would change its result.
 */
import { attribute, type Declaration, type Expression, type Fn, type Node, type Statement } from "../wgsl/ast.ts";
import { unalias } from "../wgsl/constants.ts";
import { forEachChild, walk } from "../wgsl/walk.ts";
import type { Analysis } from "./analysis.ts";
import { type Flow, flowOf } from "./control_flow.ts";

/** A taint is a set of bits: these two, and one for each parameter that the value depends on. */
const LOWERED = 1;
const VARYING = 2;
const OWN = LOWERED | VARYING;

function parameterBit(index: number): number {
  return 4 << Math.min(index, 28);
}

const UNIFORM_BUILTINS = /^(workgroup_id|num_workgroups|subgroup_size|num_subgroups)$/;

/** The variable that a reference or pointer expression starts from. */
function rootOf(node: Expression): Declaration | undefined {
  if (node.kind === "index" || node.kind === "member") return rootOf(node.base);
  if (node.kind === "parenthesized") return rootOf(node.inner);
  if (node.kind === "unary") return node.operator === "&" || node.operator === "*" ? rootOf(node.operand) : undefined;
  const declaration = node.kind === "name" ? node.declaration : undefined;
  const pointee = declaration?.kind === "let" && declaration.initializer && rootOf(declaration.initializer);
  return pointee && pointee.kind === "var" && isPointer(declaration.initializer!) ? pointee : declaration;
}

function isPointer(node: Expression): boolean {
  if (node.kind === "parenthesized") return isPointer(node.inner);
  if (node.kind !== "name") return node.kind === "unary" && node.operator === "&";
  const { declaration } = node;
  if (declaration?.kind === "parameter") return unalias(declaration.type).name === "ptr";
  return declaration?.kind === "let" && pointers.has(declaration);
}

/** The `let`s that hold pointers, filled in as each function is first visited. */
const pointers = new WeakSet<Declaration>();

/** What each variable of one function depends on, wherever in the function it is read. */
class Taints {
  readonly #of: Map<Node, number>;
  readonly #flow: Flow;
  readonly #lengths: number;
  #fn!: Fn;
  #changed = false;
  /** The taint of the control flow at each statement. */
  readonly control = new Map<Node, number>();

  constructor(globals: Map<Node, number>, flow: Flow, lengths: number) {
    this.#of = globals;
    this.#flow = flow;
    this.#lengths = lengths;
  }

  /** Callees must have been solved already. A function's own entry is the taint of what it returns or writes. */
  solve(fn: Fn): void {
    this.#fn = fn;
    fn.parameters.forEach((parameter, index) => this.#add(parameter, parameterBit(index)));
    do {
      this.#changed = false;
      this.#statement(fn.body, 0);
    } while (this.#changed);
  }

  #add(node: Node | undefined, taint: number): void {
    const before = node && this.#of.get(node) || 0;
    if (!node || (before | taint) === before) return;
    this.#of.set(node, before | taint);
    this.#changed = true;
  }

  #write(target: Expression, taint: number): void {
    const root = rootOf(target);
    if (root?.kind === "parameter") this.#add(this.#fn, taint);
    if (root?.kind === "parameter" || (root?.kind === "var" && (root.qualifiers[0] ?? "function") === "function")) {
      this.#add(root, taint);
    }
  }

  /** The taint of the indices in a reference, without that of the memory behind it. */
  #address(node: Expression): number {
    if (node.kind === "index") return this.#address(node.base) | this.of(node.index);
    if (node.kind === "member") return this.#address(node.base);
    if (node.kind === "parenthesized") return this.#address(node.inner);
    return node.kind === "unary" ? this.#address(node.operand) : 0;
  }

  of(node: Expression): number {
    if (node.kind === "name") {
      const pointee = isPointer(node) ? this.#of.get(rootOf(node)!) ?? 0 : 0;
      return pointee | (node.declaration && this.#of.get(node.declaration) || 0);
    }
    let taint = 0;
    if (node.kind !== "call") {
      forEachChild(node, (child) => taint |= this.of(child as Expression));
      return taint;
    }
    const { name, declaration } = node.callee;
    const args = node.args.map((arg) => this.of(arg));
    if (declaration?.kind !== "fn") {
      if (!declaration && name === "workgroupUniformLoad") return 0;
      if (!declaration && name === "arrayLength" && node.args[0]) return this.#lengths | this.#address(node.args[0]);
      return args.reduce((all, arg) => all | arg, 0);
    }
    taint = substitute(this.#of.get(declaration) ?? 0, args);
    for (const arg of node.args) if (isPointer(arg)) this.#write(arg, taint);
    return taint;
  }

  /** Returns the taint of the control flow after `node`. */
  #statement(node: Statement, control: number): number {
    this.control.set(node, control);
    let taint = control | (node.kind === "loop" || node.kind === "for" ? this.#of.get(node) ?? 0 : 0);
    let after = taint;
    forEachChild(node, (child) => {
      if (!this.#flow.isStatement(child)) after |= taint |= this.of(child as Expression);
      else if (node.kind === "if" || node.kind === "switch") after |= this.#statement(child as Statement, taint);
      else after |= taint = this.#statement(child as Statement, taint);
    });
    if (node.kind === "call") this.of(node);
    if (node.kind === "let" && isPointer(node.initializer!)) pointers.add(node);
    if (node.kind === "assign" && node.target) this.#write(node.target, taint);
    if (node.kind === "return") this.#add(this.#fn, taint);
    if (node.kind === "var" || node.kind === "let" || node.kind === "loop" || node.kind === "for") {
      this.#add(node, after);
    }
    return this.#flow.escapes(node) ? after : control;
  }
}

/** `taint` with each parameter's bit replaced by the taint of its argument. */
function substitute(taint: number, args: readonly number[]): number {
  return args.reduce((all, arg, index) => taint & parameterBit(index) ? all | arg : all, taint & OWN);
}

function entryTaints(entry: Fn): number[] {
  return entry.parameters.map((parameter) => {
    const struct = unalias(parameter.type).declaration;
    const builtins = (struct?.kind === "struct" ? struct.members : [parameter]).map((input) =>
      attribute(input, "builtin")?.args[0]
    );
    return builtins.every((builtin) => builtin?.kind === "name" && UNIFORM_BUILTINS.test(builtin.name)) ? 0 : VARYING;
  });
}

/**
 * The expressions to vote on. `lowered` says by port which bindings stop being uniform; `lengths` says whether
 * `arrayLength` does.
 */
export function findVotes(analysis: Analysis, lowered: readonly boolean[], lengths: boolean): Set<Expression> {
  const votes = new Set<Expression>();
  const functions = [...analysis.used].filter((item) => item.kind === "fn");
  const flow = lowered.includes(true) ? flowOf(functions) : undefined;
  if (!flow?.hasBarrier(analysis.entry)) return votes;

  const globals = new Map<Node, number>();
  for (const item of analysis.used) if (item.kind === "var") globals.set(item, VARYING);
  for (const { variable, kind, port } of analysis.bindings) {
    if (kind !== "readWriteStorage") globals.set(variable, lowered[port] ? LOWERED : 0);
  }
  const taints = new Taints(globals, flow, lengths ? LOWERED : 0);
  for (const fn of functions) taints.solve(fn);

  // Callers come first, so that each function knows all that its parameters are given.
  const inputs = new Map<Node, number[]>([[analysis.entry, entryTaints(analysis.entry)]]);
  for (const fn of functions.toReversed()) {
    const actual = (taint: number): number => substitute(taint, inputs.get(fn) ?? []);
    walk(fn.body, (node) => {
      const callee = node.kind === "call" ? node.callee.declaration : undefined;
      if (node.kind !== "call" || callee?.kind !== "fn") return;
      inputs.set(callee, node.args.map((arg, index) => actual(taints.of(arg)) | (inputs.get(callee)?.[index] ?? 0)));
    });
    for (const { decider, statement } of flow.deciders(fn)) {
      const varies = actual(taints.control.get(statement) ?? 0) & VARYING;
      if (!varies && actual(taints.of(decider)) === LOWERED) votes.add(decider);
    }
  }
  return votes;
}
