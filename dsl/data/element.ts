/** An element type as the codecs see it: a sequence of scalars, each with a path, a type and an offset. */
import type { DataType } from "../../runtime/mod.ts";
import type { ScalarName } from "../shape.ts";

/** One scalar of an element. */
export interface Slot {
  /** How WGSL would reach it from the element, such as `pos[0]`. It is empty if the element is a scalar. */
  readonly path: string;
  readonly scalar: ScalarName;
  readonly size: number;
  readonly offset: number;
  /** Its position among the element's slots. */
  readonly index: number;
}

/** A scalar; a vector, matrix or array; or a struct. */
export type Form = Slot | Form[] | Map<string, Form>;

export interface Element {
  readonly type: DataType;
  readonly form: Form;
  readonly slots: readonly Slot[];
}

export function elementOf(type: DataType): Element {
  const slots: Slot[] = [];
  function formOf(part: DataType, path: string, start: number): Form {
    const members = part.members();
    if (members.length === 0) {
      slots.push({ path, scalar: part.scalar!, size: part.size, offset: start, index: slots.length });
      return slots[slots.length - 1];
    }
    const forms = members.map(({ key, offset, type }) =>
      formOf(type, typeof key === "number" ? `${path}[${key}]` : path ? `${path}.${key}` : key, start + offset)
    );
    return members[0].key === 0 ? forms : new Map(members.map(({ key }, index) => [String(key), forms[index]]));
  }
  return { type, form: formOf(type, "", 0), slots };
}

/** The lengths of the nested lists that `form` is, outermost first, and what the innermost holds. */
export function dimensionsOf(form: Form): { dimensions: number[]; item: Slot | Map<string, Form> } {
  const dimensions = [];
  for (; Array.isArray(form); form = form[0]) dimensions.push(form.length);
  return { dimensions, item: form };
}

export function isFloat(scalar: ScalarName): boolean {
  return scalar[0] === "f";
}
