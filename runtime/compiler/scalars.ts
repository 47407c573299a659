/** Values as rows of scalars, a word each: so they are printed, and so workgroup memory is watched. */
import { formatScalar } from "../base/scalar_text.ts";
import { BOOL, type Data, I32, U32 } from "../wgsl/tree/types.ts";
import { strideIn } from "./pieces.ts";

export function scalarsIn(type: Data): number {
  if (type.kind === "scalar" || type.kind === "atomic") return 1;
  if (type.kind !== "struct") return type.count * scalarsIn(type.element);
  return type.members.reduce((sum, member) => sum + scalarsIn(member.type), 0);
}

/** How many scalars of a struct come before the member at `position`. */
export function scalarsBefore({ members }: Data & { kind: "struct" }, position: number): number {
  return members.slice(0, position).reduce((sum, member) => sum + scalarsIn(member.type), 0);
}

/** The WGSL that leads from a `type` to the scalar at `at`, which counts in `unit`. */
export function pathTo(type: Data, at: number, unit: "bytes" | "scalars"): string {
  if (type.kind === "scalar" || type.kind === "atomic") return "";
  if (type.kind === "struct") {
    const starts = type.layout.fields.map(({ offset }, n) => unit === "bytes" ? offset : scalarsBefore(type, n));
    const position = starts.findLastIndex((start) => start <= at);
    return `.${type.members[position].name}${pathTo(type.members[position].type, at - starts[position], unit)}`;
  }
  const stride = unit === "bytes" ? strideIn(type) : scalarsIn(type.element);
  const index = Math.floor(at / stride);
  return type.kind === "vector" ? `.${"xyzw"[index]}` : `[${index}]${pathTo(type.element, at % stride, unit)}`;
}

/** The text of the `type` whose scalars `next` gives. An f16 comes as an f32. */
export function showValue(type: Data, next: () => number): string {
  if (type.kind === "struct") {
    return `{ ${type.members.map(({ name, type }) => `${name}: ${showValue(type, next)}`).join(", ")} }`;
  }
  if ("count" in type) return `[${Array.from({ length: type.count }, () => showValue(type.element, next)).join(", ")}]`;
  const bits = next();
  if (type === BOOL || type === U32 || type === I32) {
    return String(type === BOOL ? !!bits : type === I32 ? bits | 0 : bits);
  }
  const [value] = new Float32Array(Uint32Array.of(bits).buffer);
  return Object.is(value, -0) ? "-0" : formatScalar(value, type.name);
}
