/** Turns an assignment to several components, such as `v.zx = e`, into one for each. Deno knows no such assignment. */
import { assign, at, binary, heldBy, kept, load, swizzle } from "../../wgsl/tree/build.ts";
import { pinned } from "../../wgsl/tree/places.ts";
import { Rewriter } from "../../wgsl/tree/rewriter.ts";
import type { Fn, Statement } from "../../wgsl/tree/tree.ts";
import type { Contents } from "../../wgsl/tree/walk.ts";

class SwizzleStores extends Rewriter {
  protected override concerns({ traits }: Contents): boolean {
    return traits.has("swizzle store");
  }

  protected override statement(node: Statement): Statement | readonly Statement[] {
    if (node.kind !== "assign" || node.target.kind !== "swizzle") return super.statement(node);
    const { span, components } = node.target;
    const statements: Statement[] = [];
    const vector = pinned(this.expression(node.target.base), statements);
    const old = load(at(span, swizzle(vector, components)));
    const operand = this.expression(node.value);
    const parts = kept(statements, "parts", node.operator ? binary(heldBy(old), old, node.operator, operand) : operand);
    const stores = components.map((component, n) =>
      assign(at(span, swizzle(vector, [component])), swizzle(parts, [n]))
    );
    return [...statements, ...stores];
  }
}

export function splitSwizzleStores(entry: Fn): Fn {
  return new SwizzleStores().run(entry);
}
