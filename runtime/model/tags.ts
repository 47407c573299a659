/** Bits 8 to 23 of the tags of images, texel buffers, tensors and samplers. docs/images.md documents them. */
import { kindOfTag } from "./descriptor.ts";
import { ALTERNATE, formatOfCode, NUMERIC, numericOf, texelBytes, WIDTH, widthOf } from "./formats.ts";

/** How a kernel sees an image: WebGPU's view dimensions. */
export type ImageDimension = "1d" | "2d" | "2d-array" | "3d" | "cube" | "cube-array";

/** A dimension's code is its position here. */
export const DIMENSIONS: readonly ImageDimension[] = ["1d", "2d", "2d-array", "3d", "cube", "cube-array"];

/** The first bit of each field of a resource's tag. A tensor has its rank for a dimension. */
export const SHIFT = { FORMAT: 8, DIMENSION: 16, LEVELS: 19 } as const;
export const FORMAT_BITS = 0xff << SHIFT.FORMAT;
export const DIMENSION_BITS = 7 << SHIFT.DIMENSION;

/** The words after the serial number. `heightAndDepth` has 16 bits for each; layers count as depth. */
export const IMAGE_WORD = { width: 5, heightAndDepth: 6, layerStride: 7 } as const;
/** `layout` is the word address of the shape and strides; `skip` the bytes before the first element. */
export const TENSOR_WORD = { layout: 5, skip: 6 } as const;
export const TENSOR_LAYOUT_BYTES = 32;

/** The flags in a sampler's tag. `LESS`, `EQUAL` and `GREATER` are the outcomes that pass its comparison. */
export const SAMPLER_FLAG = {
  MAG_LINEAR: 1 << 8,
  MIN_LINEAR: 1 << 9,
  MIP_LINEAR: 1 << 10,
  UNNORMALIZED: 1 << 11,
  LESS: 1 << 18,
  EQUAL: 1 << 19,
  GREATER: 1 << 20,
  COMPARES: 1 << 21,
} as const;
/** The address modes of U, V and W take two bits each from here. */
export const ADDRESS_SHIFT = 12;
export const ADDRESS = { CLAMP: 0, REPEAT: 1, MIRROR: 2, BORDER: 3 } as const;

/**
 * What sampling code may have to deal with. A CPU driver runs both sides of every branch, so a kernel is compiled for
 * the traits of the descriptors that it has met, and again when it meets more.
 */
export const TRAIT = {
  HALVES: 1,
  WORDS: 2,
  PACKING: 4,
  SIGNS: 8,
  GAMMA: 16,
  SWIZZLES: 32,
  TWO_WORDS: 64,
  FOUR_WORDS: 128,
  MIPS: 256,
  FILTERING: 512,
  MIP_FILTERING: 1024,
  WRAPPING: 2048,
  BORDERS: 4096,
} as const;
export const SAMPLER_TRAITS = TRAIT.FILTERING | TRAIT.MIP_FILTERING | TRAIT.WRAPPING | TRAIT.BORDERS;
export const ALL_TRAITS = 2 * TRAIT.BORDERS - 1;
export const IMAGE_TRAITS = ALL_TRAITS & ~SAMPLER_TRAITS;

const TRAIT_OF_WIDTH = [0, TRAIT.HALVES, TRAIT.WORDS, TRAIT.PACKING];
const TRAIT_OF_ADDRESS = [0, TRAIT.WRAPPING, TRAIT.WRAPPING, TRAIT.BORDERS];

export function formatCodeOf(tag: number): number {
  return tag >>> SHIFT.FORMAT & 0xff;
}

export function imageTraits(tag: number): number {
  const code = formatCodeOf(tag);
  const [numeric, bytes] = [numericOf(code), texelBytes(code)];
  return TRAIT_OF_WIDTH[widthOf(code)] |
    (numeric === NUMERIC.SNORM || numeric === NUMERIC.SINT ? TRAIT.SIGNS : 0) |
    (numeric === NUMERIC.SRGB ? TRAIT.GAMMA : 0) |
    ((code & 3) < 3 || code & ALTERNATE ? TRAIT.SWIZZLES : 0) |
    (bytes > 4 ? TRAIT.TWO_WORDS : 0) |
    (bytes > 8 ? TRAIT.FOUR_WORDS : 0) |
    ((tag >>> SHIFT.LEVELS & 31) > 1 ? TRAIT.MIPS : 0);
}

export function samplerTraits(tag: number): number {
  let traits = tag & (SAMPLER_FLAG.MAG_LINEAR | SAMPLER_FLAG.MIN_LINEAR) ? TRAIT.FILTERING : 0;
  if (tag & SAMPLER_FLAG.MIP_LINEAR) traits |= TRAIT.MIP_FILTERING;
  for (let axis = 0; axis < 3; axis++) traits |= TRAIT_OF_ADDRESS[tag >>> ADDRESS_SHIFT + 2 * axis & 3];
  return traits;
}

/** What the descriptor with this tag is, for messages: "a 2d image of rgba8unorm". */
export function describeTag(tag: number): string {
  const kind = kindOfTag(tag);
  const code = formatCodeOf(tag);
  const format = formatOfCode(code);
  const dimension = tag >>> SHIFT.DIMENSION & 7;
  if (kind === "sampler") return `a sampler ${tag & SAMPLER_FLAG.COMPARES ? "with" : "without"} compare`;
  if (kind === "tensor") {
    return `a tensor of ${widthOf(code) === WIDTH.HALF ? "f16" : format?.scalar} and rank ${dimension}`;
  }
  if (kind !== "image" && kind !== "texelBuffer") return `a ${kind}`;
  const what = kind === "image" ? `${DIMENSIONS[dimension] ?? "malformed"} image` : "texel buffer";
  return `a ${what} of ${format?.name ?? "an unknown format"}`;
}
