/** A buffer's elements between their bytes and the forms that users give and get. */
import { UsageError } from "../base/errors.ts";
import { bytesOf, describe } from "../base/validate.ts";
import type { MemoryType } from "../wgsl/layout.ts";
import type { DataType } from "../model/data_type.ts";
import type { Value } from "../model/pack.ts";
import { checkResource, type Owner, Resource } from "./resource.ts";
import { SCALAR_CODECS, scalarNameOf, type TypedArray } from "../model/scalar_codecs.ts";

/** What can be written to a buffer: a list of elements, a typed array of their scalars, or raw bytes. */
export type BufferData = readonly Value[] | ArrayBufferView | ArrayBuffer;

/** The byte offset of each scalar in a type without structs. */
function scalarOffsets(type: MemoryType): number[] {
  if (type.kind === "scalar" || type.kind === "atomic" || type.kind === "struct") return [0];
  const inner = scalarOffsets(type.element);
  return Array.from({ length: type.count }, (_, index) => inner.map((offset) => index * type.stride + offset)).flat();
}

function scalarCount(type: MemoryType): number {
  return "count" in type ? type.count * scalarCount(type.element) : 1;
}

/** Inserts or removes the padding between the scalars of `type`. */
function repad(type: DataType, bytes: Uint8Array, width: number, insert: boolean): Uint8Array {
  const dense = scalarCount(type.layout) * width;
  if (dense === type.stride) return bytes;
  const offsets = scalarOffsets(type.layout);
  const count = bytes.length / (insert ? dense : type.stride);
  const result = new Uint8Array(count * (insert ? type.stride : dense));
  for (let element = 0, packed = 0; element < count; element++) {
    for (const offset of offsets) {
      for (let padded = element * type.stride + offset, end = padded + width; padded < end; padded++, packed++) {
        if (insert) result[padded] = bytes[packed];
        else result[packed] = bytes[padded];
      }
    }
  }
  return result;
}

/** Refuses a value that holds the address of another runtime's resource. It must be one that packed. */
export function checkOwned(value: unknown, owner: Owner): void {
  if (typeof value !== "object" || value === null || ArrayBuffer.isView(value)) return;
  if (value instanceof Resource) checkResource(value, owner, "an address");
  else for (const part of Array.isArray(value) ? value : Object.values(value)) checkOwned(part, owner);
}

function isRaw(data: unknown): boolean {
  return data instanceof Uint8Array || data instanceof DataView || data instanceof ArrayBuffer;
}

/** The bytes of `data` as elements of `type` in a buffer of `owner`. They may share memory with `data`. */
export function encodeElements(type: DataType, data: BufferData, owner: Owner): Uint8Array {
  if (Array.isArray(data)) {
    const packed = type.pack(data);
    checkOwned(data, owner);
    return packed;
  }
  const bytes = bytesOf(data, "a buffer's data, if it is no list,");
  if (!type.scalar || isRaw(data)) return bytes;
  if (scalarNameOf(data) !== type.scalar) {
    const { name } = SCALAR_CODECS[type.scalar].array;
    throw new UsageError(`${describe(data)} cannot be written to a buffer of ${type.name}`, {
      fix: `pass a ${name} or a list for the values, or a Uint8Array for the bytes`,
    });
  }
  const { length, BYTES_PER_ELEMENT: width } = data as TypedArray;
  const scalars = scalarCount(type.layout);
  if (length % scalars !== 0) throw new UsageError(`${length} numbers are no whole count of ${type.name}`);
  return repad(type, bytes, width, true);
}

/** A typed array of the scalars in `bytes`, without padding; for a type with a struct, a list of values. */
export function decodeElements(type: DataType, bytes: Uint8Array): TypedArray | Value[] {
  if (!type.scalar) return type.unpack(bytes);
  const { array } = SCALAR_CODECS[type.scalar];
  return new array(repad(type, bytes, new array(new ArrayBuffer(0)).BYTES_PER_ELEMENT, false).buffer);
}
