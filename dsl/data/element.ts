/**
 * An element type as the codecs see it: a sequence of scalars, each with a path, a type and an offset.
 *
 * `DataType` keeps its layout private, so this asks it: unpacking one repeated byte shows the nesting and, by the
 * number that comes out, each scalar's type; packing that again shows which bytes are padding.
 */
import { type DataType, dataType, UsageError, type Value } from "../../runtime/mod.ts";
import { PROBE, probe, probedScalar, type ScalarName } from "../shape.ts";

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
  if (type.isRuntimeSized) {
    throw new UsageError(`${type.name} has a runtime-sized array, so a file cannot be divided into its elements`, {
      fix: "use the array's element type, or give the array a length",
    });
  }
  const sample = probe(type);
  const occupied = type.packOne(sample);
  const slots: Slot[] = [];
  let end = 0;
  function formOf(value: Value, path: string): Form {
    if (Array.isArray(value)) return value.map((item, index) => formOf(item, `${path}[${index}]`));
    const scalar = probedScalar(value);
    if (scalar === undefined) {
      const members = Object.entries(value as Record<string, Value>);
      return new Map(members.map(([name, member]) => [name, formOf(member, path ? `${path}.${name}` : name)]));
    }
    const { size } = dataType(scalar);
    const slot = { path, scalar, size, offset: occupied.indexOf(PROBE, end), index: slots.length };
    end = slot.offset + size;
    slots.push(slot);
    return slot;
  }
  return { type, form: formOf(sample, ""), slots };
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
