/**
 * Specialises pointer parameters and `let`s away, so that every access names its variable.
 *
 * A function is copied for each shape of argument: the variable, and the members that lead into it. The copy takes the
 * indices and forms the reference itself. Nothing is copied at run time. Deno takes no pointer to workgroup or storage
 * memory, and aborts on one to a part of a variable; and lowering must know which binding an access is to.
 *
 * Two kinds of pointer stay, as *anchors* for the rest of the path: one to a whole variable of a caller, and one to an
 * element of a `binding_array`, which is then looked up only once.
 */
import { WGSL_LIMITS } from "../../wgsl/limits.ts";
import { refuse } from "../../wgsl/problems.ts";
import { address, at, call, dereference, heldBy, kept, name } from "../../wgsl/tree/build.ts";
import { isSettled, rootOf } from "../../wgsl/tree/places.ts";
import { Rewriter } from "../../wgsl/tree/rewriter.ts";
import type { Assign, Call, Expression, Fn, Statement, Variable } from "../../wgsl/tree/tree.ts";
import type { View } from "../../wgsl/tree/types.ts";
import { contentsOf, functionsOf } from "../../wgsl/tree/walk.ts";
import { mendAssignment, mendExpression } from "./mistyped_pointers.ts";

/** `reference`, with each value that it is made from replaced: its anchor, if it has one, and then its indices. */
function rebuilt(reference: Expression, replace: (value: Expression, root?: Variable) => Expression): Expression {
  const isElement = reference.kind === "index" && heldBy(reference.base).kind === "binding_array";
  if (isElement || !("base" in reference)) {
    const isLocal = (reference.type as View).space === "function";
    if (reference.kind === "name" && !isLocal) return reference;
    return dereference(replace(address(reference), isLocal ? undefined : rootOf(reference)));
  }
  const base = rebuilt(reference.base, replace);
  return reference.kind === "index" ? { ...reference, base, index: replace(reference.index) } : { ...reference, base };
}

/** The copies of functions. A call gets one with an empty body, so that the stack holds one function's nesting at most. */
class Copies {
  readonly #made = new Map<Fn, Map<string, Fn>>();
  readonly #numbers = new Map<object, number>();
  readonly #pending: { fn: Fn; copier: Copier; body: Statement[]; isRepeat: boolean }[] = [];

  #shapeOf(node: Expression): string {
    if (node.kind === "member") return `${this.#shapeOf(node.base)}.${node.position}`;
    if (node.kind === "index" && heldBy(node.base).kind !== "binding_array") {
      return `${this.#shapeOf(node.base)}[${node.index.type.name}]`;
    }
    const root = (node.type as View).space === "function" ? node.type : rootOf(node);
    if (!this.#numbers.has(root)) this.#numbers.set(root, this.#numbers.size);
    return `${this.#numbers.get(root)}${heldBy(node).kind === "binding_array" ? " whole" : ""}`;
  }

  /** The copy of `fn` whose pointer parameters, by position, lead to references like `targets`. */
  of(fn: Fn, targets: readonly (Expression | undefined)[]): Fn {
    const key = targets.map((target) => target && this.#shapeOf(target)).join();
    if (!this.#made.has(fn)) this.#made.set(fn, new Map());
    const made = this.#made.get(fn)!;
    if (made.has(key)) return made.get(key)!;
    const [copier, body]: [Copier, Statement[]] = [new Copier(this), []];
    const copy = { ...fn, parameters: copier.parameters(fn, targets), body };
    this.#pending.push({ fn, copier, body, isRepeat: made.size > 0 });
    return made.set(key, copy).get(key)!;
  }

  /** Gives each copy its body, which may ask for more copies. */
  fill(): void {
    // The nodes in copies after a function's first. Their number can grow exponentially.
    let repeated = 0;
    for (const { fn, copier, body, isRepeat } of this.#pending) {
      for (const statement of copier.body(fn)) body.push(statement);
      if (isRepeat && (repeated += copier.nodes) > WGSL_LIMITS.copiedNodes) {
        const reason =
          `functions are copied for the pointers to parts that they take, past the limit of ${WGSL_LIMITS.copiedNodes} operations`;
        refuse(fn.span!, reason, "pass whole variables, or fewer different ones");
      }
    }
  }
}

class Copier extends Rewriter {
  nodes = 0;
  readonly #copies: Copies;
  /** What each pointer of the function stands for. */
  readonly #targets = new Map<Variable, Expression>();
  readonly #locals = new Map<Variable, Variable>();

  constructor(copies: Copies) {
    super();
    this.#copies = copies;
  }

  parameters(fn: Fn, targets: readonly (Expression | undefined)[]): Variable[] {
    const parameters: Variable[] = [];
    fn.parameters.forEach((parameter, position) => {
      const taken = ({ type }: Expression, root?: Variable): Expression => {
        const hint = type.kind === "pointer" ? parameter.name : `${parameter.name}_index`;
        return name(parameters[parameters.push({ ...parameter, name: hint, type, root }) - 1]);
      };
      if (targets[position]) this.#targets.set(parameter, rebuilt(targets[position], taken));
      else parameters.push(this.#declared(parameter));
    });
    return parameters;
  }

  body(fn: Fn): readonly Statement[] {
    return this.statements(fn.body);
  }

  /** No two functions share a local. */
  #declared(variable: Variable): Variable {
    return this.#locals.set(variable, { ...variable }).get(variable)!;
  }

  protected override variable(variable: Variable): Variable {
    return this.#locals.get(variable) ?? variable;
  }

  protected override statement(node: Statement): Statement | readonly Statement[] {
    this.nodes++;
    if (node.kind === "assign") return mendAssignment(node, super.statement(node) as Assign);
    const isPointer = (node.kind === "declare" || node.kind === "evaluate") && node.value?.type.kind === "pointer";
    if (!isPointer && node.kind === "declare") this.#declared(node.variable);
    if (!isPointer) return super.statement(node);
    // A pointer's indices are taken where it is declared.
    const [statements, hint]: [Statement[], string] = [[], node.kind === "declare" ? node.variable.name : "unused"];
    const target = rebuilt(dereference(this.expression(node.value!)), (value, root) => {
      const isPointer = value.type.kind === "pointer";
      if (isSettled(value) || isPointer && !root) return value;
      return kept(statements, isPointer ? hint : `${hint}_index`, value, root);
    });
    if (node.kind === "declare") this.#targets.set(node.variable, target);
    return statements;
  }

  protected override expression(node: Expression): Expression {
    this.nodes++;
    if (node.kind === "call") return this.#call(node);
    const target = node.kind === "name" && this.#targets.get(node.variable);
    return target ? at(node.span, address(target)) : mendExpression(node, super.expression(node));
  }

  #call({ callee, args: written, span }: Call): Expression {
    const args: Expression[] = [];
    const targets = this.expressions(written).map((arg) => {
      if (arg.type.kind !== "pointer") return void args.push(arg);
      return rebuilt(dereference(arg), (value) => args[args.push(value) - 1]);
    });
    return at(span, call(this.#copies.of(callee, targets), args));
  }
}

export function specialisePointers(entry: Fn): Fn {
  const hasPointers = (fn: Fn): boolean =>
    contentsOf(fn).traits.has("pointer") || fn.parameters.some(({ type }) => type.kind === "pointer");
  if (!functionsOf(entry).some(hasPointers)) return entry;
  const copies = new Copies();
  const copy = copies.of(entry, []);
  copies.fill();
  return copy;
}
