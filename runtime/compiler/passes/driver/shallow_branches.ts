/**
 * Keeps long `else if` chains, and long lists of early exits, from nesting deeply.
 *
 * lavapipe gives wrong results where branches nest 80 deep, and it counts each `else if`, and all that follows an
 * `if … { return; }` or `continue`, as a level. So such statements are cut into short runs. Each is a `switch` of one
 * case, which a jump leaves by `break`; where it meant to go is kept in a variable, and the later runs are skipped.
 */
import { zeroOf } from "../../../wgsl/constants/values.ts";
import { behaviorOf, CONTINUE, NEXT, RETURN } from "../../../wgsl/tree/behavior.ts";
import { assign, binary, constant, heldBy, load, name, u32 } from "../../../wgsl/tree/build.ts";
import { Rewriter } from "../../../wgsl/tree/rewriter.ts";
import type { Expression, Fn, If, Statement, Variable } from "../../../wgsl/tree/tree.ts";
import { BOOL, type Type, U32, viewOf, VOID } from "../../../wgsl/tree/types.ts";

/** The most levels that one run may add. Calls are inlined, so several add up. */
const MOST_LEVELS = 20;

/** By the value of the variable. `done` skips the rest of a chain. */
const EXITS = ["none", "done", "return", "break", "continue"] as const;
const BREAK: Statement = { kind: "break" };

type Exit = typeof EXITS[number];

function local(hint: string, type: Type): Variable {
  return { kind: "var", name: hint, type: viewOf("reference", "function", type, "read_write") };
}

function when(condition: Expression, body: readonly Statement[]): Statement {
  return { kind: "if", branches: [{ condition, body }], otherwise: [] };
}

/** Whether `node` puts whatever follows it a level deeper. */
function deepens(node: Statement): boolean {
  const behavior = behaviorOf(node);
  return !!(behavior & NEXT) && !!(behavior & (RETURN | CONTINUE));
}

/** Builds the runs of one chain or list. */
class Runs extends Rewriter {
  readonly #exit = local("exit", U32);
  readonly #result: Variable | undefined;
  /** What the list itself declares must outlive its run, so each becomes a `var` before them all. */
  readonly #hoisted = new Map<Variable, Variable>();
  readonly #runs: Statement[][] = [[]];
  #levels = 0;
  readonly #taken: Exit[] = [];
  readonly #inside: ("loop" | "switch")[] = [];

  constructor(result: Type) {
    super();
    this.#result = result === VOID ? undefined : local("result", result);
  }

  #exitIs(operator: string, exit: Exit): Expression {
    return binary(BOOL, load(name(this.#exit)), operator, u32(EXITS.indexOf(exit)));
  }

  #leave(exit: Exit): Statement[] {
    this.#taken.push(exit);
    return [assign(name(this.#exit), u32(EXITS.indexOf(exit))), BREAK];
  }

  protected override expression(node: Expression): Expression {
    const hoisted = node.kind === "name" && node.variable.kind === "let" && this.#hoisted.get(node.variable);
    return hoisted ? load(name(hoisted)) : super.expression(node);
  }

  protected override statement(node: Statement): Statement | readonly Statement[] {
    if (node.kind === "loop" || node.kind === "switch") {
      const jumps = this.#taken.length;
      this.#inside.push(node.kind);
      const inner = super.statement(node) as Statement;
      this.#inside.pop();
      return this.#taken.length === jumps ? inner : [inner, when(this.#exitIs("!=", "none"), [BREAK])];
    }
    if (node.kind === "return") {
      return [
        ...node.value ? [assign(name(this.#result!), this.expression(node.value))] : [],
        ...this.#leave("return"),
      ];
    }
    const leaves = node.kind === "break"
      ? this.#inside.length === 0
      : node.kind === "continue" && !this.#inside.includes("loop");
    return leaves ? this.#leave(node.kind as Exit) : super.statement(node);
  }

  #append(statements: readonly Statement[], isLevel: boolean): void {
    this.#runs.at(-1)!.push(...statements);
    if (isLevel && ++this.#levels % MOST_LEVELS === 0) this.#runs.push([]);
  }

  add(node: Statement): void {
    if (node.kind !== "declare") return this.#append(this.statements([node]), deepens(node));
    const [{ variable, value }, type] = [node, heldBy(node.variable)];
    const hoisted = variable.kind === "var" ? variable : { ...local(variable.name, type), span: variable.span };
    this.#append([assign(name(hoisted), value ? this.expression(value) : constant(type, zeroOf(type)))], false);
    this.#hoisted.set(variable, hoisted);
  }

  addBranch({ condition, body }: If["branches"][number]): void {
    this.#append([when(condition, [...this.statements(body), ...this.#leave("done")])], true);
  }

  /** The runs, and after them the jump that one asked for. */
  finish(): Statement[] {
    const variables = [this.#exit, ...this.#result ? [this.#result] : [], ...this.#hoisted.values()];
    const runs = this.#runs.filter((body) => body.length > 0).map((body) =>
      when(this.#exitIs("==", "none"), [{ kind: "switch", selector: u32(0), cases: [{ values: ["default"], body }] }])
    );
    const jumps = (["return", "break", "continue"] as const).filter((kind) => this.#taken.includes(kind)).map((kind) =>
      when(this.#exitIs("==", kind), [{
        kind,
        value: kind === "return" ? this.#result && load(name(this.#result)) : undefined,
      }])
    );
    return [...variables.map((variable): Statement => ({ kind: "declare", variable })), ...runs, ...jumps];
  }
}

class ShallowBranches extends Rewriter {
  #result: Type = VOID;
  /** The bodies whose declarations a `continuing` block can name. */
  readonly #shared = new Set<readonly Statement[]>();

  protected override fn(fn: Fn): Fn {
    this.#result = fn.result;
    return super.fn(fn);
  }

  protected override statements(written: readonly Statement[]): readonly Statement[] {
    const statements = super.statements(written);
    if (statements.length <= MOST_LEVELS || statements.filter(deepens).length <= MOST_LEVELS) return statements;
    // What is declared after a `continue` is of no use to `continuing`.
    const first = statements.findIndex(this.#shared.has(written) ? (node) => behaviorOf(node) & CONTINUE : deepens);
    if (first < 0) return statements;
    const runs = new Runs(this.#result);
    for (const statement of statements.slice(first)) runs.add(statement);
    return [...statements.slice(0, first), ...runs.finish()];
  }

  protected override statement(written: Statement): Statement | readonly Statement[] {
    if (written.kind === "loop" && !written.hasHeader && (written.breakIf || written.continuing.length > 0)) {
      this.#shared.add(written.body);
    }
    const node = super.statement(written) as Statement;
    if (node.kind !== "if" || node.branches.length <= MOST_LEVELS) return node;
    const runs = new Runs(this.#result);
    for (const branch of node.branches) runs.addBranch(branch);
    if (node.otherwise.length > 0) runs.add({ kind: "block", body: node.otherwise });
    return runs.finish();
  }
}

/** It must follow lowering, after which a `var` can hold whatever a `let` does. */
export function flattenBranches(entry: Fn): Fn {
  return new ShallowBranches().run(entry);
}
