/** Texels to and from files. A PNG holds the layers of an image one below the other, and a raw file its stored bytes. */
import { dataType, decodeTexels, formatInfo, type ImageFormat, type TypedArray } from "../../runtime/mod.ts";
import { plural } from "../../runtime/base/validate.ts";
import type { Checker } from "../check/checker.ts";
import type { FileValue, FormattedValue } from "../check/values.ts";
import { DataError, decodeData, decodeImage, encodeData, type Pixels, toRgba } from "../data/mod.ts";
import type { ReadOptions, WriteOptions } from "../data/mod.ts";
import { readFile } from "../files/read.ts";
import { flatten } from "../shape.ts";
import { refuse, type Site } from "../site.ts";
import { storedBytes } from "./texels.ts";
import { ImageValue, TexelsValue, texelType } from "./values.ts";

/** The stored bytes of texels, and the size of the picture if they came from one. */
export interface FileTexels {
  readonly bytes: Uint8Array;
  readonly size?: readonly [number, number];
}

function kindOf(path: string, { format = /[^.]*$/.exec(path)![0] }: { format?: string }): "png" | "raw" | "numbers" {
  return /^png$/i.test(format) ? "png" : /^(bin|raw)$/i.test(format) ? "raw" : "numbers";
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

async function decode(file: Uint8Array, path: string, format: ImageFormat, options: ReadOptions): Promise<FileTexels> {
  const kind = kindOf(path, options);
  if (kind === "png") {
    const pixels = await decodeImage(file, path, options);
    const bytes = storedBytes(withoutGamma(format), componentsOf(pixels, format, path));
    return { bytes, size: [pixels.width, pixels.height] };
  }
  const type = kind === "raw" ? dataType("u8") : texelType(format);
  const bytes = await decodeData(file, path, type, options);
  if (kind === "numbers") return { bytes: storedBytes(format, flatten(type.unpack(bytes))) };
  if (bytes.length % formatInfo(format).bytes === 0) return { bytes };
  throw new DataError(`the ${bytes.length} bytes of ${path} are no whole count of ${format} texels`);
}

function sizeText({ bytes, size }: FileTexels, format: ImageFormat): string {
  return size ? `${size.join(" × ")} pixels` : plural(bytes.length / formatInfo(format).bytes, "texel");
}

export function readTexels(
  checker: Checker,
  file: FileValue,
  site: Site,
  format: ImageFormat,
): Promise<() => FileTexels> {
  const read = (bytes: Uint8Array): Promise<FileTexels> => decode(bytes, file.path, format, file.options);
  return readFile(checker, file, site, read, (texels) => sizeText(texels, format));
}

/** Refuses `texels` unless they fill `target`, and a picture unless it is as wide. */
export function checkFills(texels: FileTexels, target: TexelsValue, path: string, site: Site): void {
  const width = target instanceof ImageValue ? target.shape.width : undefined;
  const isPicture = texels.size && width !== undefined;
  if (texels.bytes.length === target.byteLength && (!isPicture || texels.size[0] === width)) return;
  const wanted = isPicture ? `${width} × ${target.length / width}` : target.length;
  refuse(site, `${path} has ${sizeText(texels, target.format)}, but the ${target.noun} takes ${wanted}`);
}

/** How an image, texel buffer or tensor is saved: as its stored bytes, or as the elements that it reads as. */
export function formattedEncoder(
  value: FormattedValue,
  path: string,
  options: WriteOptions,
): (stored: Uint8Array) => Promise<Uint8Array> {
  const kind = kindOf(path, options);
  if (!(value instanceof TexelsValue)) return (stored) => encodeData(stored, path, value.type, options);
  if (kind === "raw") return (stored) => encodeData(stored, path, dataType("u8"), options);
  const { format, type } = value;
  const { bytes, channels } = formatInfo(format);
  if (kind === "png" && value instanceof ImageValue && options.width !== undefined) {
    throw new DataError("an image is saved with its own width", { fix: "leave out width" });
  }
  const isDeep = /16u/.test(format) && bytes === 2 * channels;
  const own = kind === "png" && value instanceof ImageValue ? { width: value.shape.width, depth: isDeep ? 16 : 8 } : {};
  return (stored) => {
    const components = decodeTexels(kind === "png" ? withoutGamma(format) : format, stored);
    return encodeData(padded(components, channels), path, type, { ...own, ...options } as WriteOptions);
  };
}

/** The bytes of a buffer of `components`, in which a vector of three takes the room of four. */
function padded(components: TypedArray, channels: number): Uint8Array {
  const words = new Uint32Array(components.buffer, components.byteOffset, components.length);
  const spread = channels === 3
    ? new Uint32Array(words.length / 3 * 4).map((_, at) => at % 4 < 3 ? words[at - (at >> 2)] : 0)
    : words;
  return new Uint8Array(spread.buffer, spread.byteOffset, spread.byteLength);
}

/** What `encode` of {@link formattedEncoder} takes. A tensor's own bytes may have gaps and any order. */
export async function readStored(value: FormattedValue): Promise<Uint8Array> {
  return value instanceof TexelsValue
    ? await value.get().readBytes()
    : new Uint8Array((await value.get().read()).buffer);
}
