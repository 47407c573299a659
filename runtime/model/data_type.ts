import { CompileError, UsageError } from "../base/errors.ts";
import { Source } from "../base/source.ts";
import { checkInteger, describe } from "../base/validate.ts";
import {
  arrayType,
  isRuntimeSized,
  type MemoryType,
  type ScalarName,
  scalarType,
  strideOf,
  withCount,
} from "../wgsl/layout.ts";
import { layoutOfName } from "../wgsl/module.ts";
import { pack, unpack, type Value } from "./pack.ts";
import { SCALAR_NAMES, type ScalarArrays } from "./scalar_codecs.ts";

function scalarIn(type: MemoryType): ScalarName | undefined {
  return type.kind === "scalar" ? type.name : type.kind === "struct" ? undefined : scalarIn(type.element);
}

/** One part of a {@link DataType}. */
export interface TypeMember {
  /** Its name in a struct, or else its index. */
  readonly key: string | number;
  /** Where it starts, in bytes. */
  readonly offset: number;
  /** Its type. */
  readonly type: DataType;
}

function membersOf(layout: MemoryType): TypeMember[] {
  if (layout.kind === "scalar" || layout.kind === "atomic") return [];
  if (layout.kind === "struct") {
    return layout.fields.map(({ name, offset, type }) => ({ key: name, offset, type: new DataType(type) }));
  }
  const type = new DataType(layout.element);
  return Array.from({ length: layout.count }, (_, key) => ({ key, offset: key * layout.stride, type }));
}

/** The type of a buffer's elements, laid out by WGSL's rules. Get one from {@link dataType} or `kernel.type(name)`. */
export class DataType {
  /** The type as WGSL spells it. */
  readonly name: string;
  /** The bytes in one value. */
  readonly size: number;
  /** The distance between elements of a buffer, which counts padding. */
  readonly stride: number;
  /** The one scalar type that it is made of; undefined for a struct and for an array of them. */
  readonly scalar: keyof ScalarArrays | undefined;
  /** Whether it is, or ends in, an array without a count. See {@link DataType.withLength}. */
  readonly isRuntimeSized: boolean;
  /** @internal */
  readonly layout: MemoryType;
  #members: readonly TypeMember[] | undefined;

  /** @internal */
  constructor(layout: MemoryType, stride: number = strideOf(layout)) {
    this.layout = layout;
    this.name = layout.name;
    this.size = layout.size;
    this.stride = stride;
    this.scalar = scalarIn(layout);
    this.isRuntimeSized = isRuntimeSized(layout);
  }

  /** This runtime-sized type with `length` elements in its array. A buffer holds one value of such a type. */
  withLength(length: number): DataType {
    if (!this.isRuntimeSized) throw new UsageError(`${this.name} has a fixed size`);
    const layout = withCount(this.layout, checkInteger(length, "the array's length", 1));
    return new DataType(layout, layout.size);
  }

  /** The members of a struct, or the elements, columns or components of another type. A scalar has none. */
  members(): readonly TypeMember[] {
    return this.#members ??= Object.freeze(membersOf(this.sizedFor(null).layout));
  }

  /** This type, and if it is runtime-sized, with the length that its array has in `value`. */
  sizedFor(value: Value): DataType {
    const { layout } = this;
    if (!this.isRuntimeSized) return this;
    const list = layout.kind === "struct" ? Object(value)[layout.fields[layout.fields.length - 1].name] : value;
    if (list?.length > 0) return this.withLength(list.length);
    throw new UsageError(`${this.name} has a runtime-sized array, whose length is not known`, {
      fix: "give one value with a list for the array, or use type.withLength(n)",
    });
  }

  /** How many elements `byteLength` bytes hold. It throws unless that is a whole number. `owner` names the bytes. */
  countIn(byteLength: number, owner = "the data"): number {
    const { name, stride } = this.sizedFor(null);
    if (byteLength % stride === 0) return byteLength / stride;
    throw new UsageError(`the ${byteLength} bytes of ${owner} are no whole count of ${name}, which takes ${stride}`);
  }

  /** The bytes of `values`, one every `stride`, with zeros for padding. `what` names them in errors. */
  pack(values: ArrayLike<Value>, what = "the data"): Uint8Array {
    const { layout, stride } = this.sizedFor(values[0]);
    const bytes = new Uint8Array(values.length * stride);
    pack(new DataView(bytes.buffer), 0, { ...arrayType(layout, values.length), stride }, values, what);
    return bytes;
  }

  /** The bytes of one value, without the padding that would follow it in a buffer. */
  packOne(value: Value, what = "the value"): Uint8Array {
    const { layout, size } = this.sizedFor(value);
    const bytes = new Uint8Array(size);
    pack(new DataView(bytes.buffer), 0, layout, value, what);
    return bytes;
  }

  /** The values in `bytes`: numbers, bigints for addresses, lists and objects. */
  unpack(bytes: Uint8Array): Value[] {
    const { layout, stride } = this.sizedFor(null);
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
    return Array.from(
      { length: Math.floor(bytes.length / stride) },
      (_, index) => unpack(view, index * stride, layout),
    );
  }
}

const MOST_CACHED = 1024;
const cache = new Map<string, DataType>();

/**
 * The type that `name` spells: any WGSL type without a struct, `address`, or a scalar that only the host has
 * (`u8`, `i8`, `u16`, `i16`, `f64`, `i64`).
 *
 * ```ts
 * import { dataType } from "@cairn/gpu";
 *
 * console.log(dataType("vec3f").stride); // → 16
 * ```
 */
export function dataType(name: string): DataType {
  let type = cache.get(name);
  if (type) return type;
  if (typeof name !== "string") throw new UsageError(`a type's name must be a string, not ${describe(name)}`);
  const scalar = SCALAR_NAMES.find((candidate) => candidate === name);
  const source = new Source(name, { file: "type" });
  try {
    type = new DataType(scalar ? scalarType(scalar) : layoutOfName(source));
  } catch (error) {
    throw error instanceof CompileError ? new UsageError(error.reason, { fix: error.details.fix }) : error;
  }
  if (cache.size < MOST_CACHED) cache.set(name, type);
  return type;
}
