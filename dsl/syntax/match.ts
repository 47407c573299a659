/** Matches one fragment against the grammar, and builds its node. A block's lines are added by the parser. */
import type { Site } from "../site.ts";
import type { Expression, Name } from "./ast.ts";
import { type Fragment, numberOf } from "./fragment.ts";
import { explainMismatch } from "./mismatch.ts";
import { matchRule, type Node } from "./peg.ts";
import { RULES } from "./recipe.ts";

/** The fragment whose tree is being built. Building is synchronous and never nested. */
let fragment: Fragment;

const siteOf = ({ start, end }: Node): Site => fragment.site(start, end);
const textOf = ({ start, end }: Node): string => fragment.text.slice(start, end);
const each = <T>(node: Node): T[] => node.children.map(tree<T>);
const optional = <T>(node: Node): T | undefined => each<T>(node)[0];
const word = (node: Node): Name => ({ kind: "name", text: textOf(node).trim(), ...siteOf(node) });
const fields = (node: Node): unknown => optional(node) ?? [];

/** What each rule's node holds besides its span, from the rule's children. */
const NODES: Readonly<Record<string, (children: readonly Node[]) => object>> = {
  Let: ([, name, , value]) => ({ kind: "let", name: word(name), value: tree(value) }),
  Import: ([, path]) => ({ kind: "import", path: tree(path) }),
  Heap: ([, name, , of, slots]) => ({ kind: "heap", name: word(name), of: word(of), slots: tree(slots) }),
  Buffer: ([, name, member, , type, , length, , , contents]) => ({
    kind: "buffer",
    name: word(name),
    member: optional(member),
    type: word(type),
    length: optional(length),
    contents: optional(contents),
  }),
  Image: ([, name, member, , format, , size, , options, , contents]) => ({
    kind: "image",
    name: word(name),
    member: optional(member),
    format: word(format),
    size: tree(size),
    options: fields(options),
    contents: optional(contents),
  }),
  Mips: ([, image]) => ({ kind: "mips", image: tree(image) }),
  Save: ([, value, path, , options]) => ({
    kind: "save",
    value: tree(value),
    path: tree(path),
    options: each(options),
  }),
  Kernel: ([, name, , , code]) => ({ kind: "kernel", name: word(name), code: tree(code), lines: [] }),
  For: ([, name, , from, , to]) => ({ kind: "for", name: word(name), from: tree(from), to: tree(to) }),
  Assign: ([target, , values]) => ({ kind: "assign", target: tree(target), values: tree(values) }),
  Copy: ([, from, , to]) => ({ kind: "copy", from: tree(from), to: tree(to) }),
  Bind: ([, heap]) => ({ kind: "bind", heap: tree(heap) }),
  Free: ([, targets]) => ({ kind: "free", targets: tree(targets) }),
  Push: ([, offset, , values]) => ({ kind: "push", offset: tree(offset), values: tree(values) }),
  Dispatch: ([, kernel, args, grid, , extent, , , record]) => ({
    kind: "dispatch",
    kernel: word(kernel),
    args: fields(args),
    grid: word(grid).text,
    extent: tree(extent),
    record: optional(record),
  }),
  Batch: () => ({ kind: "batch" }),
  Commands: ([, name]) => ({ kind: "commands", name: word(name) }),
  Run: ([, list, , times]) => ({ kind: "run", list: word(list), times: optional(times) }),
  Execute: ([, options]) => ({ kind: "execute", options: each(options) }),
  Print: ([, values]) => ({ kind: "print", values: tree(values) }),
  Expect_error: ([, , text]) => ({ kind: "expectError", text: tree(text) }),
  Expect_equal: ([, actual, , expected, , within]) => ({
    kind: "expect",
    actual: tree(actual),
    expected: tree(expected),
    within: optional(within),
  }),
  Option: ([name, value]) => ({ kind: "option", name: word(name), value: optional(value) }),
  Tolerance: ([amount, unit]) => ({ kind: "within", amount: tree(amount), unit: unit.children.map(word)[0]?.text }),

  Entry: ([, name]) => ({ kind: "entry", name: word(name) }),
  Override: ([, name, , value]) => ({ kind: "override", name: word(name), value: tree(value) }),
  Map: ([, covered, , only, , from, list]) => ({
    kind: "map",
    covered: tree(covered),
    only: optional(only),
    from: word(from),
    fields: fields(list),
  }),
  Covered_range: ([, group, , from, , to]) => ({
    kind: "bindings",
    group: tree(group),
    from: tree(from),
    to: optional(to),
  }),

  KernelToken: ([type, table, args, from]) => ({
    kind: "token",
    type: word(type),
    table: tree(table),
    fields: fields(args),
    from: optional(from),
  }),
  Token: ([type, list, from]) => ({ kind: "token", type: word(type), fields: fields(list), from: optional(from) }),
  Stream: ([, buffer, layout]) => ({ kind: "stream", buffer: tree(buffer), layout: each(layout) }),
  Layout: ([name, value]) => ({ kind: "field", name: word(name), value: tree(value) }),

  Suffix_slice: ([, from, , to]) => ({ kind: "slice", from: optional(from), to: optional(to) }),
  Suffix_index: ([index]) => ({ kind: "index", index: tree(index) }),
  Suffix_member: ([, member]) => ({ kind: "member", member: word(member) }),
  Call: ([callee, , args]) => ({ kind: "call", callee: word(callee), args: tree(args) }),
  List: ([, items]) => ({ kind: "list", items: tree(items) }),
  Struct: ([, list]) => ({ kind: "struct", fields: tree(list) }),
  Field: ([name, , value]) => ({ kind: "field", name: word(name), value: tree(value) }),
};

function chain([first, operators, rest]: readonly Node[], node: Node): unknown {
  if (rest.children.length === 0) return tree(first);
  const symbols = operators.children.map(textOf);
  return { kind: "chain", operators: symbols, operands: [tree(first), ...each(rest)], ...siteOf(node) };
}

const inner = ([, value]: readonly Node[]): unknown => tree(value);
const lifted = (_: readonly Node[], node: Node): unknown => fragment.lifted.get(node.start);

/** Rules that give something other than a node of their own. */
const OTHERS: Readonly<Record<string, (children: readonly Node[], node: Node) => unknown>> = {
  Expression: chain,
  Product: chain,
  Unary: ([operator, operand], node) =>
    operator.children.length === 0
      ? tree(operand)
      : { kind: "unary", operator: textOf(operator.children[0]), operand: tree(operand), ...siteOf(node) },
  Postfix: ([primary, suffixes]) =>
    each<Expression>(suffixes).reduce((base, suffix) => ({ ...suffix, base, start: base.start }), tree(primary)),
  Group: inner,
  Subscript: inner,
  Fields: inner,
  Table_many: inner,
  Table_one: ([name]) => [word(name)],
  NonemptyListOf: ([first, , rest]) => [tree(first), ...each(rest)],
  EmptyListOf: () => [],
  name: (_, node) => word(node),
  number: (_, node) => ({ kind: "number", value: numberOf(textOf(node), siteOf(node)), ...siteOf(node) }),
  string: (_, node) => ({
    kind: "string",
    value: textOf(node).slice(1, -1).replace(/\\(["\\])/g, "$1"),
    ...siteOf(node),
  }),
  liftedList: lifted,
  liftedWgsl: lifted,
};

function tree<T>(node: Node): T {
  const { rule, children } = node;
  if (rule in NODES) return Object.assign(NODES[rule](children), siteOf(node)) as T;
  return rule in OTHERS ? OTHERS[rule](children, node) as T : tree(children[0]);
}

/** The node that `rule` makes of `text`. `end` says, for errors, what may follow it. */
export function match<T>(text: Fragment, rule: string, end = "the end of the line"): T {
  const result = matchRule(RULES, rule, text.text);
  if ("wanted" in result) explainMismatch(text, result, end);
  fragment = text;
  return tree(result);
}
