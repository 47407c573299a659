import { UsageError } from "../base/errors.ts";
import { type DescriptorKind, WORD } from "../model/descriptor.ts";
import type { Allocation } from "../memory/allocation.ts";
import { Resource, subrange } from "./resource.ts";
import { SCALAR_CODECS, type ScalarArrays } from "../model/scalar_codecs.ts";
import { checkInteger, describe } from "../base/validate.ts";
import { SHIFT, TENSOR_WORD } from "../model/tags.ts";
import type { TensorLayouts } from "../memory/tensor_layouts.ts";
import {
  denseStrides,
  elementFormat,
  elementSpan,
  type TensorDescriptor,
  type TensorElement,
} from "../model/tensor_shape.ts";

/**
 * A view of a buffer with a shape and strides, which kernels can query and index. Transposing and slicing it copies
 * nothing. Make one with `gpu.tensor(buffer, { shape })`.
 */
export class Tensor extends Resource {
  /** The type of its elements. */
  readonly type: TensorElement;
  /** The size of each axis. */
  readonly shape: readonly number[];
  /** The step along each axis, in elements. */
  readonly strides: readonly number[];
  readonly #layouts: TensorLayouts;
  readonly #tag: number;
  /** Made when a kernel first needs it, so that the steps in a chain of views take no memory. */
  #layout: Allocation | undefined;

  /** @internal */
  constructor(layouts: TensorLayouts, base: Resource, descriptor: Required<TensorDescriptor>, readOnly = false) {
    const { type, shape, strides, offset } = descriptor;
    const { bytes, code } = elementFormat(type);
    const span = elementSpan(shape, strides);
    const range = subrange(base.live(), span > 0 ? offset * bytes : 0, span * bytes);
    if (range.address % bytes !== 0) {
      throw new UsageError(
        `a tensor of ${type} must start on a multiple of ${bytes} bytes of ${range.allocation.name}`,
      );
    }
    super(base.owner, range, { owns: false, readOnly: readOnly || base.view.readOnly });
    this.type = type;
    this.shape = Object.freeze(shape);
    this.strides = Object.freeze(strides);
    this.#layouts = layouts;
    this.#tag = code << SHIFT.FORMAT | shape.length << SHIFT.DIMENSION;
  }

  /** How many elements it has. */
  get length(): number {
    return this.shape.reduce((product, size) => product * size, 1);
  }

  #derive(shape: readonly number[], strides: readonly number[], offset = 0, readOnly = false): Tensor {
    return new Tensor(this.#layouts, this, { type: this.type, shape, strides, offset }, readOnly);
  }

  /** The view whose axis `n` is this one's `axes[n]`. By default the axes are reversed. */
  transpose(axes: readonly number[] = [...this.shape.keys()].reverse()): Tensor {
    const { shape, strides } = this;
    if (!Array.isArray(axes) || axes.length !== shape.length || !shape.every((_, axis) => axes.includes(axis))) {
      const given = Array.isArray(axes) ? `[${axes.join(", ")}]` : describe(axes);
      throw new UsageError(`transpose takes each axis from 0 to ${shape.length - 1} once, not ${given}`);
    }
    return this.#derive(axes.map((axis) => shape[axis]), axes.map((axis) => strides[axis]));
  }

  /** The view of every `step`th index from `start` up to `end` along `axis`. */
  slice(axis: number, start = 0, end: number = this.shape[axis], step = 1): Tensor {
    const { shape, strides } = this;
    checkInteger(axis, "a tensor's axis", 0, shape.length - 1);
    checkInteger(end, `the end of a slice of axis ${axis}`, 0, shape[axis]);
    checkInteger(start, `the start of a slice of axis ${axis}`, 0, end);
    const size = Math.ceil((end - start) / checkInteger(step, "the step of a slice", 1));
    const stride = strides[axis] * (size > 1 ? step : 1);
    return this.#derive(shape.with(axis, size), strides.with(axis, stride), start * strides[axis]);
  }

  /** A view that kernels cannot write through. */
  readOnly(): Tensor {
    return this.#derive(this.shape, this.strides, 0, true);
  }

  /** Its elements after all earlier work, as a dense array whose last axis is contiguous. */
  async read(): Promise<ScalarArrays[TensorElement]> {
    const { array } = SCALAR_CODECS[this.type];
    const stored = new array((await this.readBytes()).buffer);
    const values = new array(new ArrayBuffer(this.length * stored.BYTES_PER_ELEMENT));
    const [shape, strides] = [this.shape, this.strides].map((list) => list.toReversed());
    for (let index = 0; index < values.length; index++) {
      let at = 0;
      for (let axis = 0, rest = index; axis < shape.length; axis++) {
        at += rest % shape[axis] * strides[axis];
        rest = Math.floor(rest / shape[axis]);
      }
      values[index] = stored[at];
    }
    return values as ScalarArrays[TensorElement];
  }

  /** @internal */
  override get isDense(): boolean {
    const dense = denseStrides(this.shape);
    return this.shape.every((size, axis) => size <= 1 || this.strides[axis] === dense[axis]);
  }

  /** @internal */
  override get descriptorKind(): DescriptorKind {
    return "tensor";
  }

  /** @internal A tensor of f16 may start in the middle of a word. */
  override boundAddress(): number {
    const { allocation, address, size } = this.live();
    return size === 0 ? allocation.address : address - address % 4;
  }

  /** @internal */
  override describe(words: Uint32Array): void {
    super.describe(words);
    const { allocation, address, size } = this.range;
    if (!this.#layout?.block) this.#layout = this.#layouts.layoutFor(allocation, this.shape, this.strides);
    words[WORD.tag] |= this.#tag;
    words[TENSOR_WORD.layout] = this.#layout.address / 4;
    words[WORD.size] += words[TENSOR_WORD.skip] = size === 0 ? 0 : address % 4;
  }

  /** What Deno's REPL and `console.log` show. */
  [Symbol.for("Deno.customInspect")](): string {
    return this.summary("Tensor", `${this.type}[${this.shape.join(", ")}] by [${this.strides.join(", ")}]`);
  }
}
