/**
 * Checked mode: puts a *guard* around each reference through which a binding is read, written or measured. The heap
 * pass makes it a test that notes a fault at that site. Images and tensors are tested by their library in any mode.
 */
import { address, at, builtin, dereference, heldBy, load, u32 } from "../../wgsl/tree/build.ts";
import { rootOf } from "../../wgsl/tree/places.ts";
import { Rewriter } from "../../wgsl/tree/rewriter.ts";
import type { Expression, Fn, Statement } from "../../wgsl/tree/tree.ts";
import type { Data, View } from "../../wgsl/tree/types.ts";
import type { Span } from "../../base/source.ts";
import { pathTo } from "../scalars.ts";
import type { Lowering } from "./lowering.ts";

/** The library's function for each. */
const GUARDS = {
  read: "cairn_reading",
  write: "cairn_writing",
  atomic: "cairn_writing",
  length: "cairn_measuring",
} as const;

class Checks extends Rewriter {
  readonly #lowering: Lowering;

  constructor(lowering: Lowering) {
    super();
    this.#lowering = lowering;
  }

  #guarded(reference: Expression, span: Span | undefined, action: keyof typeof GUARDS): Expression {
    const binding = this.#lowering.bindingOf(rootOf(reference));
    if (!binding || binding.handle || (reference.type as View).store.kind === "binding_array") return reference;
    const held = heldBy(binding.variable);
    const [type, element] = held.kind === "binding_array" ? [held.element, "[…]"] : [held, ""];
    const site = this.#lowering.sites.numberOf({
      variable: binding.name,
      span: span ?? binding.variable.span!,
      action,
      pathTo: (at) => element + pathTo(type as Data, at, "bytes"),
    });
    return builtin(reference.type, GUARDS[action], [reference, u32(site)]);
  }

  protected override statement(written: Statement): Statement | readonly Statement[] {
    const node = super.statement(written) as Statement;
    return node.kind === "assign" ? { ...node, target: this.#guarded(node.target, node.target.span, "write") } : node;
  }

  protected override expression(written: Expression): Expression {
    const node = super.expression(written);
    if (node.kind === "unary" && node.operator === "load") {
      return at(node.span, load(this.#guarded(node.operand, node.span, "read")));
    }
    if (node.kind !== "builtin" || node.args[0]?.type.kind !== "pointer") return node;
    const [pointer, ...rest] = node.args;
    const action = node.name === "arrayLength" ? "length" : node.name === "atomicLoad" ? "read" : "atomic";
    const guarded = this.#guarded(dereference(pointer), action === "length" ? node.span : pointer.span, action);
    return { ...node, args: [address(guarded), ...rest] };
  }
}

export function addChecks(entry: Fn, lowering: Lowering): Fn {
  return new Checks(lowering).run(entry);
}
