import { UsageError } from "../base/errors.ts";
import { bytesOf, checkInteger, checkKeys, describe } from "../base/validate.ts";
import { DeviceBuffer } from "./buffer.ts";
import { DataType, dataType } from "../model/data_type.ts";
import { type BufferData, encodeElements } from "./elements.ts";
import { type Imports, isGPUBuffer } from "../memory/imports.ts";
import type { Memory } from "../memory/memory.ts";
import { ImportedBuffer } from "./imported_buffer.ts";
import { IMPORT_FIX, type Owner, type ResourceOptions, WHOLE } from "./resource.ts";
import { scalarNameOf } from "../model/scalar_codecs.ts";

const OPTIONS = ["label"];

/** The label in `options`, after checking them. */
export function labelOf(options: unknown, what: string): string | undefined {
  if (options === undefined) return undefined;
  checkKeys(options, `the options of ${what}`, OPTIONS);
  const { label } = options as ResourceOptions;
  return label === undefined ? undefined : String(label);
}

/** WGSL has no narrow integers, so kernels read them as whole words. */
export function showsPadding({ scalar }: DataType): boolean {
  return scalar !== "f16";
}

function allocate(
  owner: Owner,
  memory: Memory,
  type: DataType,
  contents: number | Uint8Array,
  options: unknown,
): DeviceBuffer {
  const label = labelOf(options, "a buffer");
  const allocation = typeof contents === "number"
    ? memory.allocate(contents * type.stride, label, undefined, showsPadding(type))
    : memory.allocate(contents.length, label, contents, showsPadding(type));
  return new DeviceBuffer(owner, allocation, WHOLE, type);
}

/** Implements both forms of `gpu.buffer`: (data, options) and (type, count or data, options). */
export function createBuffer(
  owner: Owner,
  memory: Memory,
  first: unknown,
  second: unknown,
  third: unknown,
): DeviceBuffer {
  if (ArrayBuffer.isView(first) || first instanceof ArrayBuffer) {
    return allocate(owner, memory, dataType(scalarNameOf(first) ?? "u8"), bytesOf(first, "the data"), second);
  }
  if (typeof first !== "string" && !(first instanceof DataType)) {
    throw new UsageError(`a buffer is made from a typed array or a type, not ${describe(first)}`, {
      fix: isGPUBuffer(first)
        ? IMPORT_FIX
        : 'write gpu.buffer(new Float32Array([1, 2])), gpu.buffer("f32", [1, 2]) or gpu.buffer("f32", 2)',
    });
  }
  const declared = typeof first === "string" ? dataType(first) : first;
  const type = declared.sizedFor(Array.isArray(second) && second.length === 1 ? second[0] : null);
  if (typeof second !== "object") {
    return allocate(owner, memory, type, checkInteger(second, "a buffer's length"), third);
  }
  const bytes = encodeElements(type, second as BufferData, owner);
  type.countIn(bytes.length);
  return allocate(owner, memory, type, bytes, third);
}

export function importBuffer(
  owner: Owner,
  imports: Imports,
  buffer: unknown,
  given: unknown,
  options: unknown,
): DeviceBuffer {
  if (typeof given !== "string" && !(given instanceof DataType)) {
    throw new UsageError(`an imported buffer needs the type of its elements, not ${describe(given)}`, {
      fix: IMPORT_FIX,
    });
  }
  const type = (typeof given === "string" ? dataType(given) : given).sizedFor(null);
  const checkSize = (size: number): unknown => type.countIn(size, "the GPUBuffer");
  return new ImportedBuffer(owner, imports.open(buffer, labelOf(options, "a buffer"), checkSize), type);
}
