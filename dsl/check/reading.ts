/**
 * A second subscript has two readings. In a buffer of `vec4f`, `v[1]` is a view of one element, so `v[1][0]` can be
 * that whole vector again, or its first component. The same holds for `v[1][0..1]`.
 *
 * A statement is first checked with the whole element. If it is valid that way, and nothing else in it deals in parts
 * of elements, that reading stands and gets a warning. Otherwise the checker tries again with the component.
 */
import { type DataType, Warning } from "../../runtime/mod.ts";
import { placeOf, refuse, textOf } from "../site.ts";
import type { ExpressionOf } from "../syntax/ast.ts";
import type { BufferValue } from "./buffer_value.ts";

type Subscript = ExpressionOf<"index" | "slice">;

/** How one statement's subscripts are taken. */
export class Reading {
  #reachesInside: boolean;
  #doubt: { readonly node: Subscript; readonly type: DataType } | undefined;

  constructor(reachesInside = false) {
    this.#reachesInside = reachesInside;
  }

  /** Whether a subscript was taken for the element, and might be meant otherwise. */
  get isInDoubt(): boolean {
    return !!this.#doubt;
  }

  /** Whether `node`, which is in range for a view of one element, leaves `element` whole. */
  keepsWhole(element: BufferValue, node: Subscript): boolean {
    if (this.#reachesInside || !element.isOwnElement) return false;
    this.#doubt ??= { node, type: element.type };
    return true;
  }

  /** Notes that the statement deals in parts of elements, and fails it if it has taken one for a whole. */
  reachInside(): void {
    this.#reachesInside = true;
    if (this.#doubt) refuse(this.#doubt.node, "this is a part of an element");
  }

  get warning(): Warning | undefined {
    if (!this.#doubt) return undefined;
    const { node, type } = this.#doubt;
    const parts = type.name.startsWith("vec")
      ? "name a component, such as .x"
      : `reach its parts through (… as ${type.name})[0]`;
    const [whole, base] = [textOf(node), textOf(node.base)];
    return new Warning(`${whole} counts whole elements here, as ${base} is a view of one`, {
      place: placeOf(node),
      fix: `write ${base} for the element, or ${parts}`,
    });
  }
}
