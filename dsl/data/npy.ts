/** NumPy's .npy files. */
import { suggest } from "../../runtime/base/suggest.ts";
import { describe, plural } from "../../runtime/base/validate.ts";
import { coordinatesOf, product } from "../shape.ts";
import { DataError } from "./data_error.ts";
import { dimensionsOf, type Element, type Form } from "./element.ts";
import { descrOfSlot, type Dtype, type Field, formatDescr, type Getter, parseDtype } from "./npy_dtype.ts";
import { formatShape, type Header, readHeader, writeHeader } from "./npy_header.ts";
import { type Column, columnsOf, type ReadOptions, type Setting } from "./options.ts";
import { PackedScalars } from "./scalars.ts";

/** A number that is read from each item of the array. */
interface Leaf {
  readonly offset: number;
  readonly get: Getter;
  readonly littleEndian: boolean;
  /** The field that it is in, for messages. */
  readonly label: string;
}

function fieldOf(dtype: Dtype, column: Column, name: string): Field {
  if (!("fields" in dtype)) {
    throw new DataError(`${name} has no field ${describe(column)}: its dtype there is ${dtype.descr}`);
  }
  const field = typeof column === "number" ? [...dtype.fields.values()][column] : dtype.fields.get(column);
  if (field) return field;
  throw new DataError(`${name} has no field ${describe(column)}`, { fix: suggest(`${column}`, dtype.fields.keys()) });
}

/** Every number in `field`, in order. */
function leavesOf({ dtype, offset, shape }: Field, label: string, name: string): Leaf[] {
  if ("fields" in dtype) {
    const example = JSON.stringify(dtype.fields.keys().next().value ?? "");
    throw new DataError(`${name} holds records with the fields ${[...dtype.fields.keys()].join(", ")}`, {
      fix: `use a struct with those members, or choose fields, as in column: ${example}`,
    });
  }
  const { get, size, littleEndian, descr } = dtype;
  if (!get) {
    throw new DataError(`${name}${label} has the dtype ${descr}, which is not a portable number type`, {
      fix: "convert with a.astype('float64') first",
    });
  }
  const leafAt = (_: unknown, index: number) => ({ offset: offset + index * size, get, littleEndian, label });
  return Array.from({ length: product(shape) }, leafAt);
}

/** The numbers in `field` for the slots of `form`, with members matched by name. */
function matchForm(form: Form, field: Field, label: string, name: string): Leaf[] {
  const { dimensions, item } = dimensionsOf(form);
  const { dtype, offset, shape } = field;
  const count = product(dimensions);
  if (`${shape}` !== `${dimensions}` && !(shape.length === 1 && shape[0] === count)) {
    throw new DataError(`${name}${label} has the shape ${formatShape(shape)}, not ${formatShape(dimensions)}`);
  }
  if (!(item instanceof Map)) return leavesOf(field, label, name);
  return Array.from({ length: count }, (_, index) =>
    [...item].flatMap(([member, inner]) => {
      const found = fieldOf(dtype, member, name);
      const moved = { ...found, offset: offset + index * dtype.size + found.offset };
      return matchForm(inner, moved, `${label}['${member}']`, name);
    })).flat();
}

/** An array's numbers may only be regrouped where that cannot mix up rows, as (n, 4) read as vec3f would. */
function checkShape(shape: readonly number[], dimensions: readonly number[], element: Element, name: string): void {
  if (dimensions.length === 0 || `${shape.slice(-dimensions.length)}` === `${dimensions}`) return;
  const count = product(dimensions);
  if (shape.length === 1 ? shape[0] % count === 0 : shape.at(-1) === count) return;
  throw new DataError(`${name} has the shape ${formatShape(shape)}, which does not divide into ${element.type.name}`, {
    fix: shape.length === 2 && shape[0] === count
      ? "save its transpose, a.T"
      : `save an array of the shape (n, ${dimensions.join(", ")})`,
  });
}

/** How many numbers the array holds from each axis inwards: 24, 12 and 4 for the shape (2, 3, 4). */
function stepsOf(shape: readonly number[]): number[] {
  return shape.map((_, axis) => product(shape.slice(axis)));
}

/** The array may join neighbouring axes of `wanted`, as a flat one does, but may not cut across them. */
function checkAxes(
  shape: readonly number[],
  numbersInItem: number,
  wanted: readonly number[],
  name: string,
  { MisfitError = DataError }: Setting,
): void {
  const [steps, allowed] = [stepsOf([...shape, numbersInItem]), [...stepsOf(wanted), 1]];
  if (steps[0] === allowed[0] && steps.every((step) => allowed.includes(step))) return;
  const isTransposed = shape.length > 1 && `${[shape[1], shape[0], ...shape.slice(2)]}` === `${wanted}`;
  throw new MisfitError(`${name} has the shape ${formatShape(shape)}, but ${formatShape(wanted)} is needed`, {
    fix: isTransposed
      ? "swap the first two axes; an image of [width, height] is an array of (height, width)"
      : undefined,
  });
}

function chooseLeaves(item: Field, header: Header, name: string, element: Element, options: ReadOptions): Leaf[] {
  const { type, slots, form } = element;
  const columns = columnsOf(options);
  if (columns) {
    const leaves = columns.flatMap((key) => leavesOf(fieldOf(item.dtype, key, name), `['${key}']`, name));
    if (leaves.length > 0 && leaves.length % slots.length === 0) return leaves;
    throw new DataError(
      `the chosen fields of ${name} hold ${plural(leaves.length, "number")}, but ${type.name} has ${slots.length}`,
    );
  }
  const { dimensions, item: innermost } = dimensionsOf(form);
  if (innermost instanceof Map && "fields" in item.dtype) {
    checkShape(header.shape, dimensions, element, name);
    return matchForm(innermost, item, "", name);
  }
  const leaves = leavesOf(item, "", name);
  if (leaves.length === 2 && slots.length === 1) {
    throw new DataError(`${name} holds complex numbers`, { fix: "read them as vec2f, or save a.real" });
  }
  checkShape([...header.shape, ...item.shape], type.scalar ? dimensions : [slots.length], element, name);
  return leaves;
}

/** Turns an item's number in C order into its position in the file. */
function orderOf({ shape, fortranOrder }: Header): (index: number) => number {
  if (!fortranOrder) return (index) => index;
  return (index) => {
    let position = 0;
    for (let axis = shape.length - 1; axis >= 0; axis--) {
      position = position * shape[axis] + index % shape[axis];
      index = Math.floor(index / shape[axis]);
    }
    return position;
  };
}

export function decode(bytes: Uint8Array, name: string, element: Element, options: ReadOptions & Setting): Uint8Array {
  const header = readHeader(bytes, name);
  const { shape, dataStart } = header;
  const item = parseDtype(header.descr, name);
  const count = product(shape);
  const itemSize = item.dtype.size * product(item.shape);
  const data = bytes.subarray(dataStart);
  // This comes first because it bounds everything that is allocated below by the size of the file.
  if (count * itemSize !== data.length) {
    const state = count * itemSize < data.length ? "has extra bytes, perhaps of a second array" : "is cut short";
    throw new DataError(
      `${name} ${state}: the shape ${formatShape(shape)} needs ${count * itemSize} bytes, and there are ${data.length}`,
    );
  }
  if (data.length === 0) return data;
  const leaves = chooseLeaves(item, header, name, element, options);
  const { slots, type } = element;
  if (options.shape) {
    checkAxes(shape, leaves.length, [...options.shape, ...dimensionsOf(element.form).dimensions], name, options);
  }
  const isDense = type.scalar !== undefined && slots.length * slots[0].size === type.stride;
  if (isDense && !header.fortranOrder && header.descr === descrOfSlot(slots[0])) return new Uint8Array(data);

  const scalars = PackedScalars.allocate(element, count * leaves.length / slots.length, name);
  const view = new DataView(data.buffer, data.byteOffset);
  const positionOf = orderOf(header);
  for (let index = 0, next = 0; index < count; index++) {
    const start = positionOf(index) * itemSize;
    for (const { get, offset, littleEndian, label } of leaves) {
      const value = get(view, start + offset, littleEndian);
      const misfit = scalars.set(next++, value);
      if (!misfit) continue;
      const where = `${name}[${coordinatesOf(index, shape).join(", ")}]${label}`;
      throw new DataError(`${where} is ${value}, which ${misfit.problem}`, { fix: misfit.fix });
    }
  }
  return scalars.bytes;
}

export function encode(
  bytes: Uint8Array,
  _name: string,
  { type, form, slots }: Element,
  { shape }: Setting,
): Uint8Array {
  const { dimensions, item } = dimensionsOf(form);
  const count = bytes.length / type.stride;
  const header = writeHeader(formatDescr(item), [...shape ?? [count], ...dimensions]);
  const denseSize = slots.reduce((sum, slot) => sum + slot.size, 0);
  const file = new Uint8Array(header.length + count * denseSize);
  file.set(header);
  if (denseSize === type.stride) {
    file.set(bytes, header.length);
    return file;
  }
  for (let start = 0, next = header.length; start < bytes.length; start += type.stride) {
    for (const { offset, size } of slots) {
      for (let byte = 0; byte < size; byte++) file[next++] = bytes[start + offset + byte];
    }
  }
  return file;
}
