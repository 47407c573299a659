/**
 * Data files to and from the bytes of buffers and images. Everything here is pure: the caller reads and writes files.
 * A codec is loaded when it is first needed, so a script without data files pays for none.
 *
 * @module
 */
import { type DataType, UsageError } from "../../runtime/mod.ts";
import { checkChoice } from "../../runtime/base/validate.ts";
import { DataError } from "./data_error.ts";
import { type Element, elementOf } from "./element.ts";
import { checkOptions, type ReadOptions, type WriteOptions } from "./options.ts";
import type { Pixels } from "./pixels.ts";

export { DataError } from "./data_error.ts";
export type { Column, ReadOptions, WriteOptions } from "./options.ts";
export { type Pixels, toRgba } from "./pixels.ts";

interface Codec {
  decode(bytes: Uint8Array, name: string, element: Element, options: ReadOptions): Uint8Array | Promise<Uint8Array>;
  encode(bytes: Uint8Array, name: string, element: Element, options: WriteOptions): Uint8Array;
}

interface Format {
  readonly load: () => Promise<Codec>;
  readonly reads: readonly (keyof ReadOptions)[];
  readonly writes: readonly (keyof WriteOptions)[];
}

const TABLE: Format = {
  load: () => import("./csv.ts"),
  reads: ["column", "header", "delimiter", "decimal", "skip", "footer"],
  writes: ["header"],
};
const RAW: Format = { load: () => import("./raw.ts"), reads: [], writes: [] };
const FORMATS: Readonly<Record<string, Format>> = {
  npy: { load: () => import("./npy.ts"), reads: ["column"], writes: [] },
  csv: TABLE,
  tsv: TABLE,
  json: { load: () => import("./json.ts"), reads: ["column"], writes: [] },
  bin: RAW,
  raw: RAW,
  png: { load: () => import("./png_buffer.ts"), reads: [], writes: ["width", "depth"] },
};

function formatOf(name: string, given: string | undefined, known: readonly string[]): string {
  if (given !== undefined) return checkChoice(String(given).toLowerCase(), "format", known);
  const extension = /\.([^./\\]+)$/.exec(name)?.[1].toLowerCase();
  if (extension !== undefined && known.includes(extension)) return extension;
  throw new DataError(`${name} has ${extension ? `the unsupported extension .${extension}` : "no extension"}`, {
    fix: `use ${known.map((format) => `.${format}`).join(", ")}, or name the format, as in format: "${known[0]}"`,
  });
}

/** The bytes of a buffer of `type` that holds the data in the file `name`. There is at least one element. */
export async function decodeData(
  bytes: Uint8Array,
  name: string,
  type: DataType,
  options: ReadOptions = {},
): Promise<Uint8Array> {
  const format = formatOf(name, options.format, Object.keys(FORMATS));
  checkOptions(options, `the options of a .${format} file`, FORMATS[format].reads);
  if (bytes.length === 0) throw new DataError(`${name} is empty`);
  const codec = await FORMATS[format].load();
  const result = await codec.decode(bytes, name, elementOf(type), { ...options, format });
  if (result.length === 0) throw new DataError(`${name} holds no values`);
  return result;
}

/** The content of a file called `name` for `bytes`, those of a buffer of `type`. */
export async function encodeData(
  bytes: Uint8Array,
  name: string,
  type: DataType,
  options: WriteOptions = {},
): Promise<Uint8Array> {
  const format = formatOf(name, options.format, Object.keys(FORMATS));
  checkOptions(options, `the options of a .${format} file`, FORMATS[format].writes);
  const element = elementOf(type);
  if (bytes.length % type.stride !== 0) {
    throw new UsageError(`${bytes.length} bytes are no whole count of ${type.name}`);
  }
  return (await FORMATS[format].load()).encode(bytes, name, element, { ...options, format });
}

/** The pixels of the image file `name`, with the channels that it has. */
export async function decodeImage(
  bytes: Uint8Array,
  name: string,
  options: Pick<ReadOptions, "format"> = {},
): Promise<Required<Pixels>> {
  checkOptions(options, `the options of a .${formatOf(name, options.format, ["png"])} file`, []);
  if (bytes.length === 0) throw new DataError(`${name} is empty`);
  return (await import("./png.ts")).decodePng(bytes, name);
}
