/** Prints the typed tree as WGSL, and maps each line back to the user's text. It is the last stage, and decides nothing. */
import type { Span } from "../base/source.ts";
import { literalOf } from "../wgsl/constants/literals.ts";
import { mayMix, PRECEDENCE } from "../wgsl/syntax/operators.ts";
import { heldBy } from "../wgsl/tree/build.ts";
import type { Binary, Expression, Fn, If, Loop, Statement, Value, Variable } from "../wgsl/tree/tree.ts";
import { partOf } from "../wgsl/tree/type_rules.ts";
import { type Struct, type Type, type View, VOID } from "../wgsl/tree/types.ts";
import type { NamedModule } from "./passes/renaming.ts";

export interface MappedCode {
  readonly code: string;
  /** The user's text that a line of `code`, from 1, came from; undefined for Cairn's own lines. */
  spanAt(line: number): Span | undefined;
}

type Line = readonly [text: string, span: Span | undefined];

/** Loads are not written, so what is printed for one is its reference. */
function shown(node: Expression): Expression {
  return node.kind === "unary" && node.operator === "load" ? node.operand : node;
}

class Printer {
  readonly structs = new Set<Struct>();
  readonly #module: NamedModule;
  #lines: Line[] = [];
  #indent = "";

  constructor(module: NamedModule) {
    this.#module = module;
  }

  /** The lines of one module-level declaration. */
  declaration(item: Fn | Variable | Struct): Line[] {
    this.#lines = [];
    if ("body" in item) this.#function(item);
    else if (item.kind === "struct") this.#struct(item);
    else this.#global(item);
    return this.#lines;
  }

  #line(text: string, span: Span | undefined): void {
    this.#lines.push([this.#indent + text, span]);
  }

  #indented(print: () => void): void {
    const outer = this.#indent;
    this.#indent += "  ";
    print();
    this.#indent = outer;
  }

  #name(named: Fn | Variable | Struct): string {
    return this.#module.names.get(named)!;
  }

  /** Each type has one spelling: Deno takes an alias of a type for another type. */
  #type(type: Type): string {
    if (type.kind === "struct") return this.structs.add(type) && this.#name(type);
    if (type.kind === "pointer") {
      return `ptr<${type.space}, ${this.#type(type.store)}${type.space === "storage" ? `, ${type.access}` : ""}>`;
    }
    if (type.kind !== "array") return type.name;
    return `array<${this.#type(type.element)}${type.count === Infinity ? "" : `, ${type.count}`}>`;
  }

  /** An alignment that comes from inside a member's type is written out too, or Deno would forget it. */
  #struct(struct: Struct): void {
    this.#line(`struct ${this.#name(struct)} {`, struct.span);
    for (const { name, type, size, align = type.layout.align } of struct.members) {
      const aligned = align > type.naturalAlign ? `@align(${align}) ` : "";
      this.#line(
        `  ${aligned}${size && type.sizing === "fixed" ? `@size(${size}) ` : ""}${name}: ${this.#type(type)},`,
        struct.span,
      );
    }
    this.#line("}", struct.span);
  }

  #global(variable: Variable): void {
    const { kind, slot, initializer, span } = variable;
    const { space, access } = variable.type as View;
    const bound = slot && (space === "storage" || space === "uniform")
      ? `@group(${slot.group}) @binding(${slot.binding}) `
      : "";
    const head = kind === "const" ? kind : `${bound}var<${space}${space === "storage" ? `, ${access}` : ""}>`;
    this.#line(`${head} ${this.#declared(variable, initializer)};`, span);
  }

  #declared(variable: Variable, value: Expression | undefined): string {
    return this.#name(variable) + (value ? ` = ${this.#expression(value)}` : `: ${this.#type(heldBy(variable))}`);
  }

  #function(fn: Fn): void {
    const isEntry = fn === this.#module.entry;
    const parameters = fn.parameters.map((it) =>
      (isEntry ? `@builtin(${it.io!.builtin}) ` : "") + this.#declared(it, undefined)
    );
    const list = isEntry ? parameters.join(",\n  ") : parameters.join(", ");
    if (isEntry) {
      const subgroup = fn.subgroupSize ? ` @subgroup_size(${fn.subgroupSize})` : "";
      this.#line(`@compute @workgroup_size(${fn.workgroupSize!.join(", ")})${subgroup}`, fn.span);
    }
    const head = `fn ${this.#name(fn)}(${isEntry && list ? `\n  ${list},\n` : list})${
      fn.result === VOID ? "" : ` -> ${this.#type(fn.result)}`
    } {`;
    for (const text of head.split("\n")) this.#line(text, fn.span);
    this.#body(fn.body);
    this.#line("}", fn.span);
  }

  #body(statements: readonly Statement[]): void {
    this.#indented(() => statements.forEach((statement) => this.#statement(statement)));
  }

  #braced(head: string, statements: readonly Statement[], span: Span | undefined): void {
    this.#line(`${head}{`, span);
    this.#body(statements);
    this.#line("}", span);
  }

  /** A statement that ends in a semicolon, without it; undefined for the others. */
  #simple(node: Statement): string | undefined {
    switch (node.kind) {
      case "declare":
        return `${node.variable.kind} ${this.#declared(node.variable, node.value)}`;
      case "assign":
        return `${this.#expression(node.target)} ${node.operator ?? ""}= ${this.#expression(node.value)}`;
      case "evaluate":
        return (node.value.type === VOID ? "" : "_ = ") + this.#expression(node.value);
      case "return":
      case "break":
      case "continue":
      case "discard":
        return node.value ? `return ${this.#expression(node.value)}` : node.kind;
    }
  }

  #statement(node: Statement): void {
    if (node.kind === "block") this.#braced("", node.body, node.span);
    else if (node.kind === "if") this.#if(node);
    else if (node.kind === "loop") this.#loop(node);
    else if (node.kind !== "switch") this.#line(`${this.#simple(node)};`, node.span);
    else {
      const label = (value: bigint | "default"): string =>
        value === "default" ? value : literalOf(value, node.selector.type);
      this.#line(`switch (${this.#expression(node.selector)}) {`, node.span);
      this.#indented(() =>
        node.cases.forEach(({ values, body }) => this.#braced(`case ${values.map(label).join(", ")} `, body, node.span))
      );
      this.#line("}", node.span);
    }
  }

  #if({ branches, otherwise, span }: If): void {
    branches.forEach(({ condition, body }, position) => {
      this.#line(`${position === 0 ? "" : "} else "}if (${this.#expression(condition)}) {`, condition.span ?? span);
      this.#body(body);
    });
    if (otherwise.length > 0) this.#braced("} else ", otherwise, span);
    else this.#line("}", span);
  }

  #loop(node: Loop): void {
    const { initializer, condition, body, continuing, breakIf, span } = node;
    const test = condition ? this.#expression(condition) : "";
    const [start, update] = [initializer, continuing].map((list) =>
      list.length > 1 ? undefined : list.length === 0 ? "" : this.#simple(list[0])
    );
    if (node.hasHeader && start !== undefined && update !== undefined && continuing[0]?.kind !== "declare") {
      return this.#braced(
        test && !start && !update ? `while (${test}) ` : `for (${start}; ${test}; ${update}) `,
        body,
        span,
      );
    }
    // A lowered clause of several statements cannot stand in a header.
    if (initializer.length > 0) return this.#braced("", [...initializer, { ...node, initializer: [] }], span);
    this.#line("loop {", span);
    if (test) this.#line(`  if !(${test}) { break; }`, span);
    this.#body(body);
    if (continuing.length > 0 || breakIf) {
      this.#line("  continuing {", span);
      this.#indented(() => this.#body(continuing));
      if (breakIf) this.#line(`    break if ${this.#expression(breakIf)};`, breakIf.span ?? span);
      this.#line("  }", span);
    }
    this.#line("}", span);
  }

  /** A zero vector is spelt out like any other: `vec2f()` inside a longer vector makes Deno lose the device. */
  #constant(value: Value, type: Type): string {
    if (typeof value !== "object") return literalOf(value, type);
    return `${this.#type(type)}(${
      value.map((part, position) => this.#constant(part, partOf(type, position))).join(", ")
    })`;
  }

  /** `node` where only a name, a call or the like can stand bare. */
  #primary(node: Expression, mayHavePrefix = false): string {
    const text = this.#expression(node);
    const { kind } = shown(node);
    return kind === "binary" || (kind === "unary" || text[0] === "-") && !mayHavePrefix ? `(${text})` : text;
  }

  /** A comparison by `<` is always enclosed, since a later `>` could make a template list of it. */
  #operand({ operator }: Binary, node: Expression, isLeft: boolean): string {
    const binds = node.kind === "binary" && !/^(<|<<|>>)$/.test(node.operator) && mayMix(operator, node.operator) &&
      PRECEDENCE.get(node.operator)! + Number(isLeft) > PRECEDENCE.get(operator)!;
    return binds ? this.#expression(node) : this.#primary(node, true);
  }

  #arguments(args: readonly Expression[]): string {
    return `(${
      args.map((arg) => arg.kind === "binary" && arg.operator === "<" ? this.#primary(arg) : this.#expression(arg))
        .join(", ")
    })`;
  }

  #expression(node: Expression): string {
    switch (node.kind) {
      case "constant":
        return this.#constant(node.value, node.type);
      case "name":
        return this.#name(node.variable);
      case "unary":
        return node.operator === "load" ? this.#expression(node.operand) : node.operator + this.#primary(node.operand);
      case "binary":
        return `${this.#operand(node, node.left, true)} ${node.operator} ${this.#operand(node, node.right, false)}`;
      case "index": {
        const isComponent = node.index.kind === "constant" && heldBy(node.base).kind === "vector";
        return this.#primary(node.base) +
          (isComponent ? `.${"xyzw"[Number(node.index.value)]}` : `[${this.#expression(node.index)}]`);
      }
      case "member":
        return `${this.#primary(node.base)}.${(heldBy(node.base) as Struct).members[node.position].name}`;
      case "swizzle":
        return `${this.#primary(node.base)}.${node.components.map((component) => "xyzw"[component]).join("")}`;
      case "call":
        return this.#name(node.callee) + this.#arguments(node.args);
      case "builtin":
        return (node.name === "bitcast" ? `bitcast<${node.type.name}>` : node.name) + this.#arguments(node.args);
      case "construct":
        return this.#type(node.type) + this.#arguments(node.args);
    }
  }
}

/** The user's declarations come first, in their order; then the entry point, and Cairn's own. */
export function print(module: NamedModule, directives: readonly string[]): MappedCode {
  const printer = new Printer(module);
  const printed = new Map<Fn | Variable | Struct, Line[]>();
  for (const item of [...module.functions.toReversed(), ...module.globals]) {
    printed.set(item, printer.declaration(item));
  }
  for (const struct of printer.structs) printed.set(struct, printer.declaration(struct));
  const rank = (item: Fn | Variable | Struct): number => item !== module.entry && item.span ? item.span.start : 2 ** 31;
  const parts = [
    ...directives.map((text): Line[] => [[text, undefined]]),
    ...[...printed.keys()].sort((a, b) => rank(a) - rank(b)).map((item) => printed.get(item)!),
  ];
  const lines = parts.flatMap((part): Line[] => [...part, ["", undefined]]);
  const spans = lines.map(([, span]) => span && { start: span.start, end: span.end });
  return { code: lines.map(([text]) => text).join("\n"), spanAt: (line) => spans[line - 1] };
}
