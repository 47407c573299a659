/**
 * Lowers textures, samplers and tensors. Each such *handle* becomes a plain struct that holds its descriptor, and each
 * built-in function on one a call into the library.
 */
import { at, builtin, load, name } from "../../wgsl/tree/build.ts";
import { rootOf } from "../../wgsl/tree/places.ts";
import { Rewriter } from "../../wgsl/tree/rewriter.ts";
import type { Expression, Fn, Variable } from "../../wgsl/tree/tree.ts";
import { VOID } from "../../wgsl/tree/types.ts";
import { handleType, structOf } from "../handle_types.ts";
import { TexelAccessors } from "../library/texel_accessors.ts";
import { unsigned } from "./heap.ts";
import { ImageCall } from "./image_calls.ts";
import type { Lowering } from "./lowering.ts";

class Images extends Rewriter {
  readonly #lowering: Lowering;
  readonly #texels: TexelAccessors;
  readonly #retyped = new Map<Variable, Variable>();

  constructor(lowering: Lowering) {
    super();
    this.#lowering = lowering;
    this.#texels = new TexelAccessors(lowering.bindings, lowering.library, lowering.monitors);
  }

  protected override variable(variable: Variable): Variable {
    if (variable.type.kind !== "handle") return variable;
    const type = this.#lowering.library.type(structOf(handleType(variable.type)));
    if (!this.#retyped.has(variable)) this.#retyped.set(variable, { ...variable, type });
    return this.#retyped.get(variable)!;
  }

  #handleAt(reference: Expression): Expression {
    const binding = this.#lowering.bindingOf(rootOf(reference))!;
    if (reference.kind !== "index") return load(name(this.#lowering.holderOf(binding)));
    return this.#lowering.library.call(`cairn_at_${binding.name}`, [unsigned(this.expression(reference.index))]);
  }

  protected override expression(node: Expression): Expression {
    if (node.kind === "unary" && node.type.kind === "handle") return at(node.span, this.#handleAt(node.operand));
    if (node.kind !== "builtin" || !/^te(xture|nsor)/.test(node.name)) return super.expression(node);
    // Storage textures are in storage buffers here.
    if (node.name === "textureBarrier") return at(node.span, builtin(VOID, "storageBarrier", []));
    const call = new ImageCall(node, this.expressions(node.args), this.#lowering, this.#texels);
    return at(node.span, call[node.name as keyof ImageCall]());
  }
}

export function lowerImages(entry: Fn, lowering: Lowering): Fn {
  return new Images(lowering).run(entry);
}
