/** Writes out the zero of a `var` that a loop declares without a value. Drivers zero it for the first pass only. */
import { zeroOf } from "../../../wgsl/constants/values.ts";
import { constant, heldBy } from "../../../wgsl/tree/build.ts";
import { Rewriter } from "../../../wgsl/tree/rewriter.ts";
import type { Fn, Statement } from "../../../wgsl/tree/tree.ts";
import type { Contents } from "../../../wgsl/tree/walk.ts";

class ExplicitZeroes extends Rewriter {
  #loops = 0;

  protected override concerns({ traits }: Contents): boolean {
    return traits.has("loop") && traits.has("bare var");
  }

  protected override statement(node: Statement): Statement | readonly Statement[] {
    if (node.kind === "declare" && !node.value && this.#loops > 0) {
      const type = heldBy(node.variable);
      return { ...node, value: constant(type, zeroOf(type)) };
    }
    this.#loops += Number(node.kind === "loop");
    const result = super.statement(node);
    this.#loops -= Number(node.kind === "loop");
    return result;
  }
}

export function spellOutZeroes(entry: Fn): Fn {
  return new ExplicitZeroes().run(entry);
}
