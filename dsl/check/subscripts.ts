/** `x[i]`, `x[a..b]` and `x.name`. */
import { suggest } from "../../runtime/base/suggest.ts";
import { plural } from "../../runtime/base/validate.ts";
import { checkLimit } from "../limits.ts";
import { refuse, type Site } from "../site.ts";
import type { ExpressionOf } from "../syntax/ast.ts";
import type { Evaluation } from "./evaluation.ts";
import { describeValue, Family, FormattedValue, HeapValue, isResource, Slots, Struct } from "./values.ts";
import type { BufferValue, ResourceValue, ScriptValue } from "./values.ts";

type Indexable = BufferValue | HeapValue | ScriptValue[];

function indexable(value: ScriptValue, site: Site): Indexable {
  if (value instanceof FormattedValue) {
    const fix = value.noun === "image" ? "take levels and layers with view(…)" : "make it from a part of the buffer";
    refuse(site, `${describeValue(value)} cannot be indexed`, fix);
  }
  return isResource(value) || Array.isArray(value) ? value : refuse(site, `${describeValue(value)} has no elements`);
}

function pastEnd(base: Indexable, what: string, site: Site): never {
  const length = plural(base.length, base instanceof HeapValue ? "slot" : "element");
  refuse(site, `${what} is out of range: past the end of ${describeValue(base)}, which has ${length}`);
}

function memberOf(family: Family, index: number, site: Site): ResourceValue {
  return family.members.get(index) ?? refuse(site, `'${family.name}[${index}]' is not defined`);
}

/** The members of `family` from `start` up to `end`. By default they must be numbered from 0 without a gap. */
export function membersOf(
  evaluator: Evaluation,
  family: Family,
  site: Site,
  start = 0,
  end = family.members.size,
): ResourceValue[] {
  checkLimit("list", end - start, site);
  evaluator.budget.spend("values", end - start, site);
  return Array.from({ length: end - start }, (_, offset) => memberOf(family, start + offset, site));
}

export function index(evaluator: Evaluation, node: ExpressionOf<"index">): ScriptValue {
  const value = evaluator.value(node.base);
  const position = evaluator.integer(node.index, "an index");
  if (value instanceof Family) return memberOf(value, position, node);
  const base = indexable(value, node.base);
  if (position >= base.length) pastEnd(base, `${base instanceof HeapValue ? "slot" : "index"} ${position}`, node.index);
  if (Array.isArray(base)) return base[position];
  const room = base.length - position;
  return base instanceof HeapValue ? new Slots(base, position, 1, room) : base.slice(position, position + 1, room);
}

export function slice(evaluator: Evaluation, node: ExpressionOf<"slice">): ScriptValue {
  const value = evaluator.value(node.base);
  const base = value instanceof Family ? value : indexable(value, node.base);
  const length = base instanceof Family ? base.members.size : base.length;
  const start = node.from ? evaluator.integer(node.from, "the start of a range") : 0;
  const end = node.to ? evaluator.integer(node.to, "the end of a range") : length;
  if (end < start) refuse(node, `the range ${start}..${end} ends before it starts`);
  if (base instanceof Family) return membersOf(evaluator, base, node, start, end);
  if (end > length) pastEnd(base, `${start}..${end}`, node);
  if (Array.isArray(base)) evaluator.budget.spend("values", end - start, node);
  return base instanceof HeapValue ? new Slots(base, start, end - start) : base.slice(start, end);
}

export function member(evaluator: Evaluation, { base: node, member: name }: ExpressionOf<"member">): ScriptValue {
  const base = evaluator.value(node);
  const length = base instanceof Family ? base.members.size : (isResource(base) || Array.isArray(base)) && base.length;
  const own = base instanceof FormattedValue ? base.members : length === false ? {} : { length };
  const members = base instanceof Struct ? base.members : new Map(Object.entries(own));
  const value = members.get(name.text);
  if (value !== undefined) return value;
  if (base instanceof HeapValue && name.text === "data") {
    refuse(name, "a heap's data can only be assigned", `write ${base.handle.label}.data[offset] = u32(1)`);
  }
  const known = [...members.keys(), ...base instanceof HeapValue ? ["data"] : []];
  refuse(name, `${describeValue(base)} has no member '${name.text}'`, suggest(name.text, known));
}
