/** NumPy's dtypes, from and to the `descr` of a header. */
import { product } from "../shape.ts";
import { DataError } from "./data_error.ts";
import { dimensionsOf, type Form, type Slot } from "./element.ts";
import { damagedHeader, formatShape, isShape, type Literal } from "./npy_header.ts";
import type { Numeric } from "./scalars.ts";

export type Getter = (view: DataView, at: number, littleEndian: boolean) => Numeric;

/** A dtype without fields. Those that are not numbers have no getter, but may sit unread in a record. */
export interface PlainDtype {
  readonly descr: string;
  readonly size: number;
  readonly littleEndian: boolean;
  readonly get: Getter | undefined;
}

export interface Field {
  readonly dtype: Dtype;
  readonly offset: number;
  readonly shape: readonly number[];
}

export type Dtype = PlainDtype | { readonly size: number; readonly fields: ReadonlyMap<string, Field> };

const GETTERS: Readonly<Record<string, Getter>> = {
  b1: (view, at) => view.getUint8(at) === 0 ? 0 : 1,
  i1: (view, at) => view.getInt8(at),
  u1: (view, at) => view.getUint8(at),
  i2: (view, at, little) => view.getInt16(at, little),
  u2: (view, at, little) => view.getUint16(at, little),
  i4: (view, at, little) => view.getInt32(at, little),
  u4: (view, at, little) => view.getUint32(at, little),
  i8: (view, at, little) => view.getBigInt64(at, little),
  u8: (view, at, little) => view.getBigUint64(at, little),
  f2: (view, at, little) => view.getFloat16(at, little),
  f4: (view, at, little) => view.getFloat32(at, little),
  f8: (view, at, little) => view.getFloat64(at, little),
};

/** What `descr` describes, at offset 0. A complex number is a pair of floats, so it alone has a shape. */
export function parseDtype(descr: Literal, name: string): Field {
  if (Array.isArray(descr)) return { dtype: parseRecord(descr, name), offset: 0, shape: [] };
  if (descr === "|O") {
    throw new DataError(`${name} holds pickled Python objects`, { fix: "convert with a.astype('float32') first" });
  }
  const match = typeof descr === "string" && /^([<>|=]?)([a-zA-Z])(\d{1,9})(?:\[\w+\])?$/.exec(descr);
  if (!match) throw damagedHeader(name, "'descr' is not a dtype");
  const [text, order, kind, count] = match;
  const isComplex = kind === "c";
  const size = Number(count) * (kind === "U" ? 4 : isComplex ? 0.5 : 1);
  const get = GETTERS[`${isComplex ? "f" : kind}${size}`];
  return { dtype: { descr: text, size, littleEndian: order !== ">", get }, offset: 0, shape: isComplex ? [2] : [] };
}

function parseRecord(entries: readonly Literal[], name: string): Dtype {
  const fields = new Map<string, Field>();
  let size = 0;
  for (const entry of entries) {
    const [label, descr = "", outer = []] = Array.isArray(entry) ? entry : [];
    // A field with a title is labelled (title, name).
    const key = Array.isArray(label) ? label[1] : label;
    if (typeof key !== "string" || !isShape(outer)) throw damagedHeader(name, "a field of 'descr' is malformed");
    const { dtype, shape: inner } = parseDtype(descr, name);
    const shape = [...outer, ...inner];
    if (key !== "") fields.set(key, { dtype, offset: size, shape });
    size += dtype.size * product(shape);
  }
  return { size, fields };
}

export function descrOfSlot({ scalar, size }: Slot): string {
  return `${size === 1 ? "|" : "<"}${scalar === "address" ? "u" : scalar[0]}${size}`;
}

/** The Python text of the dtype for `item`, without padding. WGSL's names never need escaping. */
export function formatDescr(item: Slot | Map<string, Form>): string {
  if (!(item instanceof Map)) return `'${descrOfSlot(item)}'`;
  const fields = Array.from(item, ([member, form]) => {
    const { dimensions, item } = dimensionsOf(form);
    return `('${member}', ${formatDescr(item)}${dimensions.length > 0 ? `, ${formatShape(dimensions)}` : ""})`;
  });
  return `[${fields.join(", ")}]`;
}
