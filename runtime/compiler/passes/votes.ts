/**
 * Keeps barriers legal after lowering. Each condition that has lost its uniformity is put to a *vote*: one invocation
 * stores it, and all read it back with `workgroupUniformLoad`, which changes no value and makes it uniform again.
 */
import { at, construct } from "../../wgsl/tree/build.ts";
import { Rewriter } from "../../wgsl/tree/rewriter.ts";
import type { Expression, Fn, Statement } from "../../wgsl/tree/tree.ts";
import { BOOL, U32 } from "../../wgsl/tree/types.ts";
import type { Library } from "../library/library.ts";

class Votes extends Rewriter {
  readonly #lost: ReadonlySet<Expression>;
  readonly #library: Library;
  /** The lost expressions where they decide something. An index can be the same node in other places too. */
  readonly #due = new Set<Expression | undefined>();

  constructor(lost: ReadonlySet<Expression>, library: Library) {
    super();
    this.#lost = lost;
    this.#library = library;
  }

  protected override statement(node: Statement): Statement | readonly Statement[] {
    if (node.kind === "if") node.branches.forEach(({ condition }) => this.#due.add(condition));
    else if (node.kind === "switch") this.#due.add(node.selector);
    else if (node.kind === "loop") this.#due.add(node.condition).add(node.breakIf);
    return super.statement(node);
  }

  protected override expression(node: Expression): Expression {
    const isDue = this.#due.delete(node) && this.#lost.has(node);
    if (node.kind === "binary" && (node.operator === "&&" || node.operator === "||")) this.#due.add(node.left);
    if (node.kind === "builtin" && node.name === "workgroupUniformLoad") {
      for (
        let part = node.args[0];
        part.kind !== "name";
        part = "base" in part ? part.base : (part as { operand: Expression }).operand
      ) {
        if (part.kind === "index") this.#due.add(part.index);
      }
    }
    const value = super.expression(node);
    if (!isDue) return value;
    if (value.type === BOOL) return at(node.span, this.#library.call("cairn_agree", [value]));
    const word = this.#library.call("cairn_vote", [value.type === U32 ? value : construct(U32, [value])]);
    return at(node.span, value.type === U32 ? word : construct(value.type, [word]));
  }
}

/** `lost` comes from analyses/uniform_conditions.ts. */
export function addVotes(entry: Fn, lost: ReadonlySet<Expression>, library: Library): Fn {
  return lost.size === 0 ? entry : new Votes(lost, library).run(entry);
}
