/** Which scalars of a buffer or tensor make one plot, and where they lie. */
import { stepTo } from "../../dsl/shape.ts";
import type { MemoryType, ScalarName } from "../../runtime/wgsl/layout.ts";

export interface Axis {
  readonly count: number;
  /** In bytes. */
  readonly stride: number;
}

/** Scalars of one meaning, such as the `.pos.x` of every particle. Their order has the last axis fastest. */
export interface Series {
  /** Such as `.pos.x` or `.bins[…]`; empty where the elements are scalars. */
  readonly path: string;
  readonly scalar: ScalarName;
  /** Of the first scalar, in bytes. */
  readonly offset: number;
  readonly axes: readonly Axis[];
}

export function lengthOf(axes: readonly Axis[]): number {
  return axes.reduce((product, { count }) => product * count, 1);
}

/**
 * A series for each member of a struct and each component of a vector, of values that lie along `axes`. An array or a
 * matrix only adds axes, so one of a million items is one series and no list of them is ever made.
 */
export function* seriesOf(type: MemoryType, axes: readonly Axis[], path = "", offset = 0): Generator<Series> {
  switch (type.kind) {
    case "scalar":
      return yield { path, scalar: type.name, offset, axes };
    case "atomic":
      return yield* seriesOf(type.element, axes, path, offset);
    case "struct":
      for (const field of type.fields) {
        yield* seriesOf(field.type, axes, path + stepTo(field.name), offset + field.offset);
      }
      return;
    case "vector":
      for (let at = 0; at < type.count; at++) {
        yield* seriesOf(type.element, axes, path + stepTo("xyzw"[at]), offset + at * type.stride);
      }
      return;
    case "matrix":
    case "array": {
      const item = type.kind === "matrix" ? { ...type.element, kind: "array" } as MemoryType : type.element;
      yield* seriesOf(item, [...axes, { count: type.count, stride: type.stride }], `${path}[…]`, offset);
    }
  }
}
