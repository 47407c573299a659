/** Checks value constructors and conversions, such as `vec3f(p, 1)`, `array(1, 2)` and `u32(x)`. */
import { components, converted, zeroOf } from "../constants/values.ts";
import { refuse } from "../problems.ts";
import type * as ast from "../syntax/ast.ts";
import { constant, construct } from "../tree/build.ts";
import type { Constant, Expression, Value } from "../tree/tree.ts";
import {
  commonType,
  converts,
  isConstructible,
  isFloat,
  partOf,
  scalarOf,
  widthOf,
  withScalar,
} from "../tree/type_rules.ts";
import { arrayOf, type Data, FLOAT, INT, matrixOf, type Type, vectorOf } from "../tree/types.ts";
import { type Context, spanOf } from "./context.ts";
import { coerce, convert, fixFor, folded, isConstant, isKnown } from "./conversions.ts";
import { checkBounds, SHAPED } from "./type_names.ts";

function listOf(args: readonly Expression[]): string {
  return `(${args.map(({ type }) => type.name).join(", ")})`;
}

/** The type that a bare `array`, `vec3` or `mat2x2` takes from its arguments; undefined for any other name. */
export function inferredType({ callee }: ast.Call, args: readonly Expression[]): Type | undefined {
  const [, width, columns, rows, suffix] = SHAPED.exec(callee.name) ?? [];
  if (callee.template || suffix || !width && !columns && callee.name !== "array") return undefined;
  const unsuited: () => never = () => refuse(callee, `'${callee.name}' has no type for the arguments ${listOf(args)}`);
  if (width && args.length === 0) return vectorOf(INT, Number(width));
  const common = commonType(args.map(({ type }) => callee.name === "array" ? type : scalarOf(type) ?? unsuited()));
  if (!common || !isConstructible(common)) unsuited();
  if (callee.name === "array") return checkBounds(arrayOf(common, args.length), callee);
  const scalar = scalarOf(common)!;
  if (width) return vectorOf(scalar, Number(width));
  return scalar === INT || isFloat(scalar) ? matrixOf(scalar === INT ? FLOAT : scalar, +columns, +rows) : unsuited();
}

function made(
  context: Context,
  node: ast.Call,
  type: Data,
  args: Expression[],
  join: (all: Value[]) => Value,
): Expression {
  if (!args.every(isConstant)) return construct(type, args);
  return folded(context, node, type, args, () => join(args.map(({ value }: Constant) => value)));
}

/** Where all of a constructor's arguments are constant, Deno converts each, whatever scalar it is made of. */
function part(context: Context, arg: Expression, type: Type, what: string, allAreKnown: boolean): Expression {
  const scalar = scalarOf(type);
  const isTolerated = allAreKnown && scalar && scalarOf(arg.type) && withScalar(arg.type, scalar) === type;
  if (!isTolerated || converts(arg.type, type)) return coerce(context, arg, type, what);
  context.problems.tolerate(
    spanOf(arg),
    `${what} must be ${type.name}, not ${arg.type.name}`,
    fixFor(context, arg, type),
  );
  return convert(context, arg, type);
}

function ofParts(context: Context, node: ast.Call, type: Data, count: number, args: readonly Expression[]): Expression {
  if (args.length !== count) refuse(node, `${type.name} takes ${count} values or none, not ${args.length}`);
  const what = (at: number): string => type.kind === "struct" ? `'${type.members[at].name}'` : `part ${at}`;
  const allAreKnown = args.every(isKnown);
  const parts = args.map((arg, at) => part(context, arg, partOf(type, at), `${what(at)} of ${type.name}`, allAreKnown));
  return made(context, node, type, parts, (values) => values);
}

/** A vector from scalars and shorter vectors, or a matrix from scalars. */
function ofComponents(context: Context, node: ast.Call, type: Data, args: readonly Expression[]): Expression {
  const [scalar, allAreKnown] = [scalarOf(type)!, args.every(isKnown)];
  const pieces = args.map((arg) => {
    const isPiece = arg.type.kind === "scalar" || arg.type.kind === "vector" && type.kind === "vector";
    if (!isPiece || type.kind === "scalar") refuse(spanOf(arg), `${type.name} cannot be made of ${listOf(args)}`);
    const [wanted, what] = [withScalar(arg.type, scalar), `a part of ${type.name}`];
    return args.length === 1 ? coerce(context, arg, wanted, what) : part(context, arg, wanted, what, allAreKnown);
  });
  const [columns, rows] = type.kind === "matrix" ? [type.count, type.element.count] : [1, widthOf(type)];
  const given = pieces.reduce((sum, piece) => sum + widthOf(piece.type), 0);
  if (given === 1 && columns === 1) return made(context, node, type, pieces, ([value]) => Array(rows).fill(value));
  if (given !== columns * rows) refuse(node, `${type.name} has ${columns * rows} components, but is given ${given}`);
  return made(context, node, type, pieces, (values) => {
    const all = components(values);
    return columns === 1 ? all : Array.from({ length: columns }, (_, at) => all.slice(at * rows, (at + 1) * rows));
  });
}

export function checkConstruction(
  context: Context,
  node: ast.Call,
  type: Type,
  args: readonly Expression[],
): Expression {
  if (!isConstructible(type)) refuse(node.callee, `no value of ${type.name} can be made`);
  if (args.length === 0) return constant(type, zeroOf(type));
  if (type.kind === "struct") return ofParts(context, node, type, type.members.length, args);
  if (type.kind === "array") return ofParts(context, node, type, type.count, args);
  const [first] = args;
  if (args.length === 1 && scalarOf(first.type) && withScalar(first.type, scalarOf(type)!) === type) {
    if (isConstant(first) && converts(first.type, type)) return { ...convert(context, first, type), span: undefined };
    return made(context, node, type, [first], ([value]) => converted(value, first.type, type));
  }
  if (type.kind === "matrix" && first.type.kind === "vector") return ofParts(context, node, type, type.count, args);
  return ofComponents(context, node, type, args);
}
