/** Texel formats. A format's code is made of its parts, so that kernels decode any of them without a table. */
import { UsageError } from "../base/errors.ts";
import { checkChoice } from "../base/validate.ts";

/** The formats of images and texel buffers, under WebGPU's names. */
export type ImageFormat =
  | `${"r" | "rg" | "rgba"}8${"unorm" | "snorm" | "uint" | "sint"}`
  | `${"r" | "rg" | "rgba"}16${"unorm" | "snorm" | "uint" | "sint" | "float"}`
  | `${"r" | "rg" | "rgba"}32${"uint" | "sint" | "float"}`
  | "rgba8unorm-srgb"
  | "bgra8unorm"
  | "bgra8unorm-srgb"
  | "rgb10a2unorm"
  | "rgb10a2uint"
  | "rg11b10ufloat"
  | "rgb9e5ufloat"
  | "depth32float";

/** What a format's texels are. Get one from {@link formatInfo}. */
export interface FormatInfo {
  /** The format. */
  readonly name: ImageFormat;
  /** The components in a texel. */
  readonly channels: number;
  /** The bytes in a texel. */
  readonly bytes: number;
  /** The type of a component in WGSL. */
  readonly scalar: "f32" | "u32" | "i32";
  /** The eight bits that stand for it in a descriptor. */
  readonly code: number;
}

/** Bits 2 and 3 of a code: the size of a channel. Bits 0 and 1 are the number of channels less one. */
export const WIDTH = { BYTE: 0, HALF: 1, WORD: 2, PACKED: 3 } as const;
/** Bits 4 to 6 of a code: what a channel's bits mean. */
export const NUMERIC = { UNORM: 0, SNORM: 1, FLOAT: 2, SRGB: 3, UINT: 4, SINT: 5, DEPTH: 6 } as const;
/** Bit 7 of a code: blue comes first or, in a packed format, the exponent is shared. */
export const ALTERNATE = 0x80;

export function widthOf(code: number): number {
  return code >> 2 & 3;
}

export function numericOf(code: number): number {
  return code >> 4 & 7;
}

export function texelBytes(code: number): number {
  return widthOf(code) === WIDTH.PACKED ? 4 : ((code & 3) + 1) << widthOf(code);
}

function define(name: string, channels: number, width: number, numeric: number, alternate = 0): FormatInfo {
  const code = channels - 1 | width << 2 | numeric << 4 | alternate;
  const scalar = numeric === NUMERIC.UINT ? "u32" : numeric === NUMERIC.SINT ? "i32" : "f32";
  return Object.freeze({ name: name as ImageFormat, channels, bytes: texelBytes(code), scalar, code });
}

const NUMERICS_BY_WIDTH = [
  ["UNORM", "SNORM", "UINT", "SINT"],
  ["UNORM", "SNORM", "UINT", "SINT", "FLOAT"],
  ["UINT", "SINT", "FLOAT"],
] as const;

const FORMATS: readonly FormatInfo[] = [
  ...NUMERICS_BY_WIDTH.flatMap((numerics, width) =>
    ["r", "rg", "rgba"].flatMap((letters) =>
      numerics.map((numeric) =>
        define(`${letters}${8 << width}${numeric.toLowerCase()}`, letters.length, width, NUMERIC[numeric])
      )
    )
  ),
  define("rgba8unorm-srgb", 4, WIDTH.BYTE, NUMERIC.SRGB),
  define("bgra8unorm", 4, WIDTH.BYTE, NUMERIC.UNORM, ALTERNATE),
  define("bgra8unorm-srgb", 4, WIDTH.BYTE, NUMERIC.SRGB, ALTERNATE),
  define("rgb10a2unorm", 4, WIDTH.PACKED, NUMERIC.UNORM),
  define("rgb10a2uint", 4, WIDTH.PACKED, NUMERIC.UINT),
  define("rg11b10ufloat", 3, WIDTH.PACKED, NUMERIC.FLOAT),
  define("rgb9e5ufloat", 3, WIDTH.PACKED, NUMERIC.FLOAT, ALTERNATE),
  define("depth32float", 1, WIDTH.WORD, NUMERIC.DEPTH),
];

/** Every format that an image or a texel buffer can have. */
export const IMAGE_FORMATS: readonly ImageFormat[] = Object.freeze(FORMATS.map(({ name }) => name));

const BY_NAME = new Map<string, FormatInfo>(FORMATS.map((format) => [format.name, format]));

const REFUSED: readonly (readonly [pattern: RegExp, what: string, fix: string])[] = [
  [/^(bc\d|etc2|eac|astc)/, "compressed formats are", "decompress the data to a format such as rgba8unorm"],
  [/^(depth16|depth24|stencil|depth32float-)/, "stencil formats and other depth formats are", "use depth32float"],
  [/^(nv12|p010|yuv|ycbcr)/i, "YCbCr formats are", "use an image for each plane"],
];

/** Describes the format called `name`. Throws a `UsageError` if there is none. */
export function formatInfo(name: string): FormatInfo {
  const known = BY_NAME.get(name);
  if (known) return known;
  const refused = REFUSED.find(([pattern]) => pattern.test(String(name)));
  if (refused) throw new UsageError(`'${name}' cannot be used: ${refused[1]} not supported`, { fix: refused[2] });
  return formatInfo(checkChoice(name, "image format", IMAGE_FORMATS));
}

export function formatOfCode(code: number): FormatInfo | undefined {
  return FORMATS.find((format) => format.code === code);
}

/** A WGSL name cannot hold a hyphen. */
export function wgslName(format: ImageFormat): string {
  return format.replace("-", "_");
}
