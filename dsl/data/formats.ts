/**
 * The formats of data files, and the way to each one's codec. A codec turns bytes into bytes: the caller reads and
 * writes the file. It is loaded when it is first needed, so a script without data files pays for none.
 */
import { type DataType, UsageError } from "../../runtime/mod.ts";
import { checkChoice } from "../../runtime/base/validate.ts";
import { DataError } from "./data_error.ts";
import { type Element, elementOf } from "./element.ts";
import { checkOptions, type ReadOptions, type Setting, type WriteOptions } from "./options.ts";
import type { Pixels } from "./pixels.ts";

interface Codec {
  decode(
    bytes: Uint8Array,
    name: string,
    element: Element,
    options: ReadOptions & Setting,
  ): Uint8Array | Promise<Uint8Array>;
  encode(bytes: Uint8Array, name: string, element: Element, options: WriteOptions & Setting): Uint8Array;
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

/** The format of the file `name`, as its extension or as `given`. */
export function formatOf(name: string, given?: string, known: readonly string[] = Object.keys(FORMATS)): string {
  if (given !== undefined) return checkChoice(String(given).toLowerCase(), "format", known);
  const extension = /\.([^./\\]+)$/.exec(name)?.[1].toLowerCase();
  if (extension !== undefined && known.includes(extension)) return extension;
  throw new DataError(`${name} has ${extension ? `the unsupported extension .${extension}` : "no extension"}`, {
    fix: `use ${known.map((format) => `.${format}`).join(", ")}, or name the format, as in format: "${known[0]}"`,
  });
}

/** The type of the elements that a file gives a buffer of `declared`. */
export function typeInFile(declared: DataType, { arrayLength }: ReadOptions): DataType {
  if (arrayLength !== undefined) return declared.withLength(arrayLength);
  if (!declared.isRuntimeSized) return declared;
  throw new UsageError(`${declared.name} has a runtime-sized array, whose length is not known`, {
    fix: "add arrayLength: n",
  });
}

/** The bytes of a buffer of `declared` that holds the data in the file `name`. There is at least one element. */
export async function decodeData(
  bytes: Uint8Array,
  name: string,
  declared: DataType,
  options: ReadOptions = {},
  setting: Setting = {},
): Promise<Uint8Array> {
  const format = formatOf(name, options.format);
  checkOptions(options, `the options of a .${format} file`, [...FORMATS[format].reads, "arrayLength"]);
  if (bytes.length === 0) throw new DataError(`${name} is empty`);
  const codec = await FORMATS[format].load();
  const result = await codec.decode(bytes, name, elementOf(typeInFile(declared, options)), {
    ...options,
    ...setting,
    format,
  });
  if (result.length === 0) throw new DataError(`${name} holds no values`);
  return result;
}

/** The content of a file called `name` for `bytes`, those of a buffer of `type`. */
export async function encodeData(
  bytes: Uint8Array,
  name: string,
  type: DataType,
  options: WriteOptions = {},
  setting: Setting = {},
): Promise<Uint8Array> {
  const format = formatOf(name, options.format);
  checkOptions(options, `the options of a .${format} file`, FORMATS[format].writes);
  const element = elementOf(type);
  type.countIn(bytes.length);
  return (await FORMATS[format].load()).encode(bytes, name, element, { ...options, ...setting, format });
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
