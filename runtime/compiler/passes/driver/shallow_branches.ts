/**
 * Keeps long `else if` chains, and long lists of early exits, from nesting deeply.
 *
 * lavapipe gives wrong results where branches nest 80 deep, and it counts each `else if`, and all that follows an early
 * exit, as a level (nesting.ts). So such statements are cut into short runs. Each is a `switch` of one case, which a
 * jump leaves by `break`; where it meant to go is kept in a variable, and the later runs are skipped.
 */
import { zeroOf } from "../../../wgsl/constants/values.ts";
import { assign, binary, constant, heldBy, load, local, name, u32, when } from "../../../wgsl/tree/build.ts";
import { Rewriter } from "../../../wgsl/tree/rewriter.ts";
import type { Expression, Fn, If, Statement, Variable } from "../../../wgsl/tree/tree.ts";
import { BOOL, type Type, U32, VOID } from "../../../wgsl/tree/types.ts";
import { depthOf, nestingOf, nestingOfAll } from "./nesting.ts";

/** The most levels of a whole kernel. The generated entry point has the rest. */
const MOST_LEVELS = 72;

/** The most levels of one run. Runs add up through blocks and calls, so shorter ones are tried until the kernel fits. */
const RUN_LEVELS = [20, 8, 3, 1];

/** By the value of the variable. `done` skips the rest of a chain. */
const EXITS = ["none", "done", "return", "break", "continue"] as const;
const BREAK: Statement = { kind: "break" };

type Exit = typeof EXITS[number];

/** Builds the runs of one chain or list. */
class Runs extends Rewriter {
  readonly #exit = local("exit", U32);
  readonly #result: Variable | undefined;
  /** What the list itself declares must outlive its run, so each becomes a `var` before them all. */
  readonly #hoisted = new Map<Variable, Variable>();
  readonly #runs: Statement[][] = [[]];
  readonly #most: number;
  /** What the statements in the last run add to the next. */
  #levels = 0;
  readonly #taken: Exit[] = [];
  readonly #inside: ("loop" | "switch")[] = [];

  constructor(result: Type, most: number) {
    super();
    this.#most = most;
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

  #append(statements: readonly Statement[]): void {
    const { depth, added } = nestingOfAll(statements);
    if (this.#levels > 0 && this.#levels + depth > this.#most) {
      this.#runs.push([]);
      this.#levels = 0;
    }
    this.#runs.at(-1)!.push(...statements);
    this.#levels += added;
  }

  add(node: Statement): void {
    if (node.kind !== "declare") return this.#append(this.statements([node]));
    const [{ variable, value }, type] = [node, heldBy(node.variable)];
    const hoisted = variable.kind === "var" ? variable : { ...local(variable.name, type), span: variable.span };
    this.#append([assign(name(hoisted), value ? this.expression(value) : constant(type, zeroOf(type)))]);
    this.#hoisted.set(variable, hoisted);
  }

  addBranch({ condition, body }: If["branches"][number]): void {
    this.#append([when(condition, [...this.statements(body), ...this.#leave("done")])]);
  }

  /** The runs, and after them the jump that one asked for. `keepsLets` declares the `let`s again, for `continuing`. */
  finish(keepsLets: boolean): Statement[] {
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
    const lets = [...keepsLets ? this.#hoisted : []].flatMap(([variable, hoisted]): Statement[] =>
      variable === hoisted ? [] : [{ kind: "declare", variable, value: load(name(hoisted)) }]
    );
    return [...variables.map((variable): Statement => ({ kind: "declare", variable })), ...runs, ...lets, ...jumps];
  }
}

class ShallowBranches extends Rewriter {
  readonly #most: number;
  #result: Type = VOID;
  /** The bodies whose declarations a `continuing` block can name. */
  readonly #shared = new Set<readonly Statement[]>();

  constructor(most: number) {
    super();
    this.#most = most;
  }

  protected override fn(fn: Fn): Fn {
    this.#result = fn.result;
    return super.fn(fn);
  }

  protected override statements(written: readonly Statement[]): readonly Statement[] {
    const statements = super.statements(written);
    if (nestingOfAll(statements).added <= this.#most) return statements;
    const first = statements.findIndex((node) => nestingOf(node).added > 0);
    const runs = new Runs(this.#result, this.#most);
    for (const statement of statements.slice(first)) runs.add(statement);
    return [...statements.slice(0, first), ...runs.finish(this.#shared.has(written))];
  }

  protected override statement(written: Statement): Statement | readonly Statement[] {
    if (written.kind === "loop" && !written.hasHeader && (written.breakIf || written.continuing.length > 0)) {
      this.#shared.add(written.body);
    }
    const node = super.statement(written) as Statement;
    if (node.kind !== "if" || node.branches.length <= this.#most) return node;
    const runs = new Runs(this.#result, this.#most);
    for (const branch of node.branches) runs.addBranch(branch);
    if (node.otherwise.length > 0) runs.add({ kind: "block", body: node.otherwise });
    return runs.finish(false);
  }
}

/** It must follow lowering, after which a `var` can hold whatever a `let` does. */
export function flattenBranches(entry: Fn): Fn {
  let best = entry;
  for (const most of RUN_LEVELS) {
    const flat = new ShallowBranches(most).run(entry);
    if (depthOf(flat) <= MOST_LEVELS) return flat;
    if (depthOf(flat) < depthOf(best)) best = flat;
  }
  return best;
}
