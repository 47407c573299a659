import type { Variable } from "../../wgsl/tree/tree.ts";
import { type Type, viewOf } from "../../wgsl/tree/types.ts";
import { type Binding, bindingFinder } from "../bindings.ts";
import { structOf } from "../handle_types.ts";
import type { Library } from "../library/library.ts";
import { Monitors } from "../library/monitors.ts";
import type { Sites } from "../sites.ts";

/** What the passes of the indexed lowering share while they make one variant. */
export class Lowering {
  readonly bindings: readonly Binding[];
  readonly bindingOf: (variable: Variable) => Binding | undefined;
  readonly library: Library;
  readonly sites: Sites;
  readonly monitors: Monitors;
  readonly #holders = new Map<Binding, Variable>();

  constructor(bindings: readonly Binding[], library: Library, sites: Sites, monitors: Monitors = new Monitors()) {
    this.monitors = monitors;
    this.bindings = bindings;
    this.bindingOf = bindingFinder(bindings);
    this.library = library;
    this.sites = sites;
  }

  get reference(): Type {
    return this.library.type("cairn_Ref");
  }

  /** The private variable that takes the place of a binding, and holds its reference or handle. */
  holderOf(binding: Binding): Variable {
    if (!this.#holders.has(binding)) {
      const held = binding.handle ? this.library.type(structOf(binding.handle)) : this.reference;
      const { name, span } = binding.variable;
      this.#holders.set(binding, { kind: "var", name, span, type: viewOf("reference", "private", held, "read_write") });
    }
    return this.#holders.get(binding)!;
  }
}
