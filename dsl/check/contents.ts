/** What a buffer starts with, is assigned or is expected to hold. It is checked now, and made when it is needed. */
import { type DataType, dataType, type Value } from "../../runtime/mod.ts";
import { plural } from "../../runtime/base/validate.ts";
import { checkLimit } from "../limits.ts";
import { flatten, leavesOf, packScalars, type Scalars } from "../shape.ts";
import { at, refuse, type Site } from "../site.ts";
import type { Expression } from "../syntax/ast.ts";
import type { Evaluator } from "./evaluator.ts";
import { generator } from "./patterns.ts";
import { Address, describeValue, Pattern, type ScriptValue, Typed } from "./values.ts";

export interface Contents {
  /** The element type, with any runtime-sized array's length filled in. */
  readonly type: DataType;
  readonly length: number;
  /** As a buffer of the type holds them. */
  data(): Uint8Array;
  /** As a buffer of the type would give them back. */
  scalars(): Scalars;
}

export function packed(type: DataType, length: number, data: () => Uint8Array): Contents {
  return { type, length, data, scalars: () => flatten(type.unpack(data())) };
}

function repeated(type: DataType, value: Value, length: number): Uint8Array {
  const bytes = new Uint8Array(length * type.stride);
  if (length > 0) bytes.set(type.packOne(value));
  for (let done = type.stride; done < bytes.length; done *= 2) bytes.copyWithin(done, 0, done);
  return bytes;
}

function ofPattern(evaluator: Evaluator, { rule }: Pattern, site: Site, type: DataType, length: number): Contents {
  const { scalar } = type;
  if (rule.kind === "fill" && (typeof rule.value === "object" || !scalar)) {
    const sized = evaluator.fit(type, rule.value, site, "the value");
    return packed(sized, length, () => repeated(sized, rule.value, length));
  }
  if (!scalar) refuse(site, `${rule.kind}(…) makes numbers, but ${type.name} holds a struct`, "use a list or fill(…)");
  checkShape(evaluator, type, site);
  const scalars = at(site, () => generator(rule, scalar, length * leavesOf(type).length));
  return { type, length, data: () => packScalars(type, scalars()), scalars };
}

function ofList(evaluator: Evaluator, list: ScriptValue[], node: Expression, declared: DataType): Contents {
  const values = evaluator.data(list, node) as Value[];
  const type = at(node, () => declared.sizedFor(values.length === 1 ? values[0] : null));
  evaluator.tryOut(values.length * type.stride, node);
  try {
    type.pack(values);
  } catch (error) {
    // Only a failure is worth the time of finding its element.
    const items = node.kind === "list" && node.items.length === values.length ? node.items : [];
    values.forEach((value, index) => at(items[index] ?? node, () => type.packOne(value, `element ${index}`)));
    throw error;
  }
  return packed(type, values.length, () => type.pack(values));
}

/** Pays for listing the scalars of one element of `type`. */
export function checkShape(evaluator: Evaluator, type: DataType, site: Site): void {
  checkLimit("list", type.stride / 4, site);
  evaluator.budget.spend("values", type.stride / 4, site);
}

/** `value`, which `node` gave, as elements of `type`. Without `length`, it must have a length of its own. */
export function contentsOf(
  evaluator: Evaluator,
  value: ScriptValue,
  node: Expression,
  type: DataType,
  length: number | undefined,
): Contents {
  let contents: Contents;
  if (value instanceof Pattern) {
    if (length === undefined) {
      refuse(node, `${describeValue(value)} has no length of its own`, "give one, as in f32[8]");
    }
    contents = ofPattern(evaluator, value, node, type, length);
  } else {
    if (!Array.isArray(value) && length !== 1) {
      refuse(node, `expected a list, fill(…), series(…), random(…), file(…) or a buffer, not ${describeValue(value)}`);
    }
    // One element needs no list around it. A vector is a list itself, which its length gives away.
    const isBare = !Array.isArray(value) || (length === 1 && value.length > 1 && type.name !== type.scalar);
    contents = ofList(evaluator, isBare ? [value] : value, node, type);
  }
  if (length !== undefined && contents.length !== length) {
    refuse(node, `the list has ${plural(contents.length, "element")}, but the buffer has ${length}`);
  }
  checkLimit("data", contents.length * contents.type.stride, node);
  evaluator.budget.spend("allData", contents.length * contents.type.stride, node);
  return contents;
}

/** Typed values and addresses, one after another with no padding, as push data and heap data take them. */
export function bytesOf(evaluator: Evaluator, nodes: readonly Expression[]): { size: number; bytes(): Uint8Array } {
  const parts = nodes.map((node) => {
    const value = evaluator.value(node);
    if (value instanceof Typed) return value;
    if (value !== null && !(value instanceof Address)) {
      const fix = typeof value === "number" ? `write u32(${value}), i32(${value}) or f32(${value})` : undefined;
      refuse(node, `expected a value with a type, or an address, not ${describeValue(value)}`, fix);
    }
    return new Typed(dataType("address"), evaluator.data(value, node));
  });
  const size = parts.reduce((sum, { type }) => sum + type.size, 0);
  return {
    size,
    bytes() {
      const bytes = new Uint8Array(size);
      let offset = 0;
      for (const { type, value } of parts) {
        bytes.set(type.packOne(value), offset);
        offset += type.size;
      }
      return bytes;
    },
  };
}
