/** Says how to mend operands that a binary operator does not take. It offers only changes that the operator then takes. */
import type { Expression } from "../tree/tree.ts";
import { concreteType, converts, scalarOf, withScalar } from "../tree/type_rules.ts";
import { BOOL, I32, type Scalar, type Type, U32 } from "../tree/types.ts";
import { overloadsNamed } from "./application.ts";
import type { Context } from "./context.ts";
import { fixFor, respelling } from "./conversions.ts";
import { resolve } from "./overloads.ts";

/** The types made of `scalar` that `side` could get: one of its own shape and, for a scalar, the other side's vector. */
function typesFor(side: Type, other: Type, scalar: Scalar): Type[] {
  const shapes = side.kind === "scalar" && other.kind === "vector" ? [side, other] : [side];
  return shapes.map((shape) => concreteType(withScalar(shape, scalar)));
}

/** What makes a `to` of a `from`. There is nothing for a bare number that would lose its fraction. */
function conversion(from: Type, to: Type | undefined): string | undefined {
  if (!to) return undefined;
  const [given, wanted] = [scalarOf(from)!, scalarOf(to)!];
  if (given.isAbstract && !converts(given, wanted)) return undefined;
  return from.kind === to.kind || converts(given, wanted) ? `${to.name}(…)` : `${to.name}(${wanted.name}(…))`;
}

/** With `isUpdate`, the left side is assigned to, and so cannot be converted. */
export function fixOfOperands(
  context: Context,
  operator: string,
  left: Expression,
  right: Expression,
  isUpdate: boolean,
): string | undefined {
  const [a, b] = [scalarOf(left.type), scalarOf(right.type)];
  if (!a || !b) return fixFor(context, left, right.type) ?? fixFor(context, right, left.type);
  if (operator === "&&" || operator === "||") return fixFor(context, left.type === BOOL ? right : left, BOOL);
  const suit = (...types: Type[]): boolean => {
    const signature = resolve(overloadsNamed(operator), types, false);
    return !!signature && (!isUpdate || signature.result === types[0]);
  };
  const isShift = operator === "<<" || operator === ">>";
  const newLeft = typesFor(left.type, right.type, isShift && !converts(a, U32) ? I32 : b).find((it) =>
    suit(it, right.type)
  );
  const newRight = typesFor(right.type, left.type, isShift ? U32 : a).find((it) => suit(left.type, it));
  const respelt = (newRight && respelling(context, right, newRight)) ?? (newLeft && respelling(context, left, newLeft));
  const ways = Object.entries({
    left: !isUpdate && conversion(left.type, newLeft),
    right: conversion(right.type, newRight),
  }).flatMap(([side, call]) => call ? [`the ${side} side with ${call}`] : []);
  return respelt ?? (ways.length > 0 ? `convert ${ways.join(", or ")}` : undefined);
}
