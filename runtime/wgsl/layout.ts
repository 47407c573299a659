/** Types that can live in memory, and WGSL's rules for laying them out. No other file knows those rules. */

/** WGSL's own scalars, and those that only the host's typed arrays have. */
export type ScalarName = "f32" | "i32" | "u32" | "f16" | "u8" | "i8" | "u16" | "i16" | "f64" | "i64" | "address";

interface Sized {
  /** The type as a user would write it. */
  readonly name: string;
  /** In bytes. A runtime-sized array counts as one element, the least that can be bound. */
  readonly size: number;
  readonly align: number;
}

export interface ScalarType extends Sized {
  readonly kind: "scalar";
  readonly name: ScalarName;
}

export interface AtomicType extends Sized {
  readonly kind: "atomic";
  readonly element: ScalarType;
}

/** A vector of scalars, a matrix of column vectors, or an array. `count` is `Infinity` if it is runtime-sized. */
export interface SequenceType extends Sized {
  readonly kind: "vector" | "matrix" | "array";
  readonly element: MemoryType;
  readonly count: number;
  readonly stride: number;
}

export interface Field {
  readonly name: string;
  readonly type: MemoryType;
  readonly offset: number;
}

export interface StructType extends Sized {
  readonly kind: "struct";
  readonly fields: readonly Field[];
}

export type MemoryType = ScalarType | AtomicType | SequenceType | StructType;

export function roundUp(value: number, multiple: number): number {
  return Math.ceil(value / multiple) * multiple;
}

export function scalarType(name: ScalarName): ScalarType {
  const size = name === "address" ? 8 : Number(name.slice(1)) / 8;
  return { kind: "scalar", name, size, align: size };
}

export function atomicType(element: ScalarType): AtomicType {
  return { kind: "atomic", name: `atomic<${element.name}>`, element, size: 4, align: 4 };
}

export function vectorType(element: ScalarType, count: number): SequenceType {
  const { size: stride } = element;
  const [size, align] = [count * stride, (count === 2 ? 2 : 4) * stride];
  return { kind: "vector", name: `vec${count}${suffix(element)}`, element, count, stride, size, align };
}

export function matrixType(scalar: ScalarType, columns: number, rows: number): SequenceType {
  const name = `mat${columns}x${rows}${suffix(scalar)}`;
  return { ...arrayType(vectorType(scalar, rows), columns), kind: "matrix", name };
}

function suffix({ name }: ScalarType): string {
  return name === "f16" ? "h" : name[0];
}

/** The distance between neighbours in an array of `type`. */
export function strideOf(type: MemoryType): number {
  return roundUp(type.size, type.align);
}

export function arrayType(element: MemoryType, count: number): SequenceType {
  const stride = strideOf(element);
  const [name, size] = count === Infinity
    ? [`array<${element.name}>`, stride]
    : [`array<${element.name}, ${count}>`, count * stride];
  return { kind: "array", name, element, count, stride, size, align: element.align };
}

/** A member before layout. `align` and `size` are those of its attributes. */
export interface MemberSpec {
  readonly name: string;
  readonly type: MemoryType;
  readonly align?: number;
  readonly size?: number;
}

export function structType(name: string, members: readonly MemberSpec[]): StructType {
  let [end, align] = [0, 1];
  const fields = members.map((member): Field => {
    const memberAlign = member.align ?? member.type.align;
    const offset = roundUp(end, memberAlign);
    end = offset + (member.size ?? member.type.size);
    align = Math.max(align, memberAlign);
    return { name: member.name, type: member.type, offset };
  });
  return { kind: "struct", name, fields, size: roundUp(end, align), align };
}

export function isRuntimeSized(type: MemoryType): boolean {
  if (type.kind === "struct") return isRuntimeSized(type.fields[type.fields.length - 1].type);
  return type.kind === "array" && type.count === Infinity;
}

/** The bytes before the runtime-sized array of `type`, which may be empty; all its bytes if it has none. */
export function fixedSize(type: MemoryType): number {
  if (!isRuntimeSized(type)) return type.size;
  return type.kind === "struct" ? type.fields[type.fields.length - 1].offset : 0;
}

/** The runtime-sized `type` with `count` elements in its array. No padding follows, or `arrayLength` would count it. */
export function withCount(type: MemoryType, count: number): MemoryType {
  if (type.kind !== "struct") return arrayType((type as SequenceType).element, count);
  const last = type.fields[type.fields.length - 1];
  const array = withCount(last.type, count);
  return { ...type, fields: type.fields.with(-1, { ...last, type: array }), size: last.offset + array.size };
}

/** `type` and every type inside it. */
function partsOf(type: MemoryType): Set<MemoryType> {
  const parts = new Set([type]);
  for (const part of parts) {
    if (part.kind === "struct") part.fields.forEach((field) => parts.add(field.type));
    else if (part.kind !== "scalar") parts.add(part.element);
  }
  return parts;
}

/** Whether `type` or anything inside it passes `test`. */
export function contains(type: MemoryType, test: (part: MemoryType) => boolean): boolean {
  return partsOf(type).values().some(test);
}

/** Whether `type` also meets the stricter rules of the `uniform` address space. */
export function fitsUniform(type: MemoryType): boolean {
  const misplaced = ({ type, offset }: Field, next?: Field): boolean =>
    ((type.kind === "struct" || type.kind === "array") && offset % 16 !== 0) ||
    (type.kind === "struct" && next !== undefined && next.offset - offset < roundUp(type.size, 16));
  return !contains(
    type,
    (part) =>
      part.kind === "struct"
        ? part.fields.some((field, index) => misplaced(field, part.fields[index + 1]))
        : part.kind === "array" && part.stride % 16 !== 0,
  );
}
