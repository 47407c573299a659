/** Follows an expression from a binding through members, indices and pointers, to the memory that it names. */
import type { Source } from "../base/source.ts";
import { suggest } from "../base/suggest.ts";
import type { Declaration, Expression, Index, Member } from "../wgsl/ast.ts";
import { swizzle } from "../wgsl/constants.ts";
import type { MemoryType, SequenceType } from "../wgsl/layout.ts";
import { reject } from "../wgsl/reject.ts";
import { parseLiteral } from "../wgsl/scalars.ts";
import type { Binding } from "./bindings.ts";

/** A reference or pointer into a binding. Which binding and type it has is known here, the rest only when it runs. */
export interface Place {
  readonly binding: Binding;
  readonly type: MemoryType;
  readonly isPointer: boolean;
  /** A whole `binding_array`, which has no memory of its own until it is indexed. */
  readonly isArray?: boolean;
  /** Prints the `cairn_Ref`. It is lazy because printing an index has effects, and a place may be dropped. */
  code(): string;
}

export interface PlaceContext {
  readonly source: Source;
  /** The place that a binding's variable, or a pointer held by a `let` or parameter, stands for. */
  placeOfName(declaration: Declaration): Place | undefined;
  print(expression: Expression): string;
}

export function indexCode(context: PlaceContext, index: Expression): string {
  if (index.kind === "literal" && /^\d+u?$/.test(index.text)) return `${parseInt(index.text)}u`;
  const code = context.print(index);
  // `| 0` changes no integer, and keeps a float from passing as an index.
  return `u32(${index.kind === "binary" ? `(${code})` : code} | 0)`;
}

/** The value of `index`, if it is a literal, which must then be below `count`. */
export function checkLiteralIndex(context: PlaceContext, index: Expression, count: number): number | undefined {
  if (index.kind !== "literal" || !/^\d+[iu]?$/.test(index.text)) return undefined;
  const { value } = parseLiteral(index.text);
  if (value >= count) reject(context.source, index, `index ${value} is out of range: the count is ${count}`);
  return Number(value);
}

function field(base: Place, type: MemoryType, offset: number): Place {
  const code = offset === 0 ? base.code : () => `cairn_field(${base.code()}, ${offset}u)`;
  return { binding: base.binding, type, isPointer: false, code };
}

function indexed(context: PlaceContext, base: Place, { index }: Index): Place {
  const { binding, type } = base;
  const count = base.isArray ? binding.count! : "count" in type ? type.count : 0;
  if (count === 0) reject(context.source, index, `${type.name} cannot be indexed`);
  const literal = checkLiteralIndex(context, index, count);
  if (base.isArray) {
    const argument = (): string => binding.from === "address" ? context.print(index) : indexCode(context, index);
    return { binding, type, isPointer: false, code: () => `cairn_at_${binding.name}(${argument()})` };
  }
  const { element, stride } = type as SequenceType;
  if (literal !== undefined && count !== Infinity) return field(base, element, literal * stride);
  const [step, bound] = count === Infinity ? ["item", ""] : ["element", `, ${count}u`];
  const code = (): string => `cairn_${step}(${base.code()}, ${indexCode(context, index)}, ${stride}u${bound})`;
  return { binding, type: element, isPointer: false, code };
}

function member(context: PlaceContext, base: Place, node: Member): Place | undefined {
  const { type } = base;
  const span = { start: node.end - node.member.length, end: node.end };
  if (base.isArray) reject(context.source, span, `'${base.binding.name}' is a binding_array: index it first`);
  const fields = type.kind === "struct" ? type.fields : [];
  const found = fields.find(({ name }) => name === node.member);
  if (found) return field(base, found.type, found.offset);
  const positions = swizzle(node.member);
  if (type.kind !== "vector" || !positions || positions.some((position) => position >= type.count)) {
    const fix = suggest(node.member, fields.map(({ name }) => name));
    reject(context.source, span, `${type.name} has no member '${node.member}'`, fix);
  }
  // A swizzle of several components is a value, taken from the whole vector.
  return positions.length === 1 ? field(base, type.element, positions[0] * type.stride) : undefined;
}

/** The place that `node` names, or undefined if it is not inside a binding. */
export function placeOf(context: PlaceContext, node: Expression): Place | undefined {
  if (node.kind === "name") return node.declaration && context.placeOfName(node.declaration);
  if (node.kind === "parenthesized") return placeOf(context, node.inner);
  if (node.kind === "index" || node.kind === "member") {
    const base = placeOf(context, node.base);
    return base && (node.kind === "index" ? indexed(context, base, node) : member(context, base, node));
  }
  if (node.kind !== "unary" || (node.operator !== "&" && node.operator !== "*")) return undefined;
  const operand = placeOf(context, node.operand);
  const isPointer = node.operator === "&";
  if (operand?.isPointer === isPointer) {
    reject(context.source, node, isPointer ? "this is a pointer already" : "only a pointer can be dereferenced");
  }
  return operand && { ...operand, isPointer };
}
