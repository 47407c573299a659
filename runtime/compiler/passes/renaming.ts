/**
 * Gives everything in a module the name that it is printed with. No name hides another, or one of WGSL's own, so none
 * of the user's can collide with Cairn's. The user's are served first, and change only if they must.
 */
import { KEYWORDS, PREDECLARED, RESERVED } from "../../wgsl/predeclared.ts";
import type { Fn, Statement, Variable } from "../../wgsl/tree/tree.ts";
import type { Struct, Type } from "../../wgsl/tree/types.ts";
import { functionsOf, type Node, walk } from "../../wgsl/tree/walk.ts";

/** A module as the printer takes it. */
export interface NamedModule {
  readonly entry: Fn;
  readonly functions: readonly Fn[];
  readonly globals: readonly Variable[];
  readonly names: ReadonlyMap<Fn | Variable | Struct, string>;
}

/** Deno reads these as constants of its own, whatever the module declares. */
const DRIVER_NAMES = /^RAY_(FLAG|QUERY_INTERSECTION)_/;

function moduleLevelOf(functions: readonly Fn[]): { globals: Set<Variable>; structs: Struct[] } {
  const [globals, locals, types] = [new Set<Variable>(), new Set<Variable>(), new Set<Type>()];
  const visit = (node: Node): void => {
    if ("type" in node) types.add(node.type);
    if (node.kind === "declare") locals.add(node.variable) && types.add(node.variable.type);
    else if (node.kind === "name" && !locals.has(node.variable)) globals.add(node.variable);
  };
  for (const { parameters, result, body } of functions) {
    for (const parameter of parameters) locals.add(parameter) && types.add(parameter.type);
    types.add(result);
    walk(body, visit);
  }
  for (const { initializer } of globals) if (initializer) walk([initializer], visit);
  for (const type of types) {
    if (type.kind === "struct") type.members.forEach((member) => types.add(member.type));
    else if ("element" in type || "store" in type) types.add("store" in type ? type.store : type.element);
  }
  return { globals, structs: [...types].filter((type) => type.kind === "struct") };
}

class Namer {
  readonly names = new Map<Fn | Variable | Struct, string>();
  /** The names in scope, in the order they came into it. */
  readonly #stack: string[] = [];
  readonly #visible = new Set<string>();
  /** The last suffix that each name was given. */
  readonly #suffixes = new Map<string, number>();

  declare(named: Fn | Variable | Struct): void {
    const wish = named.name.replace(DRIVER_NAMES, "user_$&").replace(/\P{XID_Continue}+/gu, "_");
    let name = wish;
    while (this.#visible.has(name) || PREDECLARED.has(name) || KEYWORDS.has(name) || RESERVED.has(name)) {
      this.#suffixes.set(wish, (this.#suffixes.get(wish) ?? 0) + 1);
      name = `${wish}_${this.#suffixes.get(wish)}`;
    }
    this.#visible.add(name);
    this.#stack.push(name);
    this.names.set(named, name);
  }

  scope(statements: readonly Statement[], parameters: readonly Variable[] = []): void {
    const outer = this.#stack.length;
    for (const parameter of parameters) this.declare(parameter);
    for (const node of statements) {
      if (node.kind === "declare") this.declare(node.variable);
      else if (node.kind === "block") this.scope(node.body);
      else if (node.kind === "loop") this.scope([...node.initializer, ...node.body, ...node.continuing]);
      else if (node.kind === "switch") node.cases.forEach(({ body }) => this.scope(body));
      else if (node.kind === "if") [...node.branches, { body: node.otherwise }].forEach(({ body }) => this.scope(body));
    }
    for (const name of this.#stack.splice(outer)) this.#visible.delete(name);
  }
}

/** The entry point keeps its name. */
export function rename(entry: Fn): NamedModule {
  const functions = functionsOf(entry);
  const { globals, structs } = moduleLevelOf(functions);
  const others = [...structs, ...globals, ...functions.slice(0, -1)];
  const namer = new Namer();
  for (const named of [entry, ...others.filter(({ span }) => span), ...others.filter(({ span }) => !span)]) {
    namer.declare(named);
  }
  for (const { body, parameters } of functions) namer.scope(body, parameters);
  return { entry, functions, globals: [...globals], names: namer.names };
}
