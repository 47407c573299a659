/** Elements as flat runs of scalars, which is how they are generated, compared and printed. */
import type { DataType, ScalarArrays, TypedArray, Value } from "../runtime/mod.ts";

export type ScalarName = keyof ScalarArrays;
export type Scalars = ArrayLike<number | bigint>;

/** One scalar of an element. */
export interface Leaf {
  /** Such as `.pos[1]`; empty where the element is a scalar. */
  readonly path: string;
  readonly scalar: ScalarName;
}

interface ArrayClass {
  new (length: number): TypedArray;
  new (buffer: ArrayBuffer): TypedArray;
}

export const ARRAYS: Readonly<Record<ScalarName, ArrayClass>> = {
  f32: Float32Array,
  i32: Int32Array,
  u32: Uint32Array,
  f16: Float16Array,
  u8: Uint8Array,
  i8: Int8Array,
  u16: Uint16Array,
  i16: Int16Array,
  f64: Float64Array,
  i64: BigInt64Array,
  address: BigUint64Array,
};

const leafCache = new WeakMap<DataType, Leaf[]>();

/** The scalars of one element of `type`, in order. */
export function leavesOf(type: DataType): readonly Leaf[] {
  const known = leafCache.get(type);
  if (known) return known;
  const leaves: Leaf[] = [];
  const visit = (part: DataType, path: string): void => {
    const members = part.members();
    if (members.length === 0) leaves.push({ path, scalar: part.scalar! });
    for (const { key, type } of members) visit(type, typeof key === "number" ? `${path}[${key}]` : `${path}.${key}`);
  };
  visit(type, "");
  leafCache.set(type, leaves);
  return leaves;
}

/** The scalars of what a buffer reads as, or a type unpacks to. */
export function flatten(elements: TypedArray | readonly Value[]): Scalars {
  if (ArrayBuffer.isView(elements)) return elements;
  const scalars: (number | bigint)[] = [];
  const visit = (value: unknown): void => {
    if (typeof value === "object") Object.values(value!).forEach(visit);
    else scalars.push(value as number | bigint);
  };
  visit(elements);
  return scalars;
}

/** The shortest text that reads back as the same `scalar`. The search for it starts at `fewest` digits. */
export function formatScalar(value: number | bigint, scalar: ScalarName = "f64", fewest = 1): string {
  if (typeof value === "bigint") return scalar === "address" ? `0x${value.toString(16)}` : String(value);
  if (!Number.isFinite(value)) return Number.isNaN(value) ? "nan" : value < 0 ? "-inf" : "inf";
  if (Number.isSafeInteger(value) || (scalar !== "f32" && scalar !== "f16")) return String(value);
  const round = scalar === "f32" ? Math.fround : Math.f16round;
  for (let digits = fewest; digits <= 9; digits++) {
    const short = Number(value.toPrecision(digits));
    if (round(short) === value) return String(short);
  }
  return String(value);
}
