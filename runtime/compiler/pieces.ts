/** The pieces in which the indexed lowering moves a value between a kernel and the words of a page. */
import { contains } from "../wgsl/layout.ts";
import { scalarOf } from "../wgsl/tree/type_rules.ts";
import { type Data, F16, vectorOf } from "../wgsl/tree/types.ts";

/** Longer arrays are moved by a loop. */
const UNROLLED = 8;

export interface Piece {
  readonly type: Data;
  readonly offset: number;
  /** The WGSL that picks it out of the value. */
  readonly selector: string;
}

export function isHalf(type: Data): boolean {
  return type.kind !== "matrix" && scalarOf(type) === F16;
}

export function isMovedByLoop(type: Data): boolean {
  return type.kind === "array" && type.count > UNROLLED;
}

export function holdsLongArray({ layout }: Data): boolean {
  return contains(layout, (part) => part.kind === "array" && part.count > UNROLLED);
}

/** None if `type` is moved whole. The first element stands for all of an array that a loop moves. */
export function piecesOf(type: Data): Piece[] {
  if (type.kind === "scalar" || type.kind === "atomic") return [];
  if (type.kind === "struct") {
    const { fields } = type.layout;
    return type.members.map(({ type, name }, at) => ({ type, offset: fields[at].offset, selector: `.${name}` }));
  }
  if (type.kind === "vector" && type.layout.size === (isHalf(type) ? 4 : 16)) return [];
  if (isHalf(type)) {
    const [pair, isOdd] = [vectorOf(F16, 2), type.count === 3];
    return [{ type: pair, offset: 0, selector: ".xy" }, {
      type: isOdd ? F16 : pair,
      offset: 4,
      selector: isOdd ? ".z" : ".zw",
    }];
  }
  const length = isMovedByLoop(type) ? 1 : type.count;
  return Array.from({ length }, (_, at) => ({ type: type.element, offset: at * strideIn(type), selector: `[${at}]` }));
}

/** The distance between the elements, columns or components of `type`. */
export function strideIn({ layout }: Data): number {
  return "stride" in layout ? layout.stride : 0;
}
