/** Files to and from the resources of a runtime. Scripts use the same codecs, but before there is a runtime. */
import { DataType, dataType, DeviceBuffer, DeviceImage, imageShape, Runtime, Tensor } from "../../runtime/mod.ts";
import {
  type ArrayFor,
  type ImageDescriptor,
  type ResourceOptions,
  TexelBuffer,
  UsageError,
} from "../../runtime/mod.ts";
import { checkKeys, describe } from "../../runtime/base/validate.ts";
import { DEFAULT_HOST, readFrom, writeTo } from "../host.ts";
import { DataError } from "./data_error.ts";
import { decodeData, encodeData, typeInFile } from "./formats.ts";
import type { ReadOptions, WriteOptions } from "./options.ts";
import { texelCount } from "./texel_bytes.ts";
import { decodeTexelFile, encodeTexelFile, naturalFormat, sizeFromFile } from "./texel_files.ts";

/** How {@link loadBuffer} reads its file. The label is the file's name by default. */
export interface LoadBufferOptions extends ReadOptions, ResourceOptions {}

/**
 * What {@link loadImage} makes, and how it reads its file. A PNG or an `.npy` file gives the `size`, and the `format`
 * that holds all of it: `rgba8unorm` or `rgba16unorm`, or 32 bits for each number of an array.
 */
export interface LoadImageOptions
  extends Omit<ReadOptions, "format" | "arrayLength">, Partial<Omit<ImageDescriptor, "data">> {
  /** The file's format, named by one of its extensions, where its own extension is missing or misleading. */
  readonly fileFormat?: string;
}

/** Checks what all three functions take, and gives the path as text. Each format judges the options' names. */
async function checkedPath(path: string | URL, options: object): Promise<string> {
  checkKeys(options, "the options", Object.keys(options ?? {}));
  if (typeof path === "string") return path;
  if (path instanceof URL && path.protocol === "file:") return (await import("node:url")).fileURLToPath(path);
  throw new UsageError(
    `a path must be a string or a file URL, not ${describe(path instanceof URL ? path.href : path)}`,
  );
}

async function read(gpu: Runtime, path: string): Promise<Uint8Array> {
  if (!(gpu instanceof Runtime)) throw new UsageError(`the first argument must be a Runtime, not ${describe(gpu)}`);
  return (await readFrom(DEFAULT_HOST, path, Infinity, DataError)).bytes;
}

function baseName(path: string): string {
  return path.replace(/^.*[/\\]/s, "");
}

/**
 * A buffer with the values in a `.npy`, `.csv`, `.tsv`, `.json`, `.bin` or `.png` file, converted to `type`. It rejects
 * with a `DataError` that gives the place of what it cannot read. Doubts go to the runtime's `onWarning`.
 *
 * ```ts ignore
 * const prices = await loadBuffer(gpu, "sales.csv", "f32", { column: "price" });
 * ```
 */
export function loadBuffer<Name extends string>(
  gpu: Runtime,
  path: string | URL,
  type: Name,
  options?: LoadBufferOptions,
): Promise<DeviceBuffer<ArrayFor<Name>>>;
/** The same, with a type from `kernel.type(name)`. A struct takes the columns that are named after its members. */
export function loadBuffer(
  gpu: Runtime,
  path: string | URL,
  type: DataType,
  options?: LoadBufferOptions,
): Promise<DeviceBuffer>;
export async function loadBuffer(
  gpu: Runtime,
  path: string | URL,
  type: string | DataType,
  options: LoadBufferOptions = {},
): Promise<DeviceBuffer<unknown>> {
  const name = await checkedPath(path, options);
  const { label = baseName(name), ...reading } = options;
  const declared = type instanceof DataType ? type : dataType(type);
  const bytes = await decodeData(await read(gpu, name), name, declared, reading, { onWarning: gpu.onWarning });
  return gpu.buffer(typeInFile(declared, reading), bytes, { label });
}

/**
 * An image with the texels in a file. With a `size`, the file must have that size and shape.
 *
 * ```ts ignore
 * const photo = await loadImage(gpu, "photo.png", { format: "rgba8unorm-srgb", mipLevelCount: "all" });
 * ```
 */
export async function loadImage(
  gpu: Runtime,
  path: string | URL,
  options: LoadImageOptions = {},
): Promise<DeviceImage> {
  const name = await checkedPath(path, options);
  const { format: wanted, size, dimension, mipLevelCount, label = baseName(name), fileFormat, ...rest } = options;
  const reading = { ...rest, format: fileFormat };
  const file = await read(gpu, name);
  const format = wanted ?? naturalFormat(file, name, reading);
  if (!format) {
    throw new UsageError(`${name} does not say what its texels are`, { fix: 'give a format, such as "r32float"' });
  }
  const descriptor = { format, dimension, mipLevelCount, label };
  const image = size && imageShape({ ...descriptor, size });
  const target = { format, image, length: image && texelCount(image) };
  const texels = await decodeTexelFile(file, name, target, reading, { onWarning: gpu.onWarning });
  return gpu.image({ ...descriptor, size: size ?? sizeFromFile(texels, descriptor), data: texels.bytes });
}

type Savable = DeviceBuffer<unknown> | DeviceImage | TexelBuffer | Tensor;

/**
 * Saves what `resource` holds after all earlier work, in the format of the path's extension. Images and tensors keep
 * their shape in an `.npy` file. An existing file is replaced all at once, or not at all.
 *
 * ```ts ignore
 * await save(prices, "prices.csv", { header: false });
 * ```
 */
export async function save(
  resource: DeviceBuffer<unknown> | DeviceImage | TexelBuffer | Tensor,
  path: string | URL,
  options: WriteOptions = {},
): Promise<void> {
  if (![DeviceBuffer, DeviceImage, TexelBuffer, Tensor].some((kind) => resource instanceof kind)) {
    throw new UsageError(`only a buffer, an image or a tensor can be saved, not ${describe(resource)}`);
  }
  // The read is issued before any wait, so that it keeps its place in program order.
  const [bytes, name] = await Promise.all([storedIn(resource), checkedPath(path, options)]);
  if (bytes.length === 0) throw new UsageError("there is no element to save");
  await writeTo(DEFAULT_HOST, name, await encode(resource, bytes, name, options), DataError);
}

/** A tensor's own bytes may have gaps and any order. */
async function storedIn(resource: Savable): Promise<Uint8Array> {
  return resource instanceof Tensor ? new Uint8Array((await resource.read()).buffer) : await resource.readBytes();
}

function encode(resource: Savable, bytes: Uint8Array, name: string, options: WriteOptions): Promise<Uint8Array> {
  if (resource instanceof DeviceBuffer) return encodeData(bytes, name, resource.type, options);
  if (resource instanceof Tensor) {
    return encodeData(bytes, name, dataType(resource.type), options, { shape: resource.shape });
  }
  const image = resource instanceof DeviceImage ? resource : undefined;
  return encodeTexelFile(bytes, name, { format: resource.format, image }, options);
}
