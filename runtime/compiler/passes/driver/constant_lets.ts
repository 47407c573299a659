/**
 * Hides the value of a `let` where Deno would take it for a constant and refuse it: as an index that is out of range,
 * or a shift by 32 or more. For WGSL a `let` is a run-time value, and both are allowed.
 */
import { components } from "../../../wgsl/constants/values.ts";
import { atRunTime, heldBy } from "../../../wgsl/tree/build.ts";
import { Rewriter } from "../../../wgsl/tree/rewriter.ts";
import type { Expression, Fn, Statement, Value, Variable } from "../../../wgsl/tree/tree.ts";
import type { Vector } from "../../../wgsl/tree/types.ts";
import type { Contents } from "../../../wgsl/tree/walk.ts";

function isShift(operator: string | undefined): boolean {
  return operator === "<<" || operator === ">>";
}

class ConstantLets extends Rewriter {
  readonly #values = new Map<Variable, Value>();

  /** What Deno can tell of `node`. It sees through `let`s and constructors. */
  #valueOf(node: Expression): Value | undefined {
    if (node.kind === "constant") return node.value;
    if (node.kind === "name") return this.#values.get(node.variable);
    if (node.kind !== "construct" || node.type.kind !== "vector") return undefined;
    return node.args.flatMap((arg) => components(this.#valueOf(arg) ?? []));
  }

  #below(bound: number, node: Expression): Expression {
    const isOutside = components<bigint>(this.#valueOf(node) ?? []).some((x) => x < 0 || x >= bound);
    return isOutside ? atRunTime(node) : node;
  }

  protected override concerns({ traits }: Contents): boolean {
    return traits.has("constant let");
  }

  protected override statement(written: Statement): Statement | readonly Statement[] {
    const node = super.statement(written) as Statement;
    if (node.kind === "assign" && isShift(node.operator)) return { ...node, value: this.#below(32, node.value) };
    if (node.kind !== "declare" || node.variable.kind !== "let") return node;
    const value = this.#valueOf(node.value!);
    if (value !== undefined) this.#values.set(node.variable, value);
    return node;
  }

  protected override expression(written: Expression): Expression {
    const node = super.expression(written);
    if (node.kind === "binary" && isShift(node.operator)) {
      const right = this.#below(32, node.right);
      return right === node.right ? node : { ...node, right };
    }
    if (node.kind !== "index" || node.index.kind !== "name") return node;
    const index = this.#below((heldBy(node.base) as Vector).count, node.index);
    return index === node.index ? node : { ...node, index };
  }
}

export function hideConstantLets(entry: Fn): Fn {
  return new ConstantLets().run(entry);
}
