/** Whether a kernel that takes bytes as one type finds in them the numbers that they hold as another. */
import { fixedSize, isRuntimeSized, type MemoryType, type ScalarName, strideOf } from "../wgsl/layout.ts";
import type { DataType } from "../model/data_type.ts";

/** A byte at which the kernel expects one thing, and the data has another. */
export interface Disagreement {
  readonly offset: number;
  readonly expected: ScalarName | "padding";
  readonly found: ScalarName | "padding";
}

/** Types can be as large as memory, and those that differ do so early. */
const MOST_ELEMENTS = 1024;
const MOST_PARTS = 65536;

/** What `type` is an array of, however deep, even in a struct that only wraps the array; otherwise `type` itself. */
export function elementOf(type: MemoryType): MemoryType {
  const only = type.kind === "struct" && type.fields.length === 1 ? type.fields[0].type : undefined;
  if (only?.kind === "array") return elementOf(only);
  return type.kind === "array" ? elementOf(type.element) : type;
}

function scalarAt(type: MemoryType, offset: number): ScalarName | "padding" {
  if (offset >= type.size) return "padding";
  if (type.kind === "scalar") return type.name;
  if (type.kind === "atomic") return type.element.name;
  if (type.kind !== "struct") return scalarAt(type.element, offset % type.stride);
  const field = type.fields.findLast((candidate) => candidate.offset <= offset)!;
  return scalarAt(field.type, offset - field.offset);
}

/** WGSL has no narrow or 64-bit integers, and `f16` is optional, so kernels take them in words, or pairs of words. */
function isHeldInWords(held: ScalarName, word: ScalarName, elementStride: number): boolean {
  if (word !== "u32" && word !== "i32") return false;
  if (held === "address" || held === "i64") return elementStride % 8 === 0;
  return held === "f16" ? word === "u32" : held === "i8" || held === "u16" || held === "i16";
}

function commonDivisor(a: number, b: number): number {
  return b === 0 ? a : commonDivisor(b, a % b);
}

/** The first place where elements of `given`, one after another, are not what a binding of `wanted` takes them for. */
export function disagreementOf(wanted: MemoryType, given: DataType): Disagreement | undefined {
  if (given.scalar === "u8") return undefined;
  const element = elementOf(wanted);
  const stride = strideOf(element);
  // A struct that stands for a header and its array is all of them, and does not repeat.
  const isWhole = isRuntimeSized(element) && given.layout.kind === "struct" && given.size > fixedSize(element);
  // Elements that are equally far apart stay in step, whatever lies in the padding of either.
  const isInStep = isRuntimeSized(element) ? isWhole : stride === strideOf(elementOf(given.layout));
  // Data that lacks the padding of a type of fixed size is too short for it, and is refused for that.
  const needsPadding = !isInStep && isRuntimeSized(wanted);
  let parts = 0;

  function compare(expected: ScalarName | "padding", offset: number): Disagreement | undefined {
    if ((isWhole && offset >= given.size) || (expected === "padding" && !needsPadding)) return undefined;
    const found = scalarAt(given.layout, offset % given.stride);
    if (found === expected) return undefined;
    const agrees = found === "padding" ? isInStep : expected !== "padding" && isHeldInWords(found, expected, stride);
    return agrees ? undefined : { offset, expected, found };
  }

  /** `type` lies at `offset`, and padding follows it up to `next`. */
  function visit(type: MemoryType, offset: number, next: number): Disagreement | undefined {
    if (++parts > MOST_PARTS) return undefined;
    const isPadded = offset + type.size < next && !isRuntimeSized(type);
    return visitParts(type, offset) ?? (isPadded ? compare("padding", offset + type.size) : undefined);
  }

  function visitParts(type: MemoryType, offset: number): Disagreement | undefined {
    if (type.kind === "scalar") return compare(type.name, offset);
    if (type.kind === "atomic") return compare(type.element.name, offset);
    let found: Disagreement | undefined;
    if (type.kind === "struct") {
      for (const [index, field] of type.fields.entries()) {
        found ??= visit(field.type, offset + field.offset, offset + (type.fields[index + 1]?.offset ?? type.size));
      }
      return found;
    }
    // After so many elements, both sides are as they were at the first.
    const period = given.stride / commonDivisor(given.stride, type.stride);
    for (let index = 0; index < Math.min(type.count, period, MOST_ELEMENTS) && !found; index++) {
      found = visit(type.element, offset + index * type.stride, offset + (index + 1) * type.stride);
    }
    return found;
  }

  return visitParts(wanted, 0);
}
