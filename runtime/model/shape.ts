/**
 * The shape of an image, and where its texels are. Each layer has its whole chain of levels, so that a view onto
 * levels and layers is only another address and size. Rows have no padding, and each level is padded to a word.
 */
import { LimitError, UsageError } from "../base/errors.ts";
import { checkChoice, checkInteger, checkKeys, describe } from "../base/validate.ts";
import { roundUp } from "../wgsl/layout.ts";
import { formatInfo, type ImageFormat } from "./formats.ts";
import { DIMENSIONS, type ImageDimension } from "./tags.ts";
import type { TexelData } from "./texels.ts";

export const MOST_IMAGE_SIZE = 32768;

/** What `gpu.image` takes. */
export interface ImageDescriptor {
  /** The format of its texels. */
  readonly format: ImageFormat;
  /** Width, height, and depth or layers. Those left out are 1, but a cube has 6 layers. */
  readonly size: readonly number[];
  /** By default `"1d"` for a size of one number, `"2d"` for two and `"2d-array"` for three. */
  readonly dimension?: ImageDimension;
  /** How many levels it has; 1 by default, and `"all"` for the chain down to one texel. */
  readonly mipLevelCount?: number | "all";
  /** The texels of level 0; zeros by default. */
  readonly data?: TexelData;
  /** Its name in error messages and fault reports. */
  readonly label?: string;
}

/** Which part of an image a view shows, and as what. The fields are those of WebGPU's texture views. */
export interface ImageViewDescriptor {
  /** Another format with as many bytes in a texel, through which the same bits are seen. */
  readonly format?: ImageFormat;
  /** By default the image's own, or `"2d"` or `"2d-array"` where the layers make no cube. */
  readonly dimension?: ImageDimension;
  /** The level that becomes level 0. */
  readonly baseMipLevel?: number;
  /** How many levels it has; all the rest by default. */
  readonly mipLevelCount?: number;
  /** The layer that becomes layer 0. */
  readonly baseArrayLayer?: number;
  /** How many layers it has; by default as many as the dimension takes. */
  readonly arrayLayerCount?: number;
}

/** An image without its memory. See {@link imageShape}. */
export interface ImageShape {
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
}

export function layersOf({ dimension, depthOrArrayLayers }: ImageShape): number {
  return dimension === "3d" ? 1 : depthOrArrayLayers;
}

/** The width, height and depth of one layer of `level`. */
export function levelExtent(shape: ImageShape, level: number): [number, number, number] {
  const at = (size: number): number => Math.max(1, size >> level);
  return [at(shape.width), at(shape.height), shape.dimension === "3d" ? at(shape.depthOrArrayLayers) : 1];
}

/** The bytes in one layer of `level`, without padding. */
export function levelBytes(shape: ImageShape, level: number): number {
  return levelExtent(shape, level).reduce((bytes, size) => bytes * size, formatInfo(shape.format).bytes);
}

/** Where `level` starts in its layer. */
export function levelOffset(shape: ImageShape, level: number): number {
  let offset = 0;
  for (let earlier = 0; earlier < level; earlier++) offset += roundUp(levelBytes(shape, earlier), 4);
  return offset;
}

function checkDimension(shape: ImageShape): ImageShape {
  const { dimension, width, height, depthOrArrayLayers: layers } = shape;
  const need = (holds: boolean, what: string): void => {
    if (!holds) throw new UsageError(`a ${dimension} image needs ${what}, not ${width} × ${height} × ${layers}`);
  };
  if (dimension === "1d") need(height === 1 && layers === 1, "one row and one layer");
  if (dimension === "2d") need(layers === 1, "one layer");
  if (dimension === "cube") need(width === height && layers === 6, "6 square layers");
  if (dimension === "cube-array") need(width === height && layers % 6 === 0, "a multiple of 6 square layers");
  return shape;
}

/** Checks all of `descriptor` but its data, and fills in the defaults. It needs no GPU. */
export function imageShape(descriptor: ImageDescriptor): ImageShape {
  if (Object(descriptor).sampleCount !== undefined) throw new UsageError("multisampled images are not supported");
  if (Object(descriptor).subsampled !== undefined) throw new UsageError("subsampled images are not supported");
  checkKeys(descriptor, "an image", ["format", "size", "dimension", "mipLevelCount", "data", "label"]);
  const { size, mipLevelCount: levels = 1 } = descriptor;
  const format = formatInfo(descriptor.format).name;
  if (!Array.isArray(size) || size.length < 1 || size.length > 3) {
    throw new UsageError(`an image's size must be a list of one to three numbers, not ${describe(size)}`);
  }
  const dimension = checkChoice(descriptor.dimension ?? DIMENSIONS[size.length - 1], "image dimension", DIMENSIONS);
  const [width, height = 1, depth = dimension.startsWith("cube") ? 6 : 1] = Array.from(size, (count) => {
    if (checkInteger(count, "an image's size", 1) <= MOST_IMAGE_SIZE) return count as number;
    throw new LimitError(`the image asks for a size of ${count}; the limit is ${MOST_IMAGE_SIZE}`);
  });
  const all = 32 - Math.clz32(Math.max(width, height, dimension === "3d" ? depth : 1));
  const mipLevelCount = levels === "all" ? all : checkInteger(levels, "mipLevelCount", 1, all);
  return checkDimension({ format, dimension, width, height, depthOrArrayLayers: depth, mipLevelCount });
}

const VIEW_FIELDS = ["format", "dimension", "baseMipLevel", "mipLevelCount", "baseArrayLayer", "arrayLayerCount"];

/** The shape of the view that `view` takes of an image of `shape`. It needs no GPU. */
export function imageViewShape(shape: ImageShape, view: ImageViewDescriptor): ImageShape {
  checkKeys(view, "an image view", VIEW_FIELDS);
  const format = formatInfo(view.format ?? shape.format);
  if (format.bytes !== formatInfo(shape.format).bytes) {
    throw new UsageError(`${shape.format} cannot be viewed as ${format.name}: their texels differ in size`);
  }
  const level = checkInteger(view.baseMipLevel ?? 0, "baseMipLevel", 0, shape.mipLevelCount - 1);
  const levelsLeft = shape.mipLevelCount - level;
  const mipLevelCount = checkInteger(view.mipLevelCount ?? levelsLeft, "mipLevelCount", 1, levelsLeft);
  const left = layersOf(shape) - checkInteger(view.baseArrayLayer ?? 0, "baseArrayLayer", 0, layersOf(shape) - 1);
  const usual = view.dimension === "2d" ? 1 : view.dimension === "cube" ? 6 : left;
  const layers = checkInteger(view.arrayLayerCount ?? usual, "arrayLayerCount", 1, left);
  const breaksCube = shape.dimension.startsWith("cube") && layers % 6 !== 0;
  const own = !breaksCube ? shape.dimension : layers === 1 ? "2d" : "2d-array";
  const dimension = checkChoice(view.dimension ?? own, "image dimension", DIMENSIONS);
  if ((dimension === "3d") !== (shape.dimension === "3d")) {
    throw new UsageError(`a ${shape.dimension} image cannot be viewed as ${dimension}`);
  }
  const [width, height, depth] = levelExtent(shape, level);
  const depthOrArrayLayers = depth * layers;
  return checkDimension({ format: format.name, dimension, width, height, depthOrArrayLayers, mipLevelCount });
}
