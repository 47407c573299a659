/** The shape and strides of a tensor, apart from its memory. */
import { UsageError } from "../base/errors.ts";
import { checkChoice, checkInteger, checkKeys, describe } from "../base/validate.ts";
import { WGSL_LIMITS } from "../wgsl/limits.ts";
import { type FormatInfo, formatInfo } from "./formats.ts";

/** The type of a tensor's elements. */
export type TensorElement = "f32" | "i32" | "u32" | "f16";

/** What `gpu.tensor` takes. All numbers count elements. */
export interface TensorDescriptor {
  /** The size of each of one to four axes. */
  readonly shape: readonly number[];
  /** The step along each axis; by default those of a dense array whose last axis is contiguous. 0 repeats. */
  readonly strides?: readonly number[];
  /** Where the first element is in the buffer; 0 by default. */
  readonly offset?: number;
  /** The elements' type; by default the scalar that the buffer's type is made of. */
  readonly type?: TensorElement;
}

export const MOST_AXES = WGSL_LIMITS.axes;
const MOST_ALONG_AXIS = 2 ** 31 - 1;

/** Kernels move an element as a texel of one channel. */
const ELEMENT_FORMATS = { f32: "r32float", i32: "r32sint", u32: "r32uint", f16: "r16float" } as const;
const TENSOR_ELEMENTS = Object.keys(ELEMENT_FORMATS) as readonly TensorElement[];

export function elementFormat(type: TensorElement): FormatInfo {
  return formatInfo(ELEMENT_FORMATS[type]);
}

/** The elements from the first to the last, both included. */
export function elementSpan(shape: readonly number[], strides: readonly number[]): number {
  return shape.includes(0) ? 0 : shape.reduce((span, size, axis) => span + (size - 1) * strides[axis], 1);
}

export function denseStrides(shape: readonly number[]): number[] {
  return shape.map((_, axis) => shape.slice(axis + 1).reduce((product, size) => product * size, 1));
}

function checkAxes(list: unknown, what: string, least: number, most: number): readonly number[] {
  if (!Array.isArray(list) || list.length < least || list.length > most) {
    const count = least === most ? least : `${least} to ${most}`;
    throw new UsageError(`a tensor's ${what} must be a list of ${count} numbers, not ${describe(list)}`);
  }
  return Object.freeze(Array.from(list, (item) => checkInteger(item, `a tensor's ${what}`, 0, MOST_ALONG_AXIS)));
}

/** Checks `descriptor` against the size and type of its buffer, and fills in the defaults. It needs no GPU. */
export function tensorShape(
  descriptor: TensorDescriptor,
  buffer: { readonly byteLength: number; readonly scalar?: string },
): Required<TensorDescriptor> {
  checkKeys(descriptor, "a tensor", ["shape", "strides", "offset", "type"]);
  const type = checkChoice(descriptor.type ?? buffer.scalar, "tensor element type", TENSOR_ELEMENTS);
  const shape = checkAxes(descriptor.shape, "shape", 1, MOST_AXES);
  const strides = checkAxes(descriptor.strides ?? denseStrides(shape), "strides", shape.length, shape.length);
  const offset = checkInteger(descriptor.offset ?? 0, "a tensor's offset");
  const [needed, held] = [offset + elementSpan(shape, strides), buffer.byteLength / elementFormat(type).bytes];
  if (needed > held) {
    throw new UsageError(`the tensor reaches ${needed} elements of ${type}, but its buffer has ${Math.floor(held)}`);
  }
  return { type, shape, strides, offset };
}
