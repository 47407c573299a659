/** Turns a type as it is written into the type, and has the rules for which types each address space holds. */
import type { Span } from "../../base/source.ts";
import { suggest } from "../../base/suggest.ts";
import { WGSL_LIMITS } from "../limits.ts";
import { ACCESS_MODES, ADDRESS_SPACES, TEXEL_FORMATS, TYPE_NAMES } from "../predeclared.ts";
import { lacking, refuse } from "../problems.ts";
import type * as ast from "../syntax/ast.ts";
import { isBufferSpace, isConstructible, isData } from "../tree/type_rules.ts";
import * as types from "../tree/types.ts";
import type { AccessMode, AddressSpace, Data, Dimension, Handle, Scalar, Type } from "../tree/types.ts";
import { type Context, meaningOf, requireExtension } from "./context.ts";
import { constantOf, countOf, integerIn } from "./conversions.ts";

export const SHAPED = /^(?:vec([2-4])|mat([2-4])x([2-4]))([fhiu])?$/;
const TEXTURE = /^(combined_)?texture_(?:(storage|depth)_)?(multisampled_)?(\w+)$/;
const MOST_ELEMENTS = 65535;

export function checkBounds<T extends Data>(type: T, span: Span): T {
  const { typeBytes, composites } = WGSL_LIMITS;
  if (type.depth > composites) refuse(span, `arrays and structs nest deeper than the limit of ${composites}`);
  if (type.layout.size > typeBytes) {
    refuse(span, `${type.name} takes ${type.layout.size} bytes; the limit is ${typeBytes}`);
  }
  return type;
}

/** Chrome's limit on arrays outside storage buffers. */
export function checkCount(context: Context, type: Type, span: Span): void {
  if (type.kind !== "array" || type.count <= MOST_ELEMENTS || type.sizing !== "fixed" || !context.isUsers) return;
  context.problems.tolerate(span, `outside a storage buffer an array can have ${MOST_ELEMENTS} elements at most`);
}

/** `type`, in a `place` where WGSL lets no override size an array. There the override's value serves as a constant. */
export function withFixedCount(context: Context, type: Type, span: Span, place: string): Type {
  if (type.kind !== "array" || type.sizing !== "override") return type;
  const reason = `an array in ${place} cannot take its count from an override`;
  context.problems.tolerate(span, reason, "take the count from a 'const'");
  return types.arrayOf(type.element, type.count);
}

/** The access mode of memory in `space`, given the one that is `written`. */
export function accessIn(space: AddressSpace, written: AccessMode | undefined, span: Span): AccessMode {
  if (written && space !== "storage") refuse(span, `only the storage address space takes an access mode, not ${space}`);
  if (written === "write") refuse(span, "storage cannot be write-only", "write read_write");
  return written ?? (space === "function" || space === "private" || space === "workgroup" ? "read_write" : "read");
}

function checkStorable(type: Type, space: AddressSpace, access: AccessMode, span: Span, what: string): void {
  const isBuffer = isBufferSpace(space);
  if (isBuffer && type.kind === "binding_array") return checkStorable(type.element, space, access, span, what);
  if (!isData(type)) {
    refuse(
      span,
      `the ${space} address space cannot hold ${type.name}`,
      type.kind === "pointer" ? "use 'let'" : undefined,
    );
  }
  if (isBuffer && type.holdsBool) refuse(span, "a buffer cannot hold 'bool'", "use u32");
  if (type.holdsAtomic && space !== "workgroup" && (space !== "storage" || access === "read")) {
    refuse(span, `${what} holds an atomic, so it must be in <storage, read_write> or <workgroup>`);
  }
  if (type.sizing !== "fixed" && space !== (type.sizing === "runtime" ? "storage" : "workgroup")) {
    const fix = type.sizing === "override"
      ? "take the count from a 'const'"
      : isBuffer
      ? "use var<storage, read>"
      : undefined;
    refuse(span, `${what} needs a fixed size in the ${space} address space`, fix);
  }
}

/** `written` as memory in `space` holds it, if it can. `what` is the variable or pointer. */
export function storedType(
  context: Context,
  written: Type,
  space: AddressSpace,
  access: AccessMode,
  span: Span,
  what: string,
): Type {
  const type = isBufferSpace(space) ? withFixedCount(context, written, span, "a buffer") : written;
  checkStorable(type, space, access, span, what);
  return type;
}

function parametersOf(node: ast.Name, least: number, most: number, form: string): readonly ast.Expression[] {
  const { name, template = [] } = node;
  const fits = template.length >= least && template.length <= most && !(node.template && most === 0);
  return fits ? template : refuse(node, `expected ${name}${form}`);
}

function wordIn<T extends string>(context: Context, node: ast.Expression, what: string, choices: readonly T[]): T {
  const name = node.kind === "name" && !meaningOf(context, node) && !node.template ? node.name : "";
  return choices.find((choice) => choice === name) ?? refuse(node, `expected ${what}`, suggest(name, choices));
}

function scalarIn(context: Context, node: ast.Expression, what: string, allowed: string): Scalar {
  const isHalf = node.kind === "name" && node.name === "f16" && !allowed.includes("f16") && !meaningOf(context, node);
  const type = isHalf ? types.F16 : context.type(node);
  if (type.kind === "scalar" && allowed.includes(type.name)) return type;
  refuse(node, `${what} must be ${allowed}, not ${type.name}`);
}

function soleScalar(context: Context, node: ast.Name, allowed: string, what = `the type in a ${node.name}`): Scalar {
  const [element] = parametersOf(node, 1, 1, `<T>, where T is ${allowed}`);
  return scalarIn(context, element, what, allowed);
}

function shapedType(context: Context, node: ast.Name, [, width, columns, rows, suffix]: RegExpExecArray): Type {
  if (suffix) parametersOf(node, 0, 0, " without angle brackets");
  if (suffix === "h") requireExtension(context, "f16", node, node.name);
  const scalar = types.SUFFIXES[suffix] ??
    soleScalar(context, node, width ? "f32, f16, i32, u32 or bool" : "f32 or f16");
  return width ? types.vectorOf(scalar, Number(width)) : types.matrixOf(scalar, Number(columns), Number(rows));
}

function arrayType(context: Context, node: ast.Name): Type {
  const [first, second] = parametersOf(node, 1, 2, "<T> or array<T, N>");
  const element = withFixedCount(context, context.type(first), first, "an array");
  if (!isData(element)) {
    refuse(first, `an array cannot hold ${element.name}`, element.kind === "handle" ? "use binding_array" : undefined);
  }
  if (element.sizing !== "fixed") refuse(first, "an array's elements must have a fixed size");
  if (!second) return checkBounds(types.arrayOf(element, Infinity), node);
  const count = constantOf(context, second, "an array's count", true);
  const override = count.isOverridden ? count.origin ?? second : undefined;
  return checkBounds(types.arrayOf(element, integerIn(context, count, "an array's count", 1), override), node);
}

function pointerType(context: Context, node: ast.Name): Type {
  const [first, second, third] = parametersOf(node, 2, 3, "<space, T> or ptr<storage, T, access>");
  const space = wordIn(context, first, "an address space", ADDRESS_SPACES);
  const access = accessIn(space, third && wordIn(context, third, "an access mode", ACCESS_MODES), third ?? node);
  const store = storedType(context, context.type(second), space, access, second, "what it points to");
  return types.viewOf("pointer", space, store, access);
}

function bindingArrayType(context: Context, node: ast.Name): Type {
  const [first, second] = parametersOf(node, 1, 2, "<T> or binding_array<T, N>");
  const element = withFixedCount(context, context.type(first), first, "a buffer");
  if (!isData(element) && element.kind !== "handle") refuse(first, `a binding_array cannot hold ${element.name}`);
  return types.bindingArrayOf(element, second ? countOf(context, second, "a binding_array's count") : Infinity);
}

type Texels = Pick<Handle, "name" | "scalar" | "format" | "access">;

function storageTexels(context: Context, node: ast.Name): Texels {
  const [first, second] = parametersOf(node, 2, 2, "<format, access>");
  const format = wordIn(context, first, "a texel format", TEXEL_FORMATS);
  const access = wordIn(context, second, "an access mode", ACCESS_MODES);
  const scalar = format.endsWith("uint") ? "u32" : format.endsWith("sint") ? "i32" : "f32";
  return { name: `${node.name}<${format}, ${access}>`, scalar, format, access };
}

function sampledTexels(context: Context, node: ast.Name): Texels {
  const scalar = soleScalar(context, node, "f32, i32 or u32", "a sample type").name as Handle["scalar"];
  return { name: `${node.name}<${scalar}>`, scalar, access: "read" };
}

function plainTexels(node: ast.Name, scalar: Handle["scalar"]): Texels {
  parametersOf(node, 0, 0, " without angle brackets");
  return { name: node.name, scalar, access: "read" };
}

function tensorType(context: Context, node: ast.Name): Omit<Handle, "kind"> {
  const [element, axes, mode] = parametersOf(node, 2, 3, "<T, rank> or tensor<T, rank, access>");
  const scalar = scalarIn(context, element, "a tensor's element type", "f32, f16, i32 or u32").name as Handle["scalar"];
  const rank = countOf(context, axes, "a tensor's rank");
  if (rank > WGSL_LIMITS.axes) refuse(axes, `the tensor asks for ${rank} axes; the limit is ${WGSL_LIMITS.axes}`);
  const access = mode ? wordIn(context, mode, "an access mode", ACCESS_MODES) : "read";
  return {
    name: `tensor<${scalar}, ${rank}${access === "read" ? "" : `, ${access}`}>`,
    family: "tensor",
    rank,
    scalar,
    access,
  };
}

function handleType(context: Context, node: ast.Name): Omit<Handle, "kind"> {
  const { name } = node;
  if (name === "tensor") return tensorType(context, node);
  if (name.startsWith("sampler")) {
    return { ...plainTexels(node, name === "sampler" ? "f32" : "depth"), family: "sampler" };
  }
  if (name === "texture_external") return { ...plainTexels(node, "f32"), family: "external", dimension: "2d" };
  if (name === "texel_buffer") {
    const texels = (node.template?.length === 1 ? sampledTexels : storageTexels)(context, node);
    return { ...texels, family: "texel_buffer", dimension: "1d" };
  }
  const [, combined, use, multisampled, shape] = TEXTURE.exec(name) ??
    refuse(node, lacking(name, `${name.replace("_", " ")}s`));
  return {
    ...use === "depth" ? plainTexels(node, use) : (use ? storageTexels : sampledTexels)(context, node),
    family: multisampled ? "multisampled" : "texture",
    dimension: shape.replace("_", "-") as Dimension,
    isCombined: !!combined,
  };
}

export function checkType(context: Context, node: ast.Expression): Type {
  if (node.kind === "parenthesized") return checkType(context, node.inner);
  if (node.kind !== "name") refuse(node, "expected a type");
  const { name } = node;
  const meaning = meaningOf(context, node);
  if (meaning && "type" in meaning) return meaning.type;
  if (meaning || !TYPE_NAMES.has(name)) refuse(node, `'${name}' is not a type`);
  const [scalar, shape] = [types.SCALARS.get(name), SHAPED.exec(name)];
  if (scalar) {
    parametersOf(node, 0, 0, " without angle brackets");
    if (scalar === types.F16) requireExtension(context, "f16", node, name);
    return scalar;
  }
  if (shape) return shapedType(context, node, shape);
  if (name === "atomic") return types.atomicOf(soleScalar(context, node, "i32 or u32"));
  if (name === "array") return arrayType(context, node);
  if (name === "ptr") return pointerType(context, node);
  return name === "binding_array" ? bindingArrayType(context, node) : types.handleOf(handleType(context, node));
}

/** Whether a `let` or a parameter can be a `type`. */
export function canBePassed(type: Type): boolean {
  return isConstructible(type) || type.kind === "pointer" || type.kind === "handle";
}
