/**
 * The container of a PNG file. `fast-png` trusts what it is given: it allocates whatever the header asks for, inflates
 * without a limit and fills missing data with zeros. So sizes are checked here first. Checksums are its job.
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
  /** The file without the chunks that `fast-png` need not see, and might stumble on. */
  readonly essential: Uint8Array;
}

const SIGNATURE = "\x89PNG\r\n\x1a\n";
const INDEXED = 3;
/** `fast-png` would parse or inflate these, though they change no pixel. */
const INTERPRETED = ["iCCP", "tEXt", "pHYs"];
const COLOR_TYPES = new Map([
  [0, { channels: 1, depths: [1, 2, 4, 8, 16] }],
  [2, { channels: 3, depths: [8, 16] }],
  [INDEXED, { channels: 1, depths: [1, 2, 4, 8] }],
  [4, { channels: 2, depths: [8, 16] }],
  [6, { channels: 4, depths: [8, 16] }],
]);
/** 8192 by 8192, which is 1 GiB as RGBA floats. */
const MOST_PIXELS = 2 ** 26;

export function damagedPng(name: string, cause: string): DataError {
  return new DataError(`${name} is a damaged PNG: ${cause}`);
}

function ascii(text: string): number[] {
  return Array.from(text, (character) => character.charCodeAt(0));
}

/** Each chunk by its type, whole: length, type, data and checksum. A damaged type is among the `others`. */
function chunksOf(bytes: Uint8Array, name: string): Record<string, Uint8Array[]> {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const chunks: Record<string, Uint8Array[]> = { IHDR: [], PLTE: [], tRNS: [], IDAT: [], IEND: [], others: [] };
  for (let at = SIGNATURE.length; chunks.IEND.length === 0;) {
    const end = at + 12 + (at + 4 <= bytes.length ? view.getUint32(at) : 0);
    if (end > bytes.length) throw damagedPng(name, "it is cut short");
    const type = String.fromCharCode(...bytes.subarray(at + 4, at + 8));
    if (!INTERPRETED.includes(type)) (chunks[type] ?? chunks.others).push(bytes.subarray(at, end));
    at = end;
  }
  return chunks;
}

function dataOf(chunk: Uint8Array | undefined): Uint8Array | undefined {
  return chunk?.subarray(8, -4);
}

export function readChunks(bytes: Uint8Array, name: string): PngFile {
  if (!startsWith(bytes, SIGNATURE)) {
    if (startsWith(bytes, "\x89PNG")) throw damagedPng(name, "it is cut short, or was copied as text");
    throw new DataError(`${name} is not a PNG image: it is ${recognize(bytes) ?? "without PNG's signature"}`);
  }
  const { IHDR: [IHDR], PLTE: [PLTE], tRNS: [tRNS], IDAT, IEND, others } = chunksOf(bytes, name);
  const header = dataOf(IHDR);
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
  const palette = colorType === INDEXED ? dataOf(PLTE) : undefined;
  if (colorType === INDEXED && !palette) throw damagedPng(name, "its palette is missing");
  // An image with an alpha channel has no use for the chunk.
  const transparency = channels % 2 === 1 ? dataOf(tRNS) : undefined;
  if (transparency && !palette && transparency.length !== 2 * channels) {
    throw damagedPng(name, "its transparent colour has the wrong size");
  }
  const compressed = concat(IDAT.map((chunk) => dataOf(chunk)!));
  // `fast-png` refuses more transparent samples than there are colours or pixels, as a 1 by 1 RGB image has.
  const isTaken = transparency && (palette ? 3 * transparency.length <= palette.length : channels <= width * height);
  const colors = [palette ? PLTE : [], isTaken ? tRNS : []];
  const essential = concat([ascii(SIGNATURE), IHDR, ...colors, ...others, ...IDAT, ...IEND]);
  const interlaced = interlace === 1;
  return { width, height, depth, colorType, channels, interlaced, palette, transparency, compressed, essential };
}

/** One pass of an interlaced file as a file of its own. Its checksums are zero, and must not be looked at. */
export function passAsPng({ width, height, depth, colorType, compressed }: PngFile): Uint8Array {
  const word = (value: number) => [24, 16, 8, 0].map((shift) => (value >>> shift) & 0xff);
  const chunk = (type: string, data: ArrayLike<number>) => [word(data.length), ascii(type), data, word(0)];
  const header = [...word(width), ...word(height), depth, colorType, 0, 0, 0];
  return concat([ascii(SIGNATURE), ...chunk("IHDR", header), ...chunk("IDAT", compressed), ...chunk("IEND", [])]);
}
