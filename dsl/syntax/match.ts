/** Matches one fragment with Ohm, and builds its node. A block's lines are added by the parser. */
import * as ohm from "ohm-js";
import type { Grammar, Node } from "ohm-js";
import type { Site } from "../site.ts";
import type { Expression, Field, Name } from "./ast.ts";
import { type Fragment, numberOf, syntaxError } from "./fragment.ts";
import { explainMismatch, type Mismatch } from "./mismatch.ts";
import { RECIPE } from "./recipe.ts";

/** The fragment whose tree is being built. Building is synchronous and never nested. */
let fragment: Fragment;

const siteOf = ({ source }: Node): Site => fragment.site(source.startIdx, source.endIdx);
const tree = <T>(node: Node): T => node.tree();
const each = <T>(node: Node): T[] => node.children.map(tree<T>);
const optional = <T>(node: Node): T | undefined => each<T>(node)[0];
const word = (node: Node): Name => ({ kind: "name", text: node.sourceString.trim(), ...siteOf(node) });
const fields = (node: Node): unknown => optional(node) ?? [];

/** The arguments of a kernel, where `x` is short for `x: x`. */
function named(node: Node): Field[] {
  return (optional<(Field | Expression)[]>(node) ?? []).map((value) => {
    if (value.kind === "field") return value;
    let name = value;
    while (name.kind === "as") name = name.base;
    if (name.kind !== "name") {
      syntaxError(value, "this argument needs a name", "put its WGSL name and a colon before it");
    }
    return { kind: "field", name, value, source: value.source, start: value.start, end: value.end };
  });
}

/** What each rule's node holds besides its span, from the rule's children. */
const NODES: Readonly<Record<string, (children: Node[]) => object>> = {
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
    args: named(args),
    grid: word(grid).text,
    extent: tree(extent),
    record: optional(record),
  }),
  Batch: () => ({ kind: "batch" }),
  Commands: ([, name]) => ({ kind: "commands", name: word(name) }),
  Run_until: ([, list, , condition, , max]) => ({
    kind: "runUntil",
    list: word(list),
    condition: tree(condition),
    max: tree(max),
  }),
  Run_times: ([, list, , times]) => ({ kind: "run", list: word(list), times: optional(times) }),
  Execute: ([, options]) => ({ kind: "execute", options: each(options) }),
  Print: ([, values]) => ({ kind: "print", values: tree(values) }),
  Expect_error: ([, , text]) => ({ kind: "expectError", text: tree(text) }),
  Expect_holds: ([, condition]) => ({ kind: "expect", condition: tree(condition) }),
  Condition: ([actual, relation, expected, , within]) => ({
    kind: "condition",
    actual: tree(actual),
    relation: relation.sourceString,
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
    fields: named(args),
    from: optional(from),
  }),
  Token: ([type, list, from]) => ({ kind: "token", type: word(type), fields: fields(list), from: optional(from) }),
  Stream: ([, buffer, layout]) => ({ kind: "stream", buffer: tree(buffer), layout: each(layout) }),
  Layout: ([name, value]) => ({ kind: "field", name: word(name), value: tree(value) }),

  Suffix_slice: ([, from, , to]) => ({ kind: "slice", from: optional(from), to: optional(to) }),
  Suffix_index: ([, indices]) => ({ kind: "index", indices: tree(indices) }),
  Suffix_member: ([, member]) => ({ kind: "member", member: word(member) }),
  As: ([, type]) => ({ kind: "as", type: word(type) }),
  Call: ([callee, args]) => ({ kind: "call", callee: word(callee), args: tree(args) }),
  List: ([, items]) => ({ kind: "list", items: tree(items) }),
  Struct: ([, list]) => ({ kind: "struct", fields: tree(list) }),
  Field: ([name, , value]) => ({ kind: "field", name: word(name), value: tree(value) }),
};

function chain([first, operators, rest]: Node[], node: Node): unknown {
  if (rest.numChildren === 0) return tree(first);
  const symbols = operators.children.map(({ sourceString }) => sourceString);
  return { kind: "chain", operators: symbols, operands: [tree(first), ...each(rest)], ...siteOf(node) };
}

const inner = ([, value]: Node[]): unknown => tree(value);
const lifted = (_: Node[], node: Node): unknown => fragment.lifted.get(node.source.startIdx);

/** Rules that give something other than a node of their own. */
const OTHERS: Readonly<Record<string, (children: Node[], node: Node) => unknown>> = {
  Expression: chain,
  Product: chain,
  Unary: ([operator, operand], node) =>
    operator.numChildren === 0
      ? tree(operand)
      : { kind: "unary", operator: operator.child(0).sourceString, operand: tree(operand), ...siteOf(node) },
  Postfix: ([primary, suffixes, views]) =>
    [suffixes, views].flatMap(each<Expression>).reduce(
      (base, suffix) => ({ ...suffix, base, start: siteOf(primary).start }),
      tree(primary),
    ),
  Group: inner,
  Subscript: inner,
  Fields: inner,
  Arguments: inner,
  Table_many: inner,
  Table_one: ([name]) => [word(name)],
  NonemptyListOf: ([first, , rest]) => [tree(first), ...each(rest)],
  EmptyListOf: () => [],
  name: (_, node) => word(node),
  number: (_, node) => ({ kind: "number", value: numberOf(node.sourceString, siteOf(node)), ...siteOf(node) }),
  string: (_, node) => ({
    kind: "string",
    value: node.sourceString.slice(1, -1).replace(/\\(["\\])/g, "$1"),
    ...siteOf(node),
  }),
  liftedList: lifted,
  liftedWgsl: lifted,
};

// Ohm exports this, but its type declarations leave it out.
const grammar = (ohm as unknown as { makeRecipe(recipe: string): Grammar }).makeRecipe(RECIPE);
const semantics = grammar.createSemantics().addOperation<unknown>("tree", {
  _nonterminal(...children) {
    const rule = this.ctorName;
    if (rule in NODES) return Object.assign(NODES[rule](children), siteOf(this));
    return rule in OTHERS ? OTHERS[rule](children, this) : tree(children[0]);
  },
});

/** The node that `rule` makes of `text`. `end` says, for errors, what may follow it. */
export function match<T>(text: Fragment, rule: string, end = "the end of the line"): T {
  const result = grammar.match(text.text, rule);
  if (result.failed()) explainMismatch(text, result as unknown as Mismatch, end);
  fragment = text;
  return semantics(result).tree();
}
