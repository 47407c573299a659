/** `x[i]`, `x[a..b]`, `x.name` and `x as type`. */
import type { DataType, TypeMember } from "../../runtime/mod.ts";
import { suggest } from "../../runtime/base/suggest.ts";
import { plural } from "../../runtime/base/validate.ts";
import { checkLimit } from "../limits.ts";
import { stepTo } from "../shape.ts";
import { at, refuse, type Site, textOf } from "../site.ts";
import type { Expression, ExpressionOf } from "../syntax/ast.ts";
import { BufferValue } from "./buffer_value.ts";
import { Channel, Elements, FormattedValue } from "./elements.ts";
import type { Evaluation } from "./evaluation.ts";
import { describeValue, Family, HeapValue, type ResourceValue, type ScriptValue, Slots, Struct } from "./values.ts";

type Indexable = Elements | HeapValue | ScriptValue[];

const COMPONENTS = ["xyzw", "rgba"];

/** Whether `type` is a vector, a matrix or an array. */
function hasItems({ name }: DataType): boolean {
  return /^(?:vec\d|mat\dx\d)(?:[fhiu]$|<)|^array</.test(name);
}

/** Whether `value` is one element whose items a subscript reaches, as the second one in `v[0][1]` does. */
function isOpen(value: ScriptValue): value is Elements {
  return value instanceof Elements && value.room !== undefined && hasItems(value.type);
}

function itemsOf(buffer: BufferValue, site: Site): BufferValue {
  checkLimit("list", buffer.type.size / 4, site);
  return buffer.items();
}

/** What the subscript `node` counts in `value`. `reach` is how many of those there must be. */
function indexable(
  evaluator: Evaluation,
  value: ScriptValue,
  node: ExpressionOf<"index" | "slice">,
  reach: number,
): Indexable {
  const site = node.base;
  if (isOpen(value) && value instanceof BufferValue) {
    if (reach <= 1 && evaluator.reading.keepsWhole(value, node)) return value;
    evaluator.reading.reachInside();
    return itemsOf(value, site);
  }
  if (value instanceof Elements || value instanceof HeapValue || Array.isArray(value)) return value;
  refuse(site, `${describeValue(value)} has no elements`);
}

function pastEnd(base: Indexable, what: string, node: Expression, site: Site): never {
  const length = plural(base.length, base instanceof HeapValue ? "slot" : "element");
  const name = base instanceof Elements && node.kind !== "name" ? textOf(node) : describeValue(base);
  refuse(site, `${what} is out of range: past the end of ${name}, which has ${length}`);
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

/** The index of the element of an image or a tensor that has the coordinates `nodes`. */
function indexAt(evaluator: Evaluation, value: ScriptValue, nodes: readonly Expression[]): number {
  const extents = value instanceof FormattedValue ? value.extents : [];
  if (!(value instanceof FormattedValue) || extents.length !== nodes.length) {
    const coordinates = extents.length > 1 ? ` or ${extents.length} coordinates` : "";
    refuse(nodes[1], `${describeValue(value)} takes one index${coordinates}, not ${nodes.length}`);
  }
  return value.indexOf(nodes.map((node, axis) => {
    const coordinate = evaluator.integer(node, "a coordinate");
    if (coordinate < extents[axis]) return coordinate;
    refuse(node, `coordinate ${coordinate} is out of range: ${describeValue(value)} is ${extents.join(" × ")}`);
  }));
}

export function index(evaluator: Evaluation, node: ExpressionOf<"index">): ScriptValue {
  const value = evaluator.value(node.base);
  const [first, second] = node.indices;
  const position = second ? indexAt(evaluator, value, node.indices) : evaluator.integer(first, "an index");
  if (value instanceof Family) return memberOf(value, position, node);
  if (isOpen(value) && !(value instanceof BufferValue)) {
    const { length } = value.type.members();
    if (position < length) return new Channel(value, position, stepTo(position));
    refuse(first, `index ${position} is out of range: a texel of ${value.type.name} has ${length} components`);
  }
  const base = indexable(evaluator, value, node, position + 1);
  if (position >= base.length) {
    pastEnd(base, `${base instanceof HeapValue ? "slot" : "index"} ${position}`, node.base, first);
  }
  if (Array.isArray(base)) return base[position];
  const room = base.length - position;
  return base instanceof HeapValue ? new Slots(base, position, 1, room) : base.slice(position, position + 1, room);
}

export function slice(evaluator: Evaluation, node: ExpressionOf<"slice">): ScriptValue {
  const value = evaluator.value(node.base);
  if (isOpen(value) && !(value instanceof BufferValue)) {
    refuse(node, "the components of a texel are taken one at a time", "write .r or [0]");
  }
  const start = node.from ? evaluator.integer(node.from, "the start of a range") : 0;
  const given = node.to && evaluator.integer(node.to, "the end of a range");
  const base = value instanceof Family ? value : indexable(evaluator, value, node, given ?? start);
  const length = base instanceof Family ? base.members.size : base.length;
  const end = given ?? length;
  if (end < start) refuse(node, `the range ${start}..${end} ends before it starts`);
  if (base instanceof Family) return membersOf(evaluator, base, node, start, end);
  if (end > length) pastEnd(base, `${start}..${end}`, node.base, node);
  if (Array.isArray(base)) evaluator.budget.spend("values", end - start, node);
  return base instanceof HeapValue ? new Slots(base, start, end - start) : base.slice(start, end);
}

/** The members of a struct, or the components of a vector under both their names. */
function namedParts(type: DataType): Map<string, TypeMember> {
  if (!hasItems(type)) return new Map(type.members().map((part) => [String(part.key), part]));
  const parts = type.name.startsWith("vec") ? type.members() : [];
  return new Map(COMPONENTS.flatMap((names) => parts.map((part, index) => [names[index], part])));
}

function partOf(base: Elements, part: TypeMember, name: string, site: Site): Elements {
  if (!(base instanceof BufferValue)) return new Channel(base, Number(part.key), stepTo(name));
  const view = base.member(part, stepTo(name));
  // An array in one struct is as good as a buffer: it has a length, and takes series(…).
  return base.room !== undefined && part.type.name.startsWith("array<") ? itemsOf(view, site) : view;
}

/** What the checker itself knows of `base`, by name. */
function propertiesOf(base: ScriptValue): ReadonlyMap<string, ScriptValue> {
  if (base instanceof Struct) return base.members;
  if (base instanceof FormattedValue) return new Map(Object.entries(base.members));
  if (base instanceof Family) return new Map([["length", base.members.size]]);
  const hasLength = base instanceof Elements || base instanceof HeapValue || Array.isArray(base);
  return new Map(hasLength ? [["length", base.length]] : []);
}

/** All that can follow `base` and a dot. */
export function memberNames(base: ScriptValue): string[] {
  const parts = base instanceof Elements ? namedParts(base.type).keys() : [];
  return [...parts, ...propertiesOf(base).keys(), ...base instanceof HeapValue ? ["data"] : []];
}

export function member(evaluator: Evaluation, { base: node, member: name }: ExpressionOf<"member">): ScriptValue {
  const base = evaluator.value(node);
  const properties = propertiesOf(base);
  const parts = base instanceof Elements ? namedParts(base.type) : new Map<string, TypeMember>();
  const [property, part] = [properties.get(name.text), parts.get(name.text)];
  // A struct may have a member called length, which `s[0].length` is, while `s.length` counts the structs.
  if (base instanceof Elements && part && (property === undefined || base.room !== undefined)) {
    evaluator.reading.reachInside();
    return partOf(base, part, name.text, name);
  }
  if (property !== undefined) return property;
  if (base instanceof HeapValue && name.text === "data") {
    refuse(name, "a heap's data can only be assigned", `write ${base.handle.label}.data[offset] = u32(1)`);
  }
  const owner = base instanceof Elements && parts.size > 0 ? base.type.name : describeValue(base);
  refuse(name, `${owner} has no member '${name.text}'`, suggest(name.text, memberNames(base)));
}

export function retype(evaluator: Evaluation, node: ExpressionOf<"as">): ScriptValue {
  const buffer = evaluator.buffer(node.base, "what 'as' views");
  const type = evaluator.type(node.type);
  evaluator.reading.reachInside();
  return at(node.type, () => buffer.as(type, textOf(node)));
}
