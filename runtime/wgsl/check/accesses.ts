/** Checks the expressions that pick a part of something: indices, members and swizzles. */
import { suggest } from "../../base/suggest.ts";
import { pick } from "../constants/values.ts";
import { refuse } from "../problems.ts";
import type * as ast from "../syntax/ast.ts";
import * as build from "../tree/build.ts";
import type { Constant, Expression } from "../tree/tree.ts";
import { rootOf } from "../tree/places.ts";
import { isInteger } from "../tree/type_rules.ts";
import { U32, vectorOf } from "../tree/types.ts";
import type { Context } from "./context.ts";
import { coerce, concrete, failed, fixFor, folded, forbidHandle, isConstant, isKnown, valueOf } from "./conversions.ts";

/** A pointer's parts are those of what it points to. */
function baseOf(context: Context, node: ast.Expression): Expression {
  const base = context.expression(node);
  forbidHandle(base);
  return base.type.kind === "pointer" ? build.at(base.span, build.dereference(base)) : base;
}

/** Component `index` of the swizzle `base` of a reference is a component of the vector itself. */
function throughSwizzle(base: Expression, index: Expression): Expression {
  if (base.kind !== "swizzle" || base.type.kind !== "reference") return build.index(base, index);
  if (isConstant(index)) return build.swizzle(base.base, [base.components[Number(index.value)]]);
  const lanes = build.constant(vectorOf(U32, base.components.length), base.components.map(BigInt));
  return build.index(base.base, build.index(lanes, index));
}

function outOfRange(context: Context, node: ast.Index, base: Expression, index: Constant, count: number): Expression {
  const reason = `index ${index.value} is out of range${count === Infinity ? "" : `: the count is ${count}`}`;
  const held = build.heldBy(base);
  const ofPipeline = index.isOverridden || "sizing" in held && held.sizing === "override";
  const inBinding = base.type.kind === "reference" && !/^(function|private|workgroup)$/.test(base.type.space);
  if (isConstant(base)) return failed(context, node.index, reason, build.index(base, index).type, [base, index]);
  if (context.evaluation !== "skipped") {
    if (!ofPipeline && (!inBinding || node.index.kind === "literal" && !/^0x/i.test(node.index.text))) {
      refuse(node.index, reason);
    }
    context.problems.add("tolerated", { span: node.index, reason, ofPipeline });
  }
  return throughSwizzle(base, build.atRunTime(concrete(context, index)));
}

export function checkIndex(context: Context, node: ast.Index): Expression {
  let base = baseOf(context, node.base);
  const index = valueOf(context, node.index);
  const type = build.heldBy(base);
  if (!("count" in type)) refuse(node.index, `${type.name} cannot be indexed`);
  if (type.kind === "binding_array" && rootOf(base).isAddressed) {
    return build.index(base, coerce(context, index, vectorOf(U32, 2), "an address"));
  }
  if (!isInteger(index.type)) {
    refuse(node.index, `an index must be i32 or u32, not ${index.type.name}`, fixFor(context, index, U32));
  }
  if (!isKnown(index)) base = concrete(context, base);
  if (!isConstant(index)) return throughSwizzle(base, index);
  const position = Number(index.value);
  if (position < 0 || position >= type.count) return outOfRange(context, node, base, index, type.count);
  if (!isConstant(base)) return throughSwizzle(base, { ...index, ...build.u32(Math.min(position, 2 ** 32 - 1)) });
  const { value } = base;
  return folded(context, node, build.index(base, index).type, [base, index], () => pick(value, type, position));
}

/** The positions that a swizzle such as `xy` or `bgr` picks. */
function componentsOf(letters: string): number[] | undefined {
  const set = ["xyzw", "rgba"].find((candidate) => [...letters].every((letter) => candidate.includes(letter)));
  return set && letters.length <= 4 ? [...letters].map((letter) => set.indexOf(letter)) : undefined;
}

export function checkMember(context: Context, node: ast.Member): Expression {
  const base = baseOf(context, node.base);
  const type = build.heldBy(base);
  const position = type.kind === "struct" ? type.positions.get(node.member) : undefined;
  if (position !== undefined) {
    const member = build.member(base, position);
    return isConstant(base)
      ? folded(context, node, member.type, [base], () => pick(base.value, type, position))
      : member;
  }
  const components = componentsOf(node.member);
  if (type.kind !== "vector" || !components || components.some((component) => component >= type.count)) {
    const span = { start: node.end - node.member.length, end: node.end };
    if (type.kind === "binding_array") refuse(span, `'${rootOf(base).name}' is a binding_array: index it first`);
    const fix = (): string | undefined => suggest(node.member, type.kind === "struct" ? type.positions.keys() : []);
    refuse(span, `${type.name} has no member '${node.member}'`, fix);
  }
  if (base.kind === "swizzle") return build.swizzle(base.base, components.map((at) => base.components[at]));
  const swizzle = build.swizzle(base, components);
  if (!isConstant(base)) return swizzle;
  const parts = components.map((component) => pick(base.value, type, component));
  return folded(context, node, swizzle.type, [base], () => parts.length === 1 ? parts[0] : parts);
}
