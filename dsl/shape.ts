/** Elements as flat runs of scalars, which is how they are generated, compared and printed, and the axes of arrays. */
import { type DataType, rules, type ScalarArrays, type TypedArray, type Value } from "../runtime/mod.ts";

export type ScalarName = keyof ScalarArrays;
export type Scalars = ArrayLike<number | bigint>;

/** One scalar of an element. */
export interface Leaf {
  /** Such as `.pos[1]`; empty where the element is a scalar. */
  readonly path: string;
  readonly scalar: ScalarName;
  /** In bytes from the start of the element. */
  readonly offset: number;
}

/** How a script reaches the member or component `key`. */
export function stepTo(key: string | number): string {
  return typeof key === "number" ? `[${key}]` : `.${key}`;
}

/** The number of items in an array of `shape`. An empty axis makes it 0, even if the others overflow. */
export function product(shape: readonly number[]): number {
  return shape.includes(0) ? 0 : shape.reduce((count, length) => count * length, 1);
}

/** The coordinates of item `index` in an array of `shape`, whose last axis runs fastest. */
export function coordinatesOf(index: number, shape: readonly number[]): number[] {
  return shape.toReversed().map((length) => {
    const coordinate = index % length;
    index = (index - coordinate) / length;
    return coordinate;
  }).reverse();
}

const leafCache = new WeakMap<DataType, Leaf[]>();

/** The scalars of one element of `type`, in order. */
export function leavesOf(type: DataType): readonly Leaf[] {
  const known = leafCache.get(type);
  if (known) return known;
  const leaves: Leaf[] = [];
  const visit = (part: DataType, path: string, start: number): void => {
    const members = part.members();
    if (members.length === 0) leaves.push({ path, scalar: part.scalar!, offset: start });
    for (const { key, type, offset } of members) visit(type, path + stepTo(key), start + offset);
  };
  visit(type, "", 0);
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

/** The bytes of elements of `type` whose scalars, all of one type, are `scalars`. A `vec3f` gains its padding. */
export function packScalars(type: DataType, scalars: TypedArray): Uint8Array {
  const { BYTES_PER_ELEMENT: size, length } = scalars;
  const leaves = leavesOf(type);
  if (leaves.length * size === type.stride) return new Uint8Array(scalars.buffer, scalars.byteOffset, length * size);
  const padded = new (rules.scalarInfo(type.scalar!).array)(length / leaves.length * type.stride / size);
  for (let start = 0, next = 0; next < length; start += type.stride) {
    for (const { offset } of leaves) padded[(start + offset) / size] = scalars[next++];
  }
  return new Uint8Array(padded.buffer);
}
