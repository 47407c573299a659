/** The samples of a PNG file as they are stored, one number each, before any palette or transparency is applied. */
import { decode } from "fast-png";
import { concat, deflate, inflate } from "../../runtime/base/bytes.ts";
import { damagedPng, passAsPng, type PngFile } from "./png_chunks.ts";

/** A grid of pixels that is stored as an image of its own. */
interface Pass {
  readonly left: number;
  readonly top: number;
  readonly across: number;
  readonly down: number;
  readonly width: number;
  readonly height: number;
  /** Its inflated bytes, with the filter byte of each row. */
  readonly size: number;
}

const UNDECODED = "its pixels cannot be decoded";
const ADAM7 = [[0, 0, 8, 8], [4, 0, 8, 8], [0, 4, 4, 8], [2, 0, 4, 4], [0, 2, 2, 4], [1, 0, 2, 2], [0, 1, 1, 2]];

function passesOf(file: PngFile): Pass[] {
  return (file.interlaced ? ADAM7 : [[0, 0, 1, 1]]).map(([left, top, across, down]) => {
    const [width, height] = [Math.ceil((file.width - left) / across), Math.ceil((file.height - top) / down)];
    const size = height * (1 + Math.ceil(width * file.channels * file.depth / 8));
    return { left, top, across, down, width, height, size };
  }).filter(({ width, height }) => width > 0 && height > 0);
}

/** The samples that `fast-png` finds in the file `bytes`, with its errors as those of a damaged file. */
function unfilter(bytes: Uint8Array, name: string, checkCrc: boolean): ArrayLike<number> {
  try {
    return decode(bytes, { checkCrc }).data;
  } catch (error) {
    const { message } = error as Error;
    const chunk = /^CRC mismatch for chunk (\w+)/.exec(message)?.[1];
    throw damagedPng(name, chunk ? `the checksum of its ${chunk} chunk is wrong` : `${UNDECODED} (${message})`);
  }
}

/** `fast-png` misreads interlaced samples of under 8 bits, but only after it has checked every chunk. */
function checkChunks({ essential }: PngFile, name: string): void {
  try {
    unfilter(essential, name, true);
  } catch (error) {
    if (!(error as Error).message.includes(UNDECODED)) throw error;
  }
}

export async function samplesOf(file: PngFile, name: string): Promise<ArrayLike<number>> {
  const passes = passesOf(file);
  const size = passes.reduce((sum, pass) => sum + pass.size, 0);
  const inflated = await inflate(file.compressed, size).catch(() => undefined);
  if (!inflated) throw damagedPng(name, "its pixels cannot be decompressed");
  if (inflated.length !== size) throw damagedPng(name, `its pixels do not make ${file.width} by ${file.height}`);
  const { depth } = file;
  if (depth >= 8) return unfilter(file.essential, name, true);

  // Small samples come back packed, and interlaced ones are right only if each pass is decoded on its own.
  if (file.interlaced) checkChunks(file, name);
  const samples = new Uint8Array(file.width * file.height);
  let start = 0;
  for (const { left, top, across, down, width, height, size } of passes) {
    const compressed = file.interlaced && concat(await deflate(inflated.subarray(start, start += size)));
    const packed = unfilter(
      compressed ? passAsPng({ ...file, width, height, compressed }) : file.essential,
      name,
      !compressed,
    );
    const rowSize = packed.length / height;
    for (let y = 0; y < height; y++) {
      for (let x = 0, bit = 0; x < width; x++, bit += depth) {
        const sample = (packed[y * rowSize + (bit >> 3)] >> (8 - depth - bit % 8)) & ((1 << depth) - 1);
        samples[(top + y * down) * file.width + left + x * across] = sample;
      }
    }
  }
  return samples;
}
