/** JSON files: lists, nested lists, and objects for structs. */
import { Source } from "../../runtime/base/source.ts";
import { suggest } from "../../runtime/base/suggest.ts";
import { describe, plural } from "../../runtime/base/validate.ts";
import { DataError } from "./data_error.ts";
import { dimensionsOf, type Element, type Form } from "./element.ts";
import { type JsonNode, parseJson } from "./json_syntax.ts";
import { encodeLines } from "./lines.ts";
import { formatNumber, storeText } from "./number_text.ts";
import { type Column, columnsOf, type ReadOptions } from "./options.ts";
import { PackedScalars } from "./scalars.ts";
import { decodeText } from "./text.ts";

/** A node is not what the type needs. Its path is only worked out afterwards, so that success never builds one. */
class Mismatch {
  constructor(readonly node: JsonNode, readonly problem: string, readonly fix?: string) {}
}

function kindOf({ value }: JsonNode): string {
  if (typeof value === "string") return value[0] === '"' ? describe(value.slice(1, -1)) : value.slice(0, 40);
  return Array.isArray(value) ? `a list of ${value.length}` : "an object";
}

function pathTo(target: JsonNode, node: JsonNode): string {
  if (node === target || typeof node.value === "string") return "";
  const entry = [...node.value.entries()].findLast(([, child]) => child.start <= target.start);
  if (!entry) return "";
  const [key, child] = entry;
  return `${typeof key === "string" && /^\w+$/.test(key) ? `.${key}` : `[${describe(key)}]`}${pathTo(target, child)}`;
}

function depthOf({ value }: JsonNode): number {
  return Array.isArray(value) ? 1 + (value.length > 0 ? depthOf(value[0]) : 0) : 0;
}

function memberOf(node: JsonNode, key: Column): JsonNode {
  const { value } = node;
  const member = value instanceof Map ? value.get(`${key}`) : Array.isArray(value) ? value[Number(key)] : undefined;
  if (member) return member;
  const fix = value instanceof Map ? suggest(`${key}`, value.keys()) : undefined;
  throw new Mismatch(node, `is ${kindOf(node)}, which has no member ${describe(key)}`, fix);
}

/** The chosen members of each row in a list, or of an object that holds a list for each column. */
function select(root: JsonNode, columns: readonly Column[]): JsonNode {
  const join = (start: number, value: JsonNode[]) => value.length === 1 ? value[0] : { start, value };
  if (Array.isArray(root.value)) {
    return { ...root, value: root.value.map((row) => join(row.start, columns.map((key) => memberOf(row, key)))) };
  }
  const members = columns.map((key) => memberOf(root, key));
  if (members.length === 1) return members[0];
  const lists = members.map((member) => Array.isArray(member.value) ? member.value : [member]);
  const uneven = members.find((_, index) => lists[index].length !== lists[0].length);
  if (uneven) throw new Mismatch(uneven, `is ${kindOf(uneven)}, but the first column has ${lists[0].length}`);
  return { ...root, value: lists[0].map(({ start }, row) => join(start, lists.map((list) => list[row]))) };
}

/** Appends to `leaves` the node for each slot of `form`. */
function collect(node: JsonNode, form: Form, leaves: JsonNode[]): void {
  const { value } = node;
  if (form instanceof Map) {
    if (!(value instanceof Map)) throw new Mismatch(node, `is ${kindOf(node)}, but a struct needs an object`);
    for (const [member, inner] of form) collect(memberOf(node, member), inner, leaves);
  } else if (Array.isArray(form)) {
    if (Array.isArray(value) && value.length === form.length) {
      return form.forEach((inner, index) => collect(value[index], inner, leaves));
    }
    throw new Mismatch(node, `is ${kindOf(node)}, but a list of ${form.length} is needed`, hintFor(node));
  } else {
    leaves.push(node);
  }
}

function hintFor({ value }: JsonNode): string | undefined {
  if (value === "null") return 'write "nan" for a float that is missing';
  if (value instanceof Map && value.size > 0) {
    return `use a struct, or choose a member, as in column: ${describe(value.keys().next().value)}`;
  }
}

function leavesOf(root: JsonNode, { form, slots, type }: Element): JsonNode[] {
  const { value } = root;
  const isFlat = Array.isArray(value) && value.every((item) => typeof item.value === "string");
  if (isFlat && (type.scalar || value.length === 0)) {
    if (value.length % slots.length === 0) return value;
    throw new Mismatch(root, `has ${plural(value.length, "number")}, which is no whole count of ${type.name}`);
  }
  const leaves: JsonNode[] = [];
  // The first item sets the depth for all, so that a stray list or number among them is reported.
  const visit = (node: JsonNode, outer: number): void => {
    if (outer <= 0) collect(node, form, leaves);
    else if (Array.isArray(node.value)) node.value.forEach((item) => visit(item, outer - 1));
    else throw new Mismatch(node, `is ${kindOf(node)}, but those before it are lists`);
  };
  visit(root, Math.max(depthOf(root) - dimensionsOf(form).dimensions.length, 0));
  return leaves;
}

function store(scalars: PackedScalars, index: number, node: JsonNode): void {
  const { value } = node;
  if (typeof value !== "string") throw new Mismatch(node, `is ${kindOf(node)}, but a number is needed`, hintFor(node));
  const misfit = value === "true" || value === "false"
    ? scalars.set(index, Number(value === "true"))
    : storeText(scalars, index, value[0] === '"' ? value.slice(1, -1).trim() : value);
  if (misfit) throw new Mismatch(node, `is ${kindOf(node)}, which ${misfit.problem}`, misfit.fix ?? hintFor(node));
}

export function decode(bytes: Uint8Array, name: string, element: Element, options: ReadOptions): Uint8Array {
  const source = new Source(decodeText(bytes, name), { file: name });
  const root = parseJson(source);
  const columns = columnsOf(options);
  try {
    const leaves = leavesOf(columns ? select(root, columns) : root, element);
    const scalars = PackedScalars.allocate(element, leaves.length / element.slots.length, name);
    leaves.forEach((leaf, index) => store(scalars, index, leaf));
    return scalars.bytes;
  } catch (error) {
    if (!(error instanceof Mismatch)) throw error;
    const { node, problem, fix } = error;
    const place = source.place({ start: node.start, end: node.start + 1 });
    throw new DataError(`data${pathTo(node, root)} ${problem}`, { place, fix });
  }
}

export function encode(bytes: Uint8Array, _name: string, element: Element): Uint8Array {
  const scalars = new PackedScalars(element, bytes);
  let next = 0;
  function format(form: Form): string {
    if (Array.isArray(form)) return `[${form.map(format).join(", ")}]`;
    if (form instanceof Map) return `{${Array.from(form, ([key, inner]) => `"${key}": ${format(inner)}`).join(", ")}}`;
    const value = scalars.get(next++);
    // JSON has no NaN or infinity, and most of its readers round integers past 2^53. Strings keep both.
    const isPortable = typeof value === "bigint" ? Number.isSafeInteger(Number(value)) : Number.isFinite(value);
    return isPortable ? formatNumber(value, form.scalar) : `"${formatNumber(value, form.scalar)}"`;
  }
  return encodeLines(function* () {
    yield "[";
    while (next < scalars.length) yield `  ${format(element.form)}${next < scalars.length ? "," : ""}`;
    yield "]";
  }());
}
