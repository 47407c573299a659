/** What the type of a *handle* (a texture, sampler or tensor) asks of the descriptor that it stands for. */
import { type DescriptorKind, KIND_MASK, tagOf } from "../model/descriptor.ts";
import type { ResourceKind } from "../model/mapping.ts";
import { type FormatInfo, formatInfo, IMAGE_FORMATS, NUMERIC, numericOf, wgslName } from "../model/formats.ts";
import { DIMENSION_BITS, DIMENSIONS, FORMAT_BITS, formatCodeOf, type ImageDimension } from "../model/tags.ts";
import { SAMPLER_FLAG, SHIFT } from "../model/tags.ts";
import { elementFormat, type TensorElement } from "../model/tensor_shape.ts";
import type { Handle } from "../wgsl/tree/types.ts";

export interface HandleType {
  /** Its one spelling: equal names are equal types. */
  readonly name: string;
  readonly kind: ResourceKind;
  /** What its descriptor is; for a combined texture, the first of its two. */
  readonly descriptor: Exclude<DescriptorKind, "buffer" | "freed">;
  /** A texel buffer counts as `"1d"`. */
  readonly dimension?: ImageDimension;
  readonly rank?: number;
  /** The type of a component or element; for a sampler, `"depth"` if it compares. */
  readonly scalar: "f32" | "i32" | "u32" | "f16" | "depth";
  /** Absent where each descriptor says its own. */
  readonly format?: FormatInfo;
  readonly access: "read" | "write" | "read_write";
}

/** A descriptor suits a type if its tag has `bits` under `mask`, and `numerics` has the bit of its format's numeric. */
export interface TagTest {
  readonly mask: number;
  readonly bits: number;
  readonly numerics: number;
}

const FLOATS = [NUMERIC.UNORM, NUMERIC.SNORM, NUMERIC.FLOAT, NUMERIC.SRGB, NUMERIC.DEPTH];
const NUMERICS = {
  f32: FLOATS.reduce((set: number, numeric) => set | 1 << numeric, 0),
  f16: 1 << NUMERIC.FLOAT,
  u32: 1 << NUMERIC.UINT,
  i32: 1 << NUMERIC.SINT,
  depth: 1 << NUMERIC.DEPTH,
};
const tests = new WeakMap<HandleType, TagTest>();

export function tagTest(type: HandleType): TagTest {
  if (tests.has(type)) return tests.get(type)!;
  const { descriptor, dimension, rank, scalar, format } = type;
  const shape = (rank ?? DIMENSIONS.indexOf(dimension!)) << SHIFT.DIMENSION | (format?.code ?? 0) << SHIFT.FORMAT;
  const test = descriptor === "sampler"
    ? { mask: SAMPLER_FLAG.COMPARES, bits: scalar === "depth" ? SAMPLER_FLAG.COMPARES : 0, numerics: 0xff }
    : { mask: DIMENSION_BITS | (format ? FORMAT_BITS : 0), bits: shape, numerics: NUMERICS[scalar] };
  return tests.set(type, test).get(type)!;
}

/** Whether the descriptor with this tag can back a variable of `type`. */
export function suits(type: HandleType, tag: number): boolean {
  const { mask, bits, numerics } = tagTest(type);
  return (tag & KIND_MASK) >>> 0 === tagOf(type.descriptor) && (tag & mask) === bits &&
    (numerics >> numericOf(formatCodeOf(tag)) & 1) === 1;
}

export function isCombined({ kind }: HandleType): boolean {
  return kind === "combinedImageSampler";
}

/** Whether the format is known only from the descriptor. All such bindings share their code and their port. */
export function isSampled({ descriptor, format }: HandleType): boolean {
  return descriptor !== "sampler" && !format;
}

/** The library's struct that holds a handle of `type`. */
export function structOf(type: HandleType): string {
  return isCombined(type) ? "cairn_Combined" : "cairn_Handle";
}

function kindOf({ family, format, access, isCombined }: Handle): ResourceKind {
  if (family === "sampler" || family === "tensor") return family;
  if (format) return access === "read" ? "readOnlyImage" : "readWriteImage";
  return isCombined ? "combinedImageSampler" : "sampledImage";
}

const types = new WeakMap<Handle, HandleType>();

/** Equal types give the same object. */
export function handleType(handle: Handle): HandleType {
  if (types.has(handle)) return types.get(handle)!;
  const { name, family, dimension, rank, scalar, access } = handle;
  const stored = IMAGE_FORMATS.find((format) => wgslName(format) === handle.format);
  const format = family === "tensor" ? elementFormat(scalar as TensorElement) : stored && formatInfo(stored);
  const descriptor = family === "sampler" || family === "tensor"
    ? family
    : family === "texel_buffer"
    ? "texelBuffer"
    : "image";
  return types.set(handle, { name, kind: kindOf(handle), descriptor, dimension, rank, scalar, format, access }).get(
    handle,
  )!;
}
