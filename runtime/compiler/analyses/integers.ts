/** Gives integer expressions their terms, as a function's statements are followed. */
import { heldBy } from "../../wgsl/tree/build.ts";
import { rootOf } from "../../wgsl/tree/places.ts";
import type { Builtin, Expression, Fn, Variable } from "../../wgsl/tree/tree.ts";
import { isInteger } from "../../wgsl/tree/type_rules.ts";
import { type Data, I32, type Struct, type Type } from "../../wgsl/tree/types.ts";
import type { Binding } from "../bindings.ts";
import { strideIn } from "../pieces.ts";
import { between, type Interval, operation, SIGNED, type Term, UNSIGNED } from "./terms.ts";

/** What is known of a value: the term of an integer, or of each part of a vector or struct. */
export type Known = Term | readonly Known[] | undefined;

export function rangeOf(type: Type): Interval {
  return type === I32 ? SIGNED : UNSIGNED;
}

/** What is known of a kernel's parameters. */
export function inputsOf({ parameters, workgroupSize }: Fn): Known[] {
  const sizes = workgroupSize!;
  const groups = sizes.map((_, axis): Term => ({ kind: "groups", axis }));
  const below = (count: Term): Term =>
    operation(between(0), "either", operation(count, "-", between(1), UNSIGNED), UNSIGNED);
  const builtins: Record<string, Known> = {
    local_invocation_id: sizes.map((size) => between(0, size - 1)),
    local_invocation_index: between(0, sizes[0] * sizes[1] * sizes[2] - 1),
    num_workgroups: groups,
    workgroup_id: groups.map(below),
    global_invocation_id: groups.map((count, axis) => below(operation(count, "*", between(sizes[axis]), UNSIGNED))),
  };
  return parameters.map(({ type, io }) =>
    type.kind === "struct" ? type.members.map((it) => builtins[it.io!.builtin!]) : builtins[io!.builtin!]
  );
}

/** The byte offset of `place` in its binding, unless an index is not constant. */
function offsetOf(place: Expression): number | undefined {
  if (place.kind === "name") return 0;
  if (place.kind === "unary") return offsetOf(place.operand);
  const base = "base" in place ? offsetOf(place.base) : undefined;
  if (base === undefined) return undefined;
  if (place.kind === "member") return base + (heldBy(place.base) as Struct).layout.fields[place.position].offset;
  if (place.kind !== "index" || place.index.kind !== "constant") return undefined;
  return base + Number(place.index.value) * strideIn(heldBy(place.base) as Data);
}

function partOf(whole: Known, position: number): Known {
  return Array.isArray(whole) ? whole[position] : undefined;
}

/** So many levels of a struct that is loaded whole are followed, and so many members of each. */
const [MOST_LEVELS, MOST_MEMBERS] = [2, 32];

function stored(port: number, offset: number | undefined, type: Type, levels = MOST_LEVELS): Known {
  if (isInteger(type)) return { kind: "word", port, offset, within: rangeOf(type) };
  const part = (own: number, inner: Type): Known =>
    stored(port, offset === undefined ? offset : offset + own, inner, levels - 1);
  if (type.kind === "vector") return Array.from({ length: type.count }, (_, at) => part(4 * at, type.element));
  if (type.kind !== "struct" || levels === 0) return undefined;
  return type.members.slice(0, MOST_MEMBERS).map((member, at) => part(type.layout.fields[at].offset, member.type));
}

export class Integers {
  /** What each parameter, `let` and local `var` is known to hold at the statement that is being followed. */
  readonly values: Map<Variable, Known> = new Map();
  readonly #bindingOf: (variable: Variable) => Binding | undefined;

  constructor(bindingOf: (variable: Variable) => Binding | undefined) {
    this.#bindingOf = bindingOf;
  }

  /** `node` must be an integer. */
  termOf(node: Expression): Term {
    return this.known(node) as Term | undefined ?? between(...rangeOf(node.type));
  }

  #portOf(place: Expression): number | undefined {
    const binding = this.#bindingOf(rootOf(place));
    return binding && !binding.handle && binding.count === undefined ? binding.port : undefined;
  }

  #builtin({ name, args, type }: Builtin): Known {
    if (name === "arrayLength") {
      const [port, offset] = [this.#portOf(args[0]), offsetOf(args[0])];
      const { store } = args[0].type as { store: Data };
      return port === undefined ? undefined : { kind: "length", port, offset: offset!, stride: strideIn(store) };
    }
    if (!isInteger(type) || !/^(min|max|clamp|select)$/.test(name)) return undefined;
    const [a, b, within] = [this.termOf(args[0]), this.termOf(args[1]), rangeOf(type)];
    if (name === "clamp") return operation(operation(a, "max", b, within), "min", this.termOf(args[2]), within);
    return operation(a, name === "select" ? "either" : name, b, within);
  }

  known(node: Expression): Known {
    const { type } = node;
    switch (node.kind) {
      case "constant":
        if (type.kind === "vector" && isInteger(type.element)) {
          return (node.value as bigint[]).map((it) => between(Number(it)));
        }
        return isInteger(type) ? between(Number(node.value)) : undefined;
      case "name":
        return this.values.get(node.variable);
      case "member":
        return partOf(this.known(node.base), node.position);
      case "index":
        return node.index.kind === "constant" ? partOf(this.known(node.base), Number(node.index.value)) : undefined;
      case "swizzle": {
        const base = this.known(node.base);
        return node.components.map((component) => partOf(base, component));
      }
      case "unary": {
        if (node.operator === "-" && isInteger(type)) {
          return operation(between(0), "-", this.termOf(node.operand), SIGNED);
        }
        if (node.operator !== "load") return undefined;
        const port = this.#portOf(node.operand);
        return port === undefined ? this.known(node.operand) : stored(port, offsetOf(node.operand), type);
      }
      case "binary":
        return isInteger(type)
          ? operation(this.termOf(node.left), node.operator, this.termOf(node.right), rangeOf(type))
          : undefined;
      case "construct":
        return isInteger(type) && isInteger(node.args[0].type)
          ? operation(this.termOf(node.args[0]), "+", between(0), rangeOf(type))
          : undefined;
      case "builtin":
        return this.#builtin(node);
    }
  }
}
