/** Images, texel buffers and tensors as the checker knows them. */
import { type DataType, dataType, decodeTexels, formatInfo, type rules } from "../../runtime/mod.ts";
import type { DeviceImage, ImageFormat, ImageShape, Runtime } from "../../runtime/mod.ts";
import type { Tensor, TensorDescriptor, TexelBuffer } from "../../runtime/mod.ts";
import type { BufferValue } from "../check/buffer_value.ts";
import { FormattedValue, type Run } from "../check/elements.ts";
import type { Handle } from "../check/handle.ts";
import { axesOf, storedBytes, texelCount, texelType } from "../data/texel_bytes.ts";
import { ScriptError } from "../errors.ts";
import { coordinatesOf, product, type Scalars } from "../shape.ts";

/** The inverse of {@link coordinatesOf}. */
function indexAt(position: readonly number[], axes: readonly number[]): number {
  return axes.reduce((index, size, axis) => index * size + position[axis], 0);
}

/** A value whose elements are texels. */
abstract class TexelsValue extends FormattedValue {
  constructor(override readonly format: ImageFormat) {
    super();
  }

  get type(): DataType {
    return texelType(this.format);
  }

  override get stride(): number {
    return formatInfo(this.format).bytes;
  }

  override decode(bytes: Uint8Array): Scalars {
    return decodeTexels(this.format, bytes);
  }

  override rounded(scalars: Scalars): Scalars {
    return this.decode(storedBytes(this.format, scalars, ScriptError));
  }
}

/** Its elements are the texels in all layers of its first level. A subscript is `[x, y, layer]`. */
export class ImageValue extends TexelsValue {
  readonly noun = "image";
  readonly form: rules.ResourceForm;
  readonly length: number;
  readonly extents: readonly number[];
  readonly isWhole: boolean;
  readonly isReadOnly: boolean;
  /** One for each layer. */
  readonly runCount: number;

  constructor(
    readonly handle: Handle<DeviceImage>,
    override readonly image: ImageShape,
    readonly view?: { readonly readOnly: boolean; get(): DeviceImage },
  ) {
    super(image.format);
    this.form = { kind: "image", format: image.format, dimension: image.dimension };
    this.length = texelCount(image);
    this.extents = this.shape.toReversed();
    this.isWhole = !view;
    this.isReadOnly = view?.readOnly ?? false;
    this.runCount = image.dimension === "3d" ? 1 : image.depthOrArrayLayers;
  }

  override get shape(): readonly number[] {
    return axesOf(this.image);
  }

  get members(): Readonly<Record<string, number>> {
    const { width, height, depthOrArrayLayers, mipLevelCount } = this.image;
    return { length: this.length, width, height, depthOrArrayLayers, mipLevelCount };
  }

  nameOf(index: number): string {
    return `${this.handle.label}[${coordinatesOf(index, this.shape).reverse().join(", ")}]`;
  }

  indexOf(coordinates: readonly number[]): number {
    return indexAt(coordinates.toReversed(), this.shape);
  }

  runs(start: number, end: number): Run[] {
    const [image, inLayer, runs] = [this.get(), this.length / this.runCount, [] as Run[]];
    for (let from = start; from < end;) {
      const baseArrayLayer = Math.floor(from / inLayer);
      const layer = this.runCount === 1 ? image : image.createView({ baseArrayLayer, dimension: "2d" });
      const [first, count] = [from % inLayer, Math.min(end - from, inLayer - from % inLayer)];
      const bytes = layer.as("u8").slice(first * this.stride, (first + count) * this.stride);
      runs.push({ at: (from - start) * this.stride, bytes });
      from += count;
    }
    return runs;
  }

  readOnly(): ImageValue {
    return new ImageValue(this.handle, this.image, { readOnly: true, get: () => this.get().readOnly() });
  }

  get(): DeviceImage {
    return this.view?.get() ?? this.handle.get();
  }
}

export class TexelBufferValue extends TexelsValue {
  readonly noun = "texel buffer";
  readonly form: rules.ResourceForm;
  readonly handle: BufferValue["handle"];
  readonly length: number;
  readonly extents: readonly number[];
  readonly isWhole = false;
  readonly isReadOnly: boolean;
  readonly runCount = 1;

  constructor(readonly gpu: Handle<Runtime>, readonly buffer: BufferValue, format: ImageFormat) {
    super(format);
    this.form = { kind: "texelBuffer", format };
    this.handle = buffer.handle;
    this.length = buffer.span / this.stride;
    this.extents = [this.length];
    this.isReadOnly = buffer.isReadOnly;
  }

  get members(): Readonly<Record<string, number>> {
    return { length: this.length };
  }

  nameOf(index: number): string {
    return `${this.handle.label}[${index}]`;
  }

  indexOf([index]: readonly number[]): number {
    return index;
  }

  runs(start: number, end: number): Run[] {
    const [{ bytes }] = this.buffer.runs(0, this.buffer.length);
    return [{ at: 0, bytes: bytes.slice(start * this.stride, end * this.stride) }];
  }

  readOnly(): TexelBufferValue {
    return new TexelBufferValue(this.gpu, this.buffer.readOnly(), this.format);
  }

  get(): TexelBuffer {
    return this.gpu.get().texelBuffer(this.buffer.get(), this.format);
  }
}

/** Its elements are in row-major order, whatever its strides. */
export class TensorValue extends FormattedValue {
  readonly noun = "tensor";
  readonly form: rules.ResourceForm;
  readonly handle: BufferValue["handle"];
  readonly type: DataType;
  readonly length: number;
  readonly extents: readonly number[];
  readonly isWhole = false;
  readonly isReadOnly: boolean;
  readonly runCount: number;
  #made: Tensor | undefined;

  constructor(
    readonly gpu: Handle<Runtime>,
    readonly buffer: BufferValue,
    readonly layout: Required<TensorDescriptor>,
  ) {
    super();
    const { type, shape, strides } = layout;
    this.form = { kind: "tensor", type, rank: shape.length };
    this.handle = buffer.handle;
    this.type = dataType(type);
    this.length = product(shape);
    this.extents = shape;
    this.isReadOnly = buffer.isReadOnly;
    const isDense = shape.every((size, axis) => size <= 1 || strides[axis] === product(shape.slice(axis + 1)));
    this.runCount = isDense ? 1 : this.length;
  }

  override get shape(): readonly number[] {
    return this.layout.shape;
  }

  get members(): Readonly<Record<string, number | number[]>> {
    return { length: this.length, shape: [...this.shape], strides: [...this.layout.strides] };
  }

  nameOf(index: number): string {
    return `${this.handle.label}[${coordinatesOf(index, this.shape).join(", ")}]`;
  }

  indexOf(coordinates: readonly number[]): number {
    return indexAt(coordinates, this.shape);
  }

  runs(start: number, end: number): Run[] {
    const { offset, strides } = this.layout;
    const [{ bytes: memory }] = this.buffer.runs(0, this.buffer.length);
    const count = this.runCount === 1 ? end - start : 1;
    return Array.from({ length: count && (end - start) / count }, (_, index) => {
      const first = coordinatesOf(start + index, this.shape).reduce(
        (sum, at, axis) => sum + at * strides[axis],
        offset,
      );
      return { at: index * this.stride, bytes: memory.slice(first * this.stride, (first + count) * this.stride) };
    });
  }

  override async readBytes(): Promise<Uint8Array> {
    return new Uint8Array((await this.get().read()).buffer);
  }

  override read(): Promise<Scalars> {
    return this.get().read();
  }

  readOnly(): TensorValue {
    return new TensorValue(this.gpu, this.buffer.readOnly(), this.layout);
  }

  get(): Tensor {
    return this.#made ??= this.gpu.get().tensor(this.buffer.get(), this.layout);
  }
}
