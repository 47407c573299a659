/** Works out expressions, and checks that each is the kind of value that its place needs. */
import { type DataType, dataType, type Value } from "../../runtime/mod.ts";
import { suggest } from "../../runtime/base/suggest.ts";
import { checkInteger } from "../../runtime/base/validate.ts";
import { Budget, checkLimit } from "../limits.ts";
import { at, positionOf, refuse, type Site } from "../site.ts";
import type { Expression, Field, Name } from "../syntax/ast.ts";
import { BufferValue } from "./buffer_value.ts";
import { Elements } from "./elements.ts";
import type { Environment } from "./environment.ts";
import type { Builtin, Evaluation } from "./evaluation.ts";
import { BUILTINS, call } from "./functions.ts";
import { chain, unary } from "./operators.ts";
import { Reading } from "./reading.ts";
import { index, member, retype, slice } from "./subscripts.ts";
import { Address, describeValue, Family, isResource, KernelValue, Struct, Typed } from "./values.ts";
import type { ResourceValue, ScriptValue } from "./values.ts";

/** `fields` by name. It refuses a repeat, and with `known`, any other name. */
export function byName<T extends { readonly name: Name }>(
  fields: readonly T[],
  what: string,
  known?: readonly string[],
): Map<string, T> {
  const map = new Map<string, T>();
  for (const field of fields) {
    const { name } = field;
    if (known && !known.includes(name.text)) refuse(name, `unknown ${what} '${name.text}'`, suggest(name.text, known));
    if (map.has(name.text)) refuse(name, `the ${what} '${name.text}' is given twice`);
    map.set(name.text, field);
  }
  return map;
}

interface Walked {
  readonly data: Value;
  readonly depth: number;
  readonly cost: number;
}

export class Evaluator implements Evaluation {
  readonly budget: Budget = new Budget();
  functions: ReadonlyMap<string, Builtin> = BUILTINS;
  reading: Reading = new Reading();
  #depth = 0;

  constructor(readonly environment: Environment) {}

  value(node: Expression): ScriptValue {
    this.budget.spend("values", 1, node);
    if (node.kind === "number" || node.kind === "string") return node.value;
    try {
      checkLimit("depth", ++this.#depth, node);
      return this.live(this.#compound(node), node);
    } finally {
      this.#depth--;
    }
  }

  #compound(node: Exclude<Expression, { kind: "number" | "string" }>): ScriptValue {
    switch (node.kind) {
      case "name":
        return this.environment.lookUp(node);
      case "list":
        return node.items.map((item) => this.value(item));
      case "struct":
        byName(node.fields, "member");
        return new Struct(new Map(node.fields.map(({ name, value }) => [name.text, this.value(value)])));
      case "call":
        return call(this, node);
      case "unary":
        return unary(this, node);
      case "chain":
        return chain(this, node);
      case "index":
        return index(this, node);
      case "slice":
        return slice(this, node);
      case "member":
        return member(this, node);
      case "as":
        return retype(this, node);
    }
  }

  /** Returns `value` unless it is a resource that was freed. */
  live<T extends ScriptValue>(value: T, site: Site): T {
    if (!(value instanceof Elements || isResource(value)) || !value.handle.freedAt) return value;
    refuse(site, `'${value.handle.label}' was freed, at ${positionOf(value.handle.freedAt)}`);
  }

  number(node: Expression, what: string): number {
    const value = this.value(node);
    if (typeof value === "bigint") refuse(node, `${what} is too large to compute with exactly`);
    return typeof value === "number" ? value : refuse(node, `${what} must be a number, not ${describeValue(value)}`);
  }

  integer(node: Expression, what: string, min = 0, max?: number): number {
    const value = this.number(node, what);
    if (Number.isFinite(value) && !Number.isInteger(value)) {
      refuse(node, `${what} must be a whole number, not ${value}`, "round it with floor(…) or ceil(…)");
    }
    return at(node, () => checkInteger(value, what, min, max));
  }

  text(node: Expression, what: string): string {
    const value = this.value(node);
    return typeof value === "string" ? value : refuse(node, `${what} must be a string, not ${describeValue(value)}`);
  }

  options(fields: readonly Field[], known?: readonly string[]): Record<string, unknown> {
    byName(fields, "option", known);
    return Object.fromEntries(fields.map(({ name, value: node }) => {
      const value = this.value(node);
      const wrong = (Array.isArray(value) ? value : [value]).find((item) => typeof item === "object");
      if (wrong !== undefined) refuse(node, `the option '${name.text}' cannot take ${describeValue(wrong)}`);
      return [name.text, value];
    }));
  }

  /** Named whole numbers, such as the fields of a mapping. */
  integers(fields: readonly Field[], what: string, known?: readonly string[]): Record<string, number> {
    byName(fields, what, known);
    return Object.fromEntries(fields.map(({ name, value }) => [name.text, this.integer(value, name.text)]));
  }

  buffer(node: Expression, what: string): BufferValue {
    const value = this.value(node);
    if (!(value instanceof BufferValue)) refuse(node, `${what} must be a buffer, not ${describeValue(value)}`);
    at(node, () => value.checkDense());
    return value;
  }

  resource(value: ScriptValue, site: Site, what: string): ResourceValue {
    if (value instanceof BufferValue) at(site, () => value.checkDense());
    if (isResource(value)) return this.live(value, site);
    const fix = value instanceof Family ? `pick one, such as ${value.name}[0]` : undefined;
    refuse(site, `${what} must be a buffer, an image or a heap, not ${describeValue(value)}`, fix);
  }

  kernel(name: Name): KernelValue {
    const value = this.environment.lookUp(name, "kernel", (candidate) => candidate instanceof KernelValue);
    return value instanceof KernelValue ? value : refuse(name, `expected a kernel, not ${describeValue(value)}`);
  }

  type(name: Name): DataType {
    const [, kernel, declared] = /^([^.<]+)\.(.+)$/.exec(name.text) ?? [];
    if (!kernel) return at(name, () => dataType(name.text));
    const { program } = this.kernel({ ...name, text: kernel, end: name.start + kernel.length });
    return at(name, () => program.type(declared));
  }

  data(value: ScriptValue, site: Site): Value {
    return this.#data(value, site, 0, new Map());
  }

  /** Lists can share parts, and so double at each level. A part is walked once, and paid for each time it appears. */
  #data(value: ScriptValue, site: Site, depth: number, seen: Map<ScriptValue, Walked>): Value {
    const before = this.budget.spend("values", 1, site);
    if (typeof value === "number" || typeof value === "bigint" || value === null) return value;
    if (value instanceof Typed) return value.value;
    if (value instanceof Address) {
      this.live(value.of, site);
      return value;
    }
    if (!Array.isArray(value) && !(value instanceof Struct)) {
      const fix = isResource(value) ? `write &${value.handle.label} for its address` : undefined;
      refuse(site, `expected plain data, not ${describeValue(value)}`, fix);
    }
    const earlier = seen.get(value);
    if (earlier?.depth === depth) {
      this.budget.spend("values", earlier.cost, site);
      return earlier.data;
    }
    checkLimit("depth", depth, site);
    const inner = (item: ScriptValue): Value => this.#data(item, site, depth + 1, seen);
    const data = Array.isArray(value)
      ? value.map(inner)
      : Object.fromEntries([...value.members].map(([name, item]) => [name, inner(item)]));
    seen.set(value, { data, depth, cost: this.budget.spend("values", 0, site) - before });
    return data;
  }

  /** Pays for `bytes` that the checker is about to pack, to see whether a value fits its type. */
  tryOut(bytes: number, site: Site): void {
    checkLimit("data", bytes, site);
    this.budget.spend("values", bytes / 16, site);
  }

  fit(type: DataType, value: Value, site: Site, what: string): DataType {
    const sized = at(site, () => type.sizedFor(value));
    this.tryOut(sized.size, site);
    at(site, () => sized.packOne(value, what));
    return sized;
  }
}
