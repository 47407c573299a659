/** Questions about types, and WGSL's automatic conversions between them. */
import { arrayOf, BOOL, F16, F32, FLOAT, I32, INT, matrixOf, resultOf, U32, vectorOf } from "./types.ts";
import type { AddressSpace, Data, Scalar, Type, Vector, View } from "./types.ts";

export function isData(type: Type): type is Data {
  return "layout" in type;
}

export function isView(type: Type): type is View {
  return type.kind === "pointer" || type.kind === "reference";
}

export function isBufferSpace(space: AddressSpace): boolean {
  return space === "storage" || space === "uniform" || space === "immediate";
}

/** Whether a value of it can be made, copied and passed on. */
export function isConstructible(type: Type): type is Data {
  return isData(type) && !type.holdsAtomic && type.sizing === "fixed";
}

export function isFloat(type: Type | undefined): boolean {
  return type === F32 || type === FLOAT || type === F16;
}

export function isInteger(type: Type | undefined): boolean {
  return type === U32 || type === I32 || type === INT;
}

/** The scalar that a scalar, vector or matrix is made of. */
export function scalarOf(type: Type): Scalar | undefined {
  if (type.kind === "scalar") return type;
  return type.kind === "vector" ? type.element : type.kind === "matrix" ? type.element.element : undefined;
}

/** The components of a vector; 1 for anything else. */
export function widthOf(type: Type): number {
  return type.kind === "vector" ? type.count : 1;
}

/** A scalar, vector or matrix of the shape of `type`, made of `scalar`. */
export function withScalar(type: Type, scalar: Scalar): Data {
  if (type.kind === "matrix") return matrixOf(scalar, type.count, type.element.count);
  return type.kind === "vector" ? vectorOf(scalar, type.count) : scalar;
}

/** The type of part `position` of a composite. */
export function partOf(type: Type, position: number): Data {
  return type.kind === "struct" ? type.members[position].type : (type as Vector).element;
}

/** Whether a value of `from` can stand where one of `to` is needed. */
export function converts(from: Type, to: Type): boolean {
  if (from === to) return true;
  if (!isData(from) || !from.isAbstract || from.kind !== to.kind) return false;
  if (from.kind === "scalar") return from === INT ? to !== BOOL : isFloat(to);
  if (from.kind === "struct") {
    const wanted = (to as typeof from).resultOf;
    return from.resultOf![0] === wanted?.[0] && converts(from.resultOf![1], wanted[1]);
  }
  const { count, element, sizing } = to as Vector;
  return (from as Vector).count === count && sizing === "fixed" && converts(from.element, element);
}

/** The one of `types` that all the others convert to, if there is one. */
export function commonType<T extends Type>(types: readonly T[]): T | undefined {
  const widest = types.reduce((wider, type) => converts(wider, type) ? type : wider, types[0]);
  return types.every((type) => converts(type, widest)) ? widest : undefined;
}

/** The type that a value of `type` gets when it has to exist at run time. */
export function concreteType(type: Type, integer: Scalar = I32): Type {
  if (!isData(type) || !type.isAbstract) return type;
  if (type.kind === "array") return arrayOf(concreteType(type.element, integer) as Data, type.count);
  if (type.kind === "struct") return resultOf(type.resultOf![0], concreteType(type.resultOf![1]) as Vector);
  return withScalar(type, scalarOf(type) === INT ? integer : F32);
}
