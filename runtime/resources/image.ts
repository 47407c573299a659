import { UsageError } from "../base/errors.ts";
import { type DescriptorKind, WORD } from "../model/descriptor.ts";
import type { Range } from "../memory/allocation.ts";
import type { DataType } from "../model/data_type.ts";
import { type ArrayFor, type DeviceBuffer, viewAs } from "./buffer.ts";
import { type Owner, Resource, subrange, type View } from "./resource.ts";
import { checkInteger, plural } from "../base/validate.ts";
import { formatInfo, type ImageFormat } from "../model/formats.ts";
import { type ImageShape, type ImageViewDescriptor, imageViewShape } from "../model/shape.ts";
import { layersOf, levelBytes, levelExtent, levelOffset } from "../model/shape.ts";
import { DIMENSIONS, IMAGE_WORD, type ImageDimension, SHIFT } from "../model/tags.ts";
import { type Components, decodeTexels, encodeTexels, type TexelData } from "../model/texels.ts";

/** The work on images that takes kernels of Cairn's own. */
export interface ImageHost {
  readonly owner: Owner;
  generateMips(image: DeviceImage): void;
  copyTexture(image: DeviceImage, texture: GPUTexture, direction: "from" | "to"): void;
}

/** The bytes from the start of the first layer to the end of the last. */
export function imageBytes(shape: ImageShape, layerStride: number): number {
  return (layersOf(shape) - 1) * layerStride + levelOffset(shape, shape.mipLevelCount);
}

/** The bytes of `data`, which must be all the layers of `level`. */
export function encodeLevel(shape: ImageShape, level: number, data: TexelData, name: string): Uint8Array {
  const bytes = encodeTexels(shape.format, data);
  const wanted = levelBytes(shape, level) * layersOf(shape);
  if (bytes.length === wanted) return bytes;
  const texels = (count: number): string => plural(count / formatInfo(shape.format).bytes, "texel");
  throw new UsageError(`the data has ${texels(bytes.length)}, but level ${level} of ${name} has ${texels(wanted)}`);
}

/** Texels in device memory, which kernels sample, load and store. Make one with `gpu.image(descriptor)`. */
export class DeviceImage extends Resource implements ImageShape {
  /** The format of its texels. */
  readonly format: ImageFormat;
  /** How kernels see it. */
  readonly dimension: ImageDimension;
  /** The width of level 0. */
  readonly width: number;
  /** The height of level 0. */
  readonly height: number;
  /** The depth of level 0 of a 3D image; otherwise the number of layers, of which a cube has 6. */
  readonly depthOrArrayLayers: number;
  /** How many levels it has. */
  readonly mipLevelCount: number;
  /** @internal The bytes from one layer to the next. */
  readonly layerStride: number;
  readonly #host: ImageHost;
  readonly #tag: number;

  /** @internal */
  constructor(host: ImageHost, range: Range, view: View, shape: ImageShape, layerStride: number) {
    super(host.owner, range, view);
    this.#host = host;
    this.format = shape.format;
    this.dimension = shape.dimension;
    this.width = shape.width;
    this.height = shape.height;
    this.depthOrArrayLayers = shape.depthOrArrayLayers;
    this.mipLevelCount = shape.mipLevelCount;
    this.layerStride = layerStride;
    this.#tag = formatInfo(shape.format).code << SHIFT.FORMAT |
      DIMENSIONS.indexOf(shape.dimension) << SHIFT.DIMENSION | shape.mipLevelCount << SHIFT.LEVELS;
  }

  /** The width, the height, and the depth or layers of `level`. */
  size(level = 0): [number, number, number] {
    const [width, height, depth] = levelExtent(this, this.#checkLevel(level));
    return [width, height, depth * layersOf(this)];
  }

  /** A view onto some levels and layers. It shares the memory, and ends with it. */
  createView(descriptor: ImageViewDescriptor = {}): DeviceImage {
    const shape = imageViewShape(this, descriptor);
    const start = this.levelRange(descriptor.baseMipLevel ?? 0, descriptor.baseArrayLayer ?? 0);
    const range = subrange(start, 0, imageBytes(shape, this.layerStride));
    return new DeviceImage(this.#host, range, { ...this.view, owns: false }, shape, this.layerStride);
  }

  /** A view that kernels cannot write through, whether it is passed as an argument or put in a heap. */
  readOnly(): DeviceImage {
    return new DeviceImage(this.#host, this.live(), { owns: false, readOnly: true }, this, this.layerStride);
  }

  /** A view of the stored bytes of level 0 as a buffer. Layers must lie side by side; a view reaches any one layer. */
  as<Name extends string>(type: Name): DeviceBuffer<ArrayFor<Name>>;
  /** The same, with a type from `kernel.type(name)`. */
  as(type: DataType): DeviceBuffer;
  as(type: string | DataType): DeviceBuffer<unknown> {
    const { allocation } = this.live();
    const [first, second] = this.#partsOf(0);
    if (!second) return viewAs(this, first, type);
    throw new UsageError(`the layers of ${allocation.name} are not side by side`, { fix: "take a view of one layer" });
  }

  /** Replaces all layers of `level`, after all earlier work. To write some layers, write a view. */
  write(data: TexelData, level = 0): void {
    const bytes = encodeLevel(this, this.#checkLevel(level), data, this.live().allocation.name);
    this.#partsOf(level).forEach((part, index) => {
      this.owner.write(part, bytes.subarray(index * part.size, (index + 1) * part.size));
    });
  }

  /** The stored bytes of all layers of `level`, without padding, as they are after all earlier work. */
  override async readBytes(level = 0): Promise<Uint8Array<ArrayBuffer>> {
    const parts = await Promise.all(this.#partsOf(this.#checkLevel(level)).map((part) => this.owner.read(part)));
    if (parts.length === 1) return parts[0];
    const bytes = new Uint8Array(parts.length * parts[0].length);
    parts.forEach((part, index) => bytes.set(part, index * part.length));
    return bytes;
  }

  /** The components of all layers of `level`, as kernels load them: one for each channel of each texel. */
  async read(level = 0): Promise<Components> {
    return decodeTexels(this.format, await this.readBytes(level));
  }

  /** Fills each level after the first with the average of the texels that it covers in the level before. */
  generateMips(): void {
    this.#host.generateMips(this);
  }

  /** Copies the levels that both have from `texture`, which has the same format and size, and `COPY_SRC` usage. */
  copyFrom(texture: GPUTexture): void {
    this.#host.copyTexture(this, texture, "from");
  }

  /** Copies the levels that both have to `texture`, which needs `COPY_DST` usage. The copy is submitted at once. */
  copyTo(texture: GPUTexture): void {
    this.#host.copyTexture(this, texture, "to");
  }

  #checkLevel(level: number): number {
    return checkInteger(level, `a level of ${this.range.allocation.name}`, 0, this.mipLevelCount - 1);
  }

  /** @internal One layer of one level, without its padding. */
  levelRange(level: number, layer: number): Range {
    return subrange(this.live(), layer * this.layerStride + levelOffset(this, level), levelBytes(this, level));
  }

  /** The layers of `level`, as one range if nothing lies between them. */
  #partsOf(level: number): Range[] {
    const first = this.levelRange(level, 0);
    if (first.size === this.layerStride) return [this.range];
    return Array.from({ length: layersOf(this) }, (_, layer) => subrange(first, layer * this.layerStride, first.size));
  }

  /** @internal */
  override get isDense(): boolean {
    return layersOf(this) === 1 || levelOffset(this, this.mipLevelCount) === this.layerStride;
  }

  /** @internal */
  override get descriptorKind(): DescriptorKind {
    return "image";
  }

  /** @internal */
  override describe(words: Uint32Array): void {
    super.describe(words);
    words[WORD.tag] |= this.#tag;
    words[IMAGE_WORD.width] = this.width;
    words[IMAGE_WORD.heightAndDepth] = this.height | this.depthOrArrayLayers << 16;
    words[IMAGE_WORD.layerStride] = this.layerStride;
  }

  /** What Deno's REPL and `console.log` show. */
  [Symbol.for("Deno.customInspect")](): string {
    const size = this.size().slice(0, this.dimension === "1d" ? 1 : this.dimension === "2d" ? 2 : 3).join(", ");
    const levels = this.mipLevelCount > 1 ? ` with ${this.mipLevelCount} levels` : "";
    return this.summary("DeviceImage", `${this.dimension} ${this.format}[${size}]${levels}`);
  }
}
