/**
 * Prints the user's syntax tree as WGSL again: the entry point, and whatever the printed text names.
 * Each lowering extends it, and overrides how bindings are declared and used.
 */
import { type Attribute, attribute, type Block, type Declaration, type Expression } from "../wgsl/ast.ts";
import type {
  Fn,
  For,
  Name,
  Parameter,
  Statement,
  Struct,
  StructMember,
  Switch,
  TopLevel,
  Variable,
} from "../wgsl/ast.ts";
import { unalias } from "../wgsl/constants.ts";
import type { MemoryType } from "../wgsl/layout.ts";
import { PREDECLARED, WORD_ATTRIBUTES } from "../wgsl/predeclared.ts";
import type { Analysis } from "./analysis.ts";
import type { Binding } from "./bindings.ts";
import { indent } from "./linker.ts";
import { literalOf } from "./overrides.ts";
import { mark } from "./source_map.ts";

/** These move to the generated entry point, which calls the user's. */
const ENTRY_ATTRIBUTES = new Set(["compute", "workgroup_size", "builtin"]);

/** What goes before a user's name that would hide a built-in or generated one. It occurs nowhere in `text`. */
export function renamingPrefix(text: string): string {
  const taken = new Set(text.match(/user\d*_/g));
  for (let attempt = 0;; attempt++) if (!taken.has(`user${attempt || ""}_`)) return `user${attempt || ""}_`;
}

/** Whether `type` is a pointer into a binding. */
export function isResourcePointer(type: Name | undefined): boolean {
  const { name, declaration, template } = type ? unalias(type) : {} as Partial<Name>;
  const space = template?.[0];
  return name === "ptr" && !declaration && space?.kind === "name" && /^(storage|uniform|immediate)$/.test(space.name);
}

export abstract class Printer {
  protected readonly analysis: Analysis;
  readonly #bindings: ReadonlyMap<Declaration, Binding>;
  readonly #voted: ReadonlySet<Expression>;
  readonly #prefix: string;
  readonly #needed = new Set<TopLevel>();

  /** `voted` are the expressions that must be made uniform again; see uniformity.ts. */
  constructor(analysis: Analysis, voted: ReadonlySet<Expression>) {
    this.analysis = analysis;
    this.#bindings = new Map(analysis.bindings.map((binding) => [binding.variable, binding]));
    this.#voted = voted;
    this.#prefix = renamingPrefix(analysis.module.source.text);
  }

  protected abstract declareBinding(binding: Binding): string;

  protected bindingOf(declaration: Declaration | undefined): Binding | undefined {
    return declaration && this.#bindings.get(declaration);
  }

  /** The printed name of `declaration`. Naming a module-level one gets it printed. */
  nameOf(declaration: Declaration): string {
    const { name } = declaration;
    if (this.analysis.module.globals.get(name) === declaration) this.#needed.add(declaration as TopLevel);
    return PREDECLARED.has(name) || name.startsWith("cairn_") ? this.#prefix + name : name;
  }

  typeName(type: MemoryType): string {
    if (type.kind === "struct") return this.nameOf(this.analysis.module.globals.get(type.name)!);
    return type.kind === "array" ? `array<${this.typeName(type.element)}, ${type.count}>` : type.name;
  }

  /** The text of everything that was named, and of all that it names in turn. */
  printModule(): string {
    const { module, entry } = this.analysis;
    for (const item of module.items) if (item.kind === "const_assert") this.#needed.add(item);
    this.#needed.add(entry);
    const printed = new Map<TopLevel, string>();
    const extra: string[] = [];
    do {
      for (const item of this.#needed) if (!printed.has(item)) printed.set(item, this.#item(item).join("\n"));
      extra.push(...this.printPending());
    } while (printed.size < this.#needed.size);
    return [...module.items.flatMap((item) => printed.get(item) || []), ...extra].join("\n\n");
  }

  /** Further declarations that the text printed so far needs. */
  protected printPending(): string[] {
    return [];
  }

  #item(item: TopLevel): string[] {
    if (item.kind === "fn") return this.fn(item, this.nameOf(item));
    if (item.kind === "alias") return [`${mark(item)}alias ${this.nameOf(item)} = ${this.expression(item.type)};`];
    if (item.kind === "struct") {
      const members = item.members.map((member) => {
        const attributes = this.#attributes(this.memberAttributes(item, member));
        return `${mark(member)}${attributes}${member.name}: ${this.expression(member.type)},`;
      });
      return [`${mark(item)}struct ${this.nameOf(item)} {`, ...indent(members), "}"];
    }
    const binding = item.kind === "var" ? this.bindingOf(item) : undefined;
    if (binding) return [mark(item) + this.declareBinding(binding)];
    const given = item.kind === "override" ? this.analysis.overrides.get(item) : undefined;
    if (given) return [`${mark(item)}override ${this.nameOf(item as Variable)}: ${given.kind} = ${literalOf(given)};`];
    return this.statement(item);
  }

  protected fn(fn: Fn, name: string): string[] {
    const kept = (attributes: readonly Attribute[]): string =>
      this.#attributes(attributes.filter(({ name }) => !attribute(fn, "compute") || !ENTRY_ATTRIBUTES.has(name)));
    const parameters = fn.parameters.map((p) => `${kept(p.attributes)}${this.nameOf(p)}: ${this.parameterType(p)}`);
    const result = fn.result ? ` -> ${this.#attributes(fn.result.attributes)}${this.expression(fn.result.type)}` : "";
    return this.#block(`${mark(fn)}${kept(fn.attributes)}fn ${name}(${parameters.join(", ")})${result} `, fn.body);
  }

  protected memberAttributes(_struct: Struct, member: StructMember): readonly Attribute[] {
    return member.attributes;
  }

  protected parameterType(parameter: Parameter): string {
    return this.expression(parameter.type);
  }

  #attributes(attributes: readonly Attribute[]): string {
    const word = (arg: Expression): string =>
      arg.kind === "name" ? arg.name : arg.kind === "member" ? `${word(arg.base)}.${arg.member}` : this.expression(arg);
    return attributes.map(({ name, args }) => {
      const list = args.map((arg) => WORD_ATTRIBUTES.has(name) ? word(arg) : this.expression(arg));
      return list.length > 0 ? `@${name}(${list.join(", ")}) ` : `@${name} `;
    }).join("");
  }

  #block(head: string, block: Block, tail: readonly string[] = []): string[] {
    const body = block.statements.flatMap((statement) => this.statement(statement));
    return [`${head}${this.#attributes(block.attributes)}{`, ...indent([...body, ...tail]), "}"];
  }

  protected statement(node: Statement): string[] {
    const compound = node.kind === "if" || node.kind === "switch" || node.kind === "loop" || node.kind === "for";
    const head = mark(node) + (compound ? this.#attributes(node.attributes) : "");
    switch (node.kind) {
      case "block":
        return this.#block(head, node);
      case "var":
      case "let":
      case "const":
      case "override": {
        const qualifiers = node.qualifiers.length > 0 ? `<${node.qualifiers.join(", ")}>` : "";
        // A lowering may change such a pointer's type, which its initializer then supplies.
        const type = node.type && !isResourcePointer(node.type) ? `: ${this.expression(node.type)}` : "";
        const value = node.initializer ? ` = ${this.expression(node.initializer)}` : "";
        return [`${head}${node.kind}${qualifiers} ${this.nameOf(node)}${type}${value};`];
      }
      case "assign": {
        const target = node.target ? this.expression(node.target) : "_";
        return [`${head}${target}${node.value ? ` ${node.operator} ${this.expression(node.value)}` : node.operator};`];
      }
      case "call":
        return [`${this.expression(node)};`];
      case "if":
        return node.branches.flatMap(({ condition, body }, index) => {
          const test = condition ? `if ${this.#condition(condition)} ` : "";
          const lines = this.#block((index === 0 ? head : "} else ") + test, body);
          return index === node.branches.length - 1 ? lines : lines.slice(0, -1);
        });
      case "switch":
        return this.#switch(head, node);
      case "loop":
        return this.#block(`${head}loop `, node.body, node.continuing && this.#block("continuing ", node.continuing));
      case "for":
        return this.#for(head, node);
      default:
        return [`${head}${node.kind}${node.value ? ` ${this.#condition(node.value)}` : ""};`];
    }
  }

  #condition(node: Expression): string {
    return this.#voted.has(node) ? `cairn_agree(${this.expression(node)})` : this.expression(node);
  }

  /** An integer that decides where a barrier or a uniform load goes. */
  #integer(node: Expression): string {
    return this.#voted.has(node) ? `cairn_vote(u32(${this.expression(node)}))` : this.expression(node);
  }

  #switch(head: string, node: Switch): string[] {
    const label = (selector: Expression | "default"): string => {
      if (selector === "default") return selector;
      if (!this.#voted.has(node.selector)) return this.expression(selector);
      return `${BigInt.asUintN(32, BigInt(Math.trunc(Number(this.analysis.constants.scalar(selector).value))))}u`;
    };
    const cases = node.cases.flatMap((arm) => this.#block(`case ${arm.selectors.map(label).join(", ")} `, arm.body));
    return [`${head}switch ${this.#integer(node.selector)} {`, ...indent(cases), "}"];
  }

  #for(head: string, node: For): string[] {
    const initializer = node.initializer ? this.statement(node.initializer) : [];
    const condition = node.condition ? this.#condition(node.condition) : "";
    const update = node.update ? this.statement(node.update) : [];
    if (condition && !node.initializer && !node.update) return this.#block(`${head}while ${condition} `, node.body);
    if (initializer.length <= 1 && update.length <= 1) {
      const header = `${initializer[0] ?? ";"} ${condition}; ${update[0]?.slice(0, -1) ?? ""}`;
      return this.#block(`${head}for (${header}) `, node.body);
    }
    // A lowered clause of several statements cannot stand in the header.
    const test = condition ? [`if !(${condition}) { break; }`] : [];
    const body = [...test, ...this.#block("", node.body), "continuing {", ...indent(update), "}"];
    return ["{", ...indent([...initializer, `${head}loop {`, ...indent(body), "}"]), "}"];
  }

  protected list(nodes: readonly Expression[]): string {
    return nodes.map((node) => this.expression(node)).join(", ");
  }

  expression(node: Expression): string {
    switch (node.kind) {
      case "literal":
        return mark(node) + node.text;
      case "name": {
        const name = node.declaration ? this.nameOf(node.declaration) : node.name;
        return `${mark(node)}${name}${node.template ? `<${this.list(node.template)}>` : ""}`;
      }
      case "call":
        return `${this.expression(node.callee)}(${this.list(node.args)})`;
      case "unary":
        return `${node.operator}${node.operand.kind === "unary" ? " " : ""}${this.expression(node.operand)}`;
      case "binary":
        return `${this.#condition(node.left)} ${node.operator} ${this.expression(node.right)}`;
      case "index":
        return `${this.expression(node.base)}[${this.#integer(node.index)}]`;
      case "member":
        return `${this.expression(node.base)}.${node.member}`;
      case "parenthesized":
        return `(${this.expression(node.inner)})`;
    }
  }
}
