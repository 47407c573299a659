/**
 * Lowers buffer bindings to the heap. Each reference or pointer into one becomes a `cairn_Ref`, and each use of that a
 * call to an accessor, which moves words of the pages.
 */
import { at, binary, call, construct, heldBy, kept, load, name, u32 } from "../../wgsl/tree/build.ts";
import { rootOf } from "../../wgsl/tree/places.ts";
import { Rewriter } from "../../wgsl/tree/rewriter.ts";
import type { Assign, Builtin, Expression, Fn, Index, Statement, Variable } from "../../wgsl/tree/tree.ts";
import { type ArrayType, type Atomic, type Data, I32, type Struct, U32, type View } from "../../wgsl/tree/types.ts";
import type { Binding } from "../bindings.ts";
import { Accessors } from "../library/accessors.ts";
import { strideIn } from "../pieces.ts";
import type { Lowering } from "./lowering.ts";

/** An index as the library takes it. A negative one becomes too large. */
export function unsigned(index: Expression): Expression {
  return index.type === I32 ? construct(U32, [index]) : index;
}

class Heap extends Rewriter {
  readonly #lowering: Lowering;
  readonly #accessors: Accessors;
  /** What takes the place of each pointer to an element of a `binding_array`. */
  readonly #anchors = new Map<Variable, Variable>();

  constructor(lowering: Lowering) {
    super();
    this.#lowering = lowering;
    this.#accessors = new Accessors(lowering.library, lowering.monitors);
  }

  #call(name: string, ...args: Expression[]): Expression {
    return this.#lowering.library.call(name, args);
  }

  #bufferOf(place: Expression): Binding | undefined {
    const binding = this.#lowering.bindingOf(rootOf(place));
    return binding?.handle ? undefined : binding;
  }

  #field(base: Expression, offset: number): Expression {
    return offset === 0 ? this.#reference(base) : this.#call("cairn_field", this.#reference(base), u32(offset));
  }

  #element({ base, index }: Index): Expression {
    const type = heldBy(base) as ArrayType;
    if (heldBy(base).kind === "binding_array") {
      return this.#call(`cairn_at_${rootOf(base).name}`, unsigned(this.expression(index)));
    }
    if (index.kind === "constant" && type.count !== Infinity) {
      return this.#field(base, Number(index.value) * strideIn(type));
    }
    const args = [this.#reference(base), unsigned(this.expression(index)), u32(strideIn(type))];
    return type.count === Infinity
      ? this.#call("cairn_item", ...args)
      : this.#call("cairn_element", ...args, u32(type.count));
  }

  /** The `cairn_Ref` for a reference or pointer into a binding. */
  #reference(node: Expression): Expression {
    switch (node.kind) {
      case "name":
        return node.variable.root
          ? name(this.variable(node.variable))
          : load(name(this.#lowering.holderOf(this.#bufferOf(node)!)));
      case "unary":
        return this.#reference(node.operand);
      case "member":
        return this.#field(node.base, (heldBy(node.base) as Struct).layout.fields[node.position].offset);
      case "index":
        return this.#element(node);
      default: {
        const { name: guard, args: [place, site] } = node as Builtin;
        const bytes = guard === "cairn_measuring" ? [] : [u32((heldBy(place) as Data).layout.size)];
        return this.#call(guard, this.#reference(place), ...bytes, site);
      }
    }
  }

  protected override variable(variable: Variable): Variable {
    if (!variable.root || !this.#lowering.bindingOf(variable.root)) return variable;
    if (!this.#anchors.has(variable)) {
      this.#anchors.set(variable, { ...variable, type: this.#lowering.reference, root: undefined });
    }
    return this.#anchors.get(variable)!;
  }

  /** `arrayLength`, or an atomic function. */
  #onPointer({ name, args: [pointer, ...rest] }: Builtin): Expression | undefined {
    const { store } = pointer.type as View;
    if (store.kind === "binding_array") return this.#call(`cairn_count_${rootOf(pointer).name}`);
    const binding = this.#bufferOf(pointer);
    if (!binding) return undefined;
    if (name === "arrayLength") {
      return this.#call("cairn_length", this.#reference(pointer), u32(strideIn(store as Data)));
    }
    const accessor = this.#accessors.atomic(name, binding, (store as Atomic).element);
    return call(accessor, [this.#reference(pointer), ...this.expressions(rest)]);
  }

  #lowered(node: Expression): Expression | undefined {
    if (node.type.kind === "pointer") return this.#bufferOf(node) && this.#reference(node);
    if (node.kind === "builtin" && node.args[0]?.type.kind === "pointer") return this.#onPointer(node);
    if (node.kind !== "unary" || node.operator !== "load") return undefined;
    const binding = this.#bufferOf(node.operand);
    return binding && call(this.#accessors.load(binding, node.type as Data), [this.#reference(node.operand)]);
  }

  protected override expression(node: Expression): Expression {
    const lowered = this.#lowered(node);
    return lowered ? at(node.span, lowered) : super.expression(node);
  }

  #store({ target, operator, value }: Assign, binding: Binding): Statement[] {
    const [type, statements]: [Data, Statement[]] = [heldBy(target) as Data, []];
    const reference = operator ? kept(statements, "place", this.#reference(target)) : this.#reference(target);
    const operand = this.expression(value);
    const stored = operator
      ? binary(type, call(this.#accessors.load(binding, type), [reference]), operator, operand)
      : operand;
    return [...statements, {
      kind: "evaluate",
      value: call(this.#accessors.store(binding, type), [reference, stored]),
    }];
  }

  protected override statement(node: Statement): Statement | readonly Statement[] {
    const binding = node.kind === "assign" && this.#bufferOf(node.target);
    return binding ? this.#store(node, binding) : super.statement(node);
  }
}

export function lowerToHeap(entry: Fn, lowering: Lowering): Fn {
  return new Heap(lowering).run(entry);
}
