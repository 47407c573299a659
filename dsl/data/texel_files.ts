/** Texels to and from files. A PNG holds the layers of an image one below the other, and a raw file its stored bytes. */
import { dataType, decodeTexels, formatInfo, imageShape } from "../../runtime/mod.ts";
import type { ImageDescriptor, ImageFormat, ImageShape } from "../../runtime/mod.ts";
import { plural } from "../../runtime/base/validate.ts";
import { flatten, packScalars, product, type Scalars } from "../shape.ts";
import { DataError, type MisfitClass } from "./data_error.ts";
import { decodeData, decodeImage, encodeData, formatOf } from "./formats.ts";
import { readHeader } from "./npy_header.ts";
import type { ReadOptions, Setting, WriteOptions } from "./options.ts";
import { type Pixels, toRgba } from "./pixels.ts";
import { axesOf, storedBytes, texelCount, texelType } from "./texel_bytes.ts";

/** Texels that a file is read into, or saved from. Without `length`, the file decides how many there are. */
export interface Texels {
  readonly format: ImageFormat;
  readonly length?: number;
  /** Present if they are a whole image. */
  readonly image?: ImageShape;
}

export interface FileTexels {
  readonly bytes: Uint8Array;
  /** The size of the image that a picture or a NumPy array is. */
  readonly size?: readonly number[];
}

/** Where a PNG file gives the bits in a sample. Its header is always the first chunk. */
const PNG_DEPTH_BYTE = 24;

function isRaw(kind: string): boolean {
  return kind === "bin" || kind === "raw";
}

/** A PNG's samples are gamma-encoded already, so they go in and out of an sRGB image as they are. */
function withoutGamma(format: ImageFormat): ImageFormat {
  return format.replace("-srgb", "") as ImageFormat;
}

function componentsOf(pixels: Required<Pixels>, format: ImageFormat, path: string): Float32Array {
  const { channels, scalar } = formatInfo(format);
  const addsColour = channels === 3 && pixels.channels === 1;
  if (channels !== 4 && channels !== pixels.channels && !addsColour) {
    throw new DataError(`${path} has ${plural(pixels.channels, "channel")}, but ${format} has ${channels}`, {
      fix: "use a format with four channels, such as rgba8unorm",
    });
  }
  let values = channels === pixels.channels ? pixels.values : toRgba(pixels);
  if (addsColour) values = values.filter((_, index) => index % 4 !== 3);
  return scalar === "f32" ? values : values.map((value) => Math.round(value * (2 ** pixels.depth - 1)));
}

/** An alpha that is missing is 1, as it is to `textureLoad`. */
function withAlpha(rgb: Scalars): Float64Array {
  return new Float64Array(rgb.length / 3 * 4).map((_, at) => at % 4 === 3 ? 1 : Number(rgb[at - (at >> 2)]));
}

/** The size of an image whose `count` texels are an array of `shape`, in which the last axis may be their channels. */
function sizeOfArray(shape: readonly number[], count: number): number[] | undefined {
  const holdsTexels = product(shape) === count;
  const axes = holdsTexels && !(shape.length > 2 && shape.at(-1) === 1) ? shape : shape.slice(0, -1);
  const fits = axes.length >= 1 && axes.length <= 3 && product(axes) === count;
  return fits ? axes.toReversed() : undefined;
}

/** The format that keeps all that a picture or a NumPy array holds. Other files do not say. */
export function naturalFormat(file: Uint8Array, path: string, options: ReadOptions): ImageFormat | undefined {
  const kind = formatOf(path, options.format);
  if (kind === "png") return file[PNG_DEPTH_BYTE] === 16 ? "rgba16unorm" : "rgba8unorm";
  if (kind !== "npy") return undefined;
  const { shape, descr } = readHeader(file, path);
  const channels = shape.length < 3 ? "r" : ["r", "rg", "rgba", "rgba"][shape.at(-1)! - 1];
  const numeric = { f: "float", i: "sint", u: "uint", b: "uint" }[String(descr)[1]];
  return channels && numeric && typeof descr === "string" ? `${channels}32${numeric}` as ImageFormat : undefined;
}

async function decode(
  file: Uint8Array,
  path: string,
  { format, image }: Texels,
  options: ReadOptions,
  setting: Setting,
): Promise<FileTexels> {
  const kind = formatOf(path, options.format);
  const { bytes: texelBytes, channels, scalar } = formatInfo(format);
  const { MisfitError = DataError } = setting;
  if (kind === "png") {
    const pixels = await decodeImage(file, path, options);
    const bytes = storedBytes(withoutGamma(format), componentsOf(pixels, format, path), MisfitError);
    if (!image || (pixels.width === image.width && pixels.height === image.height * image.depthOrArrayLayers)) {
      return { bytes, size: [pixels.width, pixels.height] };
    }
    const wanted = `${image.width} × ${image.height * image.depthOrArrayLayers}`;
    throw new MisfitError(`${path} has ${pixels.width} × ${pixels.height} pixels, but the image takes ${wanted}`);
  }
  if (isRaw(kind)) {
    const bytes = await decodeData(file, path, dataType("u8"), options);
    if (bytes.length % texelBytes === 0) return { bytes };
    throw new DataError(`the ${bytes.length} bytes of ${path} are no whole count of ${format} texels`);
  }
  const shape = kind === "npy" ? readHeader(file, path).shape : undefined;
  const lacksAlpha = channels === 4 && !!shape && shape.length > 2 && shape.at(-1) === 3;
  const type = lacksAlpha ? dataType(`vec3${scalar[0]}`) : texelType(format);
  const numbers = await decodeData(file, path, type, options, { ...setting, shape: image && axesOf(image) });
  const components = flatten(type.unpack(numbers));
  const bytes = storedBytes(format, lacksAlpha ? withAlpha(components) : components, MisfitError);
  return { bytes, size: shape && sizeOfArray(shape, bytes.length / texelBytes) };
}

/** The stored bytes that the file at `path` gives `texels`, which it must fill. */
export async function decodeTexelFile(
  file: Uint8Array,
  path: string,
  texels: Texels,
  options: ReadOptions,
  setting: Setting,
): Promise<FileTexels> {
  const decoded = await decode(file, path, texels, options, setting);
  const count = decoded.bytes.length / formatInfo(texels.format).bytes;
  if (count === (texels.length ?? count)) return decoded;
  const taker = texels.image ? "the image takes" : "there is room for exactly";
  const { MisfitError = DataError } = setting;
  throw new MisfitError(`${path} has ${plural(count, "texel")}, but ${taker} ${texels.length}`);
}

/** The size that a file gives the image of `descriptor`. */
export function sizeFromFile(
  { bytes, size }: FileTexels,
  descriptor: Omit<ImageDescriptor, "size">,
  MisfitError: MisfitClass = DataError,
): readonly number[] {
  if (!size) {
    throw new MisfitError("only a PNG or an .npy file with the image's axes gives an image its size", {
      fix: "give a size",
    });
  }
  const shape = imageShape({ ...descriptor, size });
  if (bytes.length === texelCount(shape) * formatInfo(shape.format).bytes) return size;
  throw new MisfitError(`a ${shape.dimension} image cannot take its size from a file`, {
    fix: "give the size of one layer",
  });
}

/** The content of a file called `path` for `stored`, the bytes of `texels`. */
export function encodeTexelFile(
  stored: Uint8Array,
  path: string,
  { format, image }: Texels,
  options: WriteOptions,
): Promise<Uint8Array> {
  const kind = formatOf(path, options.format);
  if (isRaw(kind)) return encodeData(stored, path, dataType("u8"), options);
  if (kind === "png" && image && options.width !== undefined) {
    throw new DataError("an image is saved with its own width", { fix: "leave out width" });
  }
  const { bytes, channels } = formatInfo(format);
  const depth = /16u/.test(format) && bytes === 2 * channels ? 16 : 8;
  const own: WriteOptions = kind === "png" && image ? { width: image.width, depth } : {};
  const type = texelType(format);
  const components = packScalars(type, decodeTexels(kind === "png" ? withoutGamma(format) : format, stored));
  return encodeData(components, path, type, { ...own, ...options }, { shape: image && axesOf(image) });
}
