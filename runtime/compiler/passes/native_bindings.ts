/** The bound lowering: the user's bindings stay native, and only their numbers and access modes change. */
import { heldBy } from "../../wgsl/tree/build.ts";
import { Rewriter } from "../../wgsl/tree/rewriter.ts";
import type { Fn, Variable } from "../../wgsl/tree/tree.ts";
import { viewOf } from "../../wgsl/tree/types.ts";
import { SLOT } from "../abi.ts";
import type { Binding } from "../bindings.ts";
import type { BoundAccess } from "../variant.ts";

class NativeBindings extends Rewriter {
  readonly #natives: ReadonlyMap<Variable, Variable>;

  constructor(bindings: readonly Binding[], { promoted }: BoundAccess) {
    super();
    this.#natives = new Map(bindings.map(({ variable, kind, port }) => {
      const access = kind === "readWriteStorage" || promoted[port] ? "read_write" : "read";
      const type = viewOf("reference", kind === "uniform" ? kind : "storage", heldBy(variable), access);
      return [variable, { ...variable, type, slot: { group: 0, binding: SLOT.first + port } }];
    }));
  }

  protected override variable(variable: Variable): Variable {
    return this.#natives.get(variable) ?? variable;
  }
}

export function bindNatively(entry: Fn, bindings: readonly Binding[], access: BoundAccess): Fn {
  return new NativeBindings(bindings, access).run(entry);
}
