/** JavaScript values to and from bytes, by WGSL's layout. */
import { UsageError } from "../base/errors.ts";
import { suggest } from "../base/suggest.ts";
import { describe } from "../base/validate.ts";
import { type MemoryType, type ScalarType, scalarType, type SequenceType, type StructType } from "../wgsl/layout.ts";
import { SCALAR_CODECS, type TypedArray } from "./scalar_codecs.ts";

/** Something that lives in device memory. */
export interface Addressable {
  /** Its 64-bit byte address. */
  readonly address: bigint;
}

/**
 * A value of a WGSL type: a number, a list for a vector, matrix or array, or an object for a struct.
 * An `address` or `vec2u` also takes a bigint, a resource (for its address) or null.
 */
export type Value =
  | number
  | bigint
  | null
  | Addressable
  | TypedArray
  | readonly Value[]
  | { readonly [member: string]: Value };

const ADDRESS = scalarType("address");

/** A part of a value does not fit. The path grows as the failure travels outwards, so success never builds one. */
class Misfit {
  path = "";
  constructor(readonly problem: string, readonly fix?: string) {}
}

function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && "length" in value);
}

function packScalar(view: DataView, at: number, type: ScalarType, value: unknown): void {
  if (type.name === "address" && typeof value === "object") {
    value = value === null ? 0 : (value as Addressable).address ?? value;
  }
  if (typeof value !== "number" && typeof value !== "bigint") {
    throw new Misfit(`must be ${type.name === "address" ? "an address" : "a number"}, not ${describe(value)}`);
  }
  const { range, get, set } = SCALAR_CODECS[type.name];
  if (range && (value < range[0] || value > range[1] || (typeof value === "number" && !Number.isInteger(value)))) {
    throw new Misfit(
      `is ${value}, which does not fit in ${type.name}`,
      `use a whole number from ${range.join(" to ")}`,
    );
  }
  set(view, at, value);
  if (!range && !Number.isFinite(get(view, at)) && Number.isFinite(Number(value))) {
    throw new Misfit(`is ${value}, which is too large for ${type.name}`);
  }
}

function packSequence(view: DataView, at: number, type: SequenceType, value: unknown): void {
  if (type.name === "vec2u" && typeof value !== "number" && !isList(value)) return packScalar(view, at, ADDRESS, value);
  const { element, count, stride } = type;
  if (!isList(value)) throw new Misfit(`must be a list of ${count} for ${type.name}, not ${describe(value)}`);
  const rows = type.kind === "matrix" ? (element as SequenceType).count : 0;
  if (rows > 0 && value.length === count * rows) {
    const flat = Array.from(value);
    return packSequence(view, at, type, Array.from({ length: count }, (_, c) => flat.slice(c * rows, (c + 1) * rows)));
  }
  if (value.length !== count) throw new Misfit(`has ${value.length} elements, but ${type.name} has ${count}`);
  let index = 0;
  try {
    for (; index < count; index++) packPart(view, at + index * stride, element, value[index]);
  } catch (error) {
    if (error instanceof Misfit) error.path = `[${index}]${error.path}`;
    throw error;
  }
}

function packStruct(view: DataView, at: number, { name, fields }: StructType, value: unknown): void {
  if (typeof value !== "object" || value === null || isList(value)) {
    throw new Misfit(`must be an object with the members of ${name}, not ${describe(value)}`);
  }
  const given = value as Record<string, unknown>;
  const keys = Object.keys(given);
  if (keys.length !== fields.length || fields.some((field) => given[field.name] === undefined)) {
    const names = fields.map((field) => field.name);
    const unknown = keys.find((key) => !names.includes(key));
    if (unknown) throw new Misfit(`has a member '${unknown}', which ${name} lacks`, suggest(unknown, names));
    const missing = names.find((member) => given[member] === undefined);
    if (missing) throw new Misfit(`lacks the member '${missing}' of ${name}`);
  }
  for (const field of fields) {
    try {
      packPart(view, at + field.offset, field.type, given[field.name]);
    } catch (error) {
      if (error instanceof Misfit) error.path = `.${field.name}${error.path}`;
      throw error;
    }
  }
}

function packPart(view: DataView, at: number, type: MemoryType, value: unknown): void {
  if (type.kind === "scalar") packScalar(view, at, type, value);
  else if (type.kind === "atomic") packScalar(view, at, type.element, value);
  else if (type.kind === "struct") packStruct(view, at, type, value);
  else packSequence(view, at, type, value);
}

/** Writes `value` at byte `at`, leaving padding as it is. `what` names the value in errors. */
export function pack(view: DataView, at: number, type: MemoryType, value: unknown, what: string): void {
  try {
    packPart(view, at, type, value);
  } catch (error) {
    throw error instanceof Misfit ? new UsageError(`${what}${error.path} ${error.problem}`, { fix: error.fix }) : error;
  }
}

export function unpack(view: DataView, at: number, type: MemoryType): Value {
  if (type.kind === "scalar") return SCALAR_CODECS[type.name].get(view, at);
  if (type.kind === "atomic") return unpack(view, at, type.element);
  if (type.kind === "struct") {
    return Object.fromEntries(type.fields.map((field) => [field.name, unpack(view, at + field.offset, field.type)]));
  }
  return Array.from({ length: type.count }, (_, index) => unpack(view, at + index * type.stride, type.element));
}
