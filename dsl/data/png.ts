/** PNG images. Samples are taken as they are stored: gamma and colour profiles are ignored, as a kernel would want. */
import { encode } from "fast-png";
import { UsageError } from "../../runtime/base/errors.ts";
import { checkInteger } from "../../runtime/base/validate.ts";
import type { Pixels } from "./pixels.ts";
import { damagedPng, type PngFile, readChunks } from "./png_chunks.ts";
import { samplesOf } from "./png_samples.ts";

function lookUp(
  indices: ArrayLike<number>,
  palette: Uint8Array,
  alphas: Uint8Array | undefined,
  name: string,
): Float32Array {
  const channels = alphas ? 4 : 3;
  const values = new Float32Array(indices.length * channels);
  for (let pixel = 0, next = 0; pixel < indices.length; pixel++) {
    const index = indices[pixel];
    if (3 * index + 3 > palette.length) throw damagedPng(name, `it uses colour ${index}, which its palette lacks`);
    for (let channel = 0; channel < 3; channel++) values[next++] = palette[3 * index + channel] / 255;
    if (alphas) values[next++] = (alphas[index] ?? 255) / 255;
  }
  return values;
}

/** Scales `samples` to 0..1, and adds alpha if the file names one colour as transparent. */
function normalize(
  samples: ArrayLike<number>,
  { width, height, channels, depth, transparency }: PngFile,
): Float32Array {
  const most = 2 ** depth - 1;
  const key = transparency &&
    Array.from({ length: channels }, (_, channel) => transparency[2 * channel] << 8 | transparency[2 * channel + 1]);
  const values = new Float32Array(width * height * (key ? channels + 1 : channels));
  for (let start = 0, next = 0; start < samples.length; start += channels) {
    for (let channel = 0; channel < channels; channel++) values[next++] = samples[start + channel] / most;
    if (key) values[next++] = key.every((sample, channel) => sample === samples[start + channel]) ? 0 : 1;
  }
  return values;
}

export async function decodePng(bytes: Uint8Array, name: string): Promise<Required<Pixels>> {
  const file = readChunks(bytes, name);
  const { width, height, palette, transparency } = file;
  const samples = await samplesOf(file, name);
  const values = palette ? lookUp(samples, palette, transparency, name) : normalize(samples, file);
  return { width, height, channels: values.length / (width * height), values, depth: file.depth === 16 ? 16 : 8 };
}

/** Values are clamped to 0..1 and NaN is 0, as in a `unorm` texture. */
export function encodePng({ width, height, channels, values, depth = 8 }: Pixels): Uint8Array {
  checkInteger(width, "an image's width", 1);
  checkInteger(height, "an image's height", 1);
  checkInteger(channels, "an image's number of channels", 1, 4);
  if (values.length !== width * height * channels) {
    throw new UsageError(`${values.length} values are not ${width} by ${height} pixels of ${channels} channels`);
  }
  const most = 2 ** depth - 1;
  const data = new (depth === 16 ? Uint16Array : Uint8Array)(values.length);
  for (let at = 0; at < data.length; at++) data[at] = Math.round(Math.min(Math.max(values[at], 0), 1) * most);
  return encode({ width, height, channels, depth, data });
}
