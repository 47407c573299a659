/**
 * The container of a PNG file. `fast-png` trusts what it is given: it allocates whatever the header asks for, inflates
 * without a limit and fills missing data with zeros. So the chunks are checked here before it sees any.
 */
import { concat } from "../../runtime/base/bytes.ts";
import { DataError } from "./data_error.ts";
import { recognize, startsWith } from "./text.ts";

export interface PngFile {
  readonly width: number;
  readonly height: number;
  readonly depth: number;
  readonly colorType: number;
  /** The samples stored for a pixel. A palette index is one. */
  readonly channels: number;
  readonly interlaced: boolean;
  /** The RGB triples of an image whose samples are indices. */
  readonly palette: Uint8Array | undefined;
  readonly transparency: Uint8Array | undefined;
  readonly compressed: Uint8Array<ArrayBuffer>;
}

const SIGNATURE = "\x89PNG\r\n\x1a\n";
const INDEXED = 3;
const COLOR_TYPES = new Map([
  [0, { channels: 1, depths: [1, 2, 4, 8, 16] }],
  [2, { channels: 3, depths: [8, 16] }],
  [INDEXED, { channels: 1, depths: [1, 2, 4, 8] }],
  [4, { channels: 2, depths: [8, 16] }],
  [6, { channels: 4, depths: [8, 16] }],
]);
/** 8192 by 8192, which is 1 GiB as RGBA floats. */
const MOST_PIXELS = 2 ** 26;

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, crc) => {
  for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  return crc;
});

function crcOf(bytes: Uint8Array): number {
  let crc = -1;
  for (let at = 0; at < bytes.length; at++) crc = CRC_TABLE[(crc ^ bytes[at]) & 0xff] ^ (crc >>> 8);
  return ~crc >>> 0;
}

export function damagedPng(name: string, cause: string): DataError {
  return new DataError(`${name} is a damaged PNG: ${cause}`);
}

function chunksOf(bytes: Uint8Array, name: string): Map<string, Uint8Array[]> {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const chunks = new Map<string, Uint8Array[]>(["IHDR", "PLTE", "tRNS", "IDAT"].map((type) => [type, []]));
  for (let at = SIGNATURE.length;;) {
    const end = at + 8 + (at + 4 <= bytes.length ? view.getUint32(at) : 0);
    if (end + 4 > bytes.length) throw damagedPng(name, "it is cut short");
    if (crcOf(bytes.subarray(at + 4, end)) !== view.getUint32(end)) {
      throw damagedPng(name, `the checksum of the chunk at byte ${at} is wrong`);
    }
    const type = String.fromCharCode(...bytes.subarray(at + 4, at + 8));
    if (type === "IEND") return chunks;
    chunks.get(type)?.push(bytes.subarray(at + 8, end));
    at = end + 4;
  }
}

export function readChunks(bytes: Uint8Array, name: string): PngFile {
  if (!startsWith(bytes, SIGNATURE)) {
    if (startsWith(bytes, "\x89PNG")) throw damagedPng(name, "it is cut short, or was copied as text");
    throw new DataError(`${name} is not a PNG image: it is ${recognize(bytes) ?? "without PNG's signature"}`);
  }
  const chunks = chunksOf(bytes, name);
  const header = chunks.get("IHDR")?.[0];
  if (header?.length !== 13) throw damagedPng(name, "it has no header");
  const view = new DataView(header.buffer, header.byteOffset);
  const [width, height] = [view.getUint32(0), view.getUint32(4)];
  const [depth, colorType, compression, filter, interlace] = header.subarray(8);
  const color = COLOR_TYPES.get(colorType);
  if (!color?.depths.includes(depth) || compression !== 0 || filter !== 0 || interlace > 1 || width * height === 0) {
    throw damagedPng(name, "its header describes no possible image");
  }
  if (width * height > MOST_PIXELS) {
    throw new DataError(`${name} is ${width} by ${height} pixels, and at most ${MOST_PIXELS} pixels can be read`);
  }
  const { channels } = color;
  const palette = colorType === INDEXED ? chunks.get("PLTE")?.[0] : undefined;
  if (colorType === INDEXED && !palette) throw damagedPng(name, "its palette is missing");
  // An image with an alpha channel has no use for the chunk.
  const transparency = channels % 2 === 1 ? chunks.get("tRNS")?.[0] : undefined;
  if (transparency && !palette && transparency.length !== 2 * channels) {
    throw damagedPng(name, "its transparent colour has the wrong size");
  }
  const compressed = concat(chunks.get("IDAT") ?? []);
  return { width, height, depth, colorType, channels, interlaced: interlace === 1, palette, transparency, compressed };
}

/** A file with only what decoding needs. Its checksums are zero, which `fast-png` does not look at by default. */
export function minimalPng({ width, height, depth, colorType, interlaced, compressed }: PngFile): Uint8Array {
  const ascii = (text: string) => Array.from(text, (character) => character.charCodeAt(0));
  const word = (value: number) => [24, 16, 8, 0].map((shift) => (value >>> shift) & 0xff);
  const chunk = (type: string, data: ArrayLike<number>) => [word(data.length), ascii(type), data, word(0)];
  const header = [...word(width), ...word(height), depth, colorType, 0, 0, Number(interlaced)];
  return concat([ascii(SIGNATURE), ...chunk("IHDR", header), ...chunk("IDAT", compressed), ...chunk("IEND", [])]);
}
