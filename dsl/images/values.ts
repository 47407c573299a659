/** Images, texel buffers and tensors as the checker knows them. */
import { type DataType, dataType, type DeviceImage, formatInfo, type ImageFormat } from "../../runtime/mod.ts";
import type { ImageShape, Runtime, Tensor, TensorDescriptor, TexelBuffer } from "../../runtime/mod.ts";
import { type BufferValue, FormattedValue, type Handle } from "../check/values.ts";

/** The type that a texel reads as. */
export function texelType(format: ImageFormat): DataType {
  const { channels, scalar } = formatInfo(format);
  return dataType(channels === 1 ? scalar : `vec${channels}${scalar[0]}`);
}

/** Whether `format` suits the first parameter of a WGSL type, which is a sample type or a format. */
function suitsParameter(format: ImageFormat, parameter: string): boolean {
  return parameter === formatInfo(format).scalar || parameter === format.replace("-", "_");
}

/** A value whose elements are texels, which the host can write. */
export abstract class TexelsValue extends FormattedValue {
  abstract readonly format: ImageFormat;
  abstract override get(): DeviceImage | TexelBuffer;

  get type(): DataType {
    return texelType(this.format);
  }

  get byteLength(): number {
    return this.length * formatInfo(this.format).bytes;
  }
}

export class ImageValue extends TexelsValue {
  readonly noun = "image";
  readonly format: ImageFormat;
  /** The texels in all layers of the first level. */
  readonly length: number;

  constructor(
    readonly handle: Handle<DeviceImage>,
    readonly shape: ImageShape,
    readonly view?: { readonly readOnly: boolean; get(): DeviceImage },
  ) {
    super();
    this.format = shape.format;
    this.length = shape.width * shape.height * shape.depthOrArrayLayers;
  }

  get members(): Readonly<Record<string, number>> {
    const { width, height, depthOrArrayLayers, mipLevelCount } = this.shape;
    return { length: this.length, width, height, depthOrArrayLayers, mipLevelCount };
  }

  get summary(): string {
    return `a ${this.shape.dimension} image of ${this.format}`;
  }

  subscript(index: number): string {
    const { width, height, dimension } = this.shape;
    const position = [index % width, Math.floor(index / width) % height, Math.floor(index / (width * height))];
    return position.slice(0, dimension === "1d" ? 1 : dimension === "2d" ? 2 : 3).join(", ");
  }

  suits(type: string): boolean {
    const [, dimension, parameter] = /^(?:combined_)?texture_(?:storage_|depth_)?(\w+)(?:<(\w+))?/.exec(type) ?? [];
    return dimension === this.shape.dimension.replace("-", "_") &&
      suitsParameter(this.format, parameter ?? "depth32float");
  }

  readOnly(): ImageValue {
    return new ImageValue(this.handle, this.shape, { readOnly: true, get: () => this.get().readOnly() });
  }

  get(): DeviceImage {
    return this.view?.get() ?? this.handle.get();
  }
}

export class TexelBufferValue extends TexelsValue {
  readonly noun = "texel buffer";
  readonly handle: BufferValue["handle"];
  readonly view: { readonly readOnly: boolean };
  readonly length: number;

  constructor(readonly gpu: Handle<Runtime>, readonly buffer: BufferValue, readonly format: ImageFormat) {
    super();
    this.handle = buffer.handle;
    this.view = { readOnly: buffer.view?.readOnly ?? false };
    this.length = buffer.byteLength / formatInfo(format).bytes;
  }

  get members(): Readonly<Record<string, number>> {
    return { length: this.length };
  }

  get summary(): string {
    return `a texel buffer of ${this.format}`;
  }

  subscript(index: number): string {
    return String(index);
  }

  suits(type: string): boolean {
    return suitsParameter(this.format, /^texel_buffer<(\w+)/.exec(type)?.[1] ?? "");
  }

  readOnly(): TexelBufferValue {
    return new TexelBufferValue(this.gpu, this.buffer.readOnly(), this.format);
  }

  get(): TexelBuffer {
    return this.gpu.get().texelBuffer(this.buffer.get(), this.format);
  }
}

export class TensorValue extends FormattedValue {
  readonly noun = "tensor";
  readonly handle: BufferValue["handle"];
  readonly view: { readonly readOnly: boolean };
  readonly type: DataType;
  readonly length: number;
  readonly byteLength: number;
  #made: Tensor | undefined;

  constructor(
    readonly gpu: Handle<Runtime>,
    readonly buffer: BufferValue,
    readonly layout: Required<TensorDescriptor>,
  ) {
    super();
    this.handle = buffer.handle;
    this.view = { readOnly: buffer.view?.readOnly ?? false };
    this.type = dataType(layout.type);
    this.length = layout.shape.reduce((product, size) => product * size, 1);
    this.byteLength = this.length * this.type.stride;
  }

  get members(): Readonly<Record<string, number | number[]>> {
    return { length: this.length, shape: [...this.layout.shape], strides: [...this.layout.strides] };
  }

  get summary(): string {
    return `a tensor<${this.layout.type}, ${this.layout.shape.length}>`;
  }

  subscript(index: number): string {
    return this.layout.shape.toReversed().map((size) => {
      const position = index % size;
      index = (index - position) / size;
      return position;
    }).reverse().join(", ");
  }

  suits(type: string): boolean {
    return type.startsWith(`tensor<${this.layout.type}, ${this.layout.shape.length}`);
  }

  readOnly(): TensorValue {
    return new TensorValue(this.gpu, this.buffer.readOnly(), this.layout);
  }

  get(): Tensor {
    return this.#made ??= this.gpu.get().tensor(this.buffer.get(), this.layout);
  }
}
