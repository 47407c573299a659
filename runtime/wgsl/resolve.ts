/** Binds each name to its declaration, following WGSL's scopes, and orders the module by its dependencies. */
import type { Source } from "../base/source.ts";
import { suggest } from "../base/suggest.ts";
import type { Attribute, Declaration, Module, Name, Node, Statement, TopLevel } from "./ast.ts";
import { WGSL_LIMITS } from "./limits.ts";
import { ATTRIBUTES, PREDECLARED } from "./predeclared.ts";
import { reject } from "./reject.ts";
import { forEachChild } from "./walk.ts";

export interface ResolvedModule extends Module {
  readonly globals: ReadonlyMap<string, Declaration>;
  /** The module-level declarations that each item names directly. Keys are in dependency order, users last. */
  readonly uses: ReadonlyMap<TopLevel, ReadonlySet<TopLevel>>;
}

class Scopes {
  readonly globals = new Map<string, Declaration>();
  readonly #source: Source;
  readonly #stack = [this.globals];
  #used = new Set<TopLevel>();

  constructor(source: Source) {
    this.#source = source;
  }

  declare(declaration: Declaration): void {
    const scope = this.#stack[this.#stack.length - 1];
    const earlier = scope.get(declaration.name);
    if (earlier) {
      const { line } = this.#source.place(earlier);
      reject(this.#source, declaration, `'${declaration.name}' is already declared on line ${line}`);
    }
    scope.set(declaration.name, declaration);
  }

  /** Resolves the names in `item`, and returns the module-level declarations among them. */
  resolve(item: TopLevel): Set<TopLevel> {
    this.#used = new Set();
    if (item.kind === "struct") this.#checkMembers(item.members);
    if ("attributes" in item) this.#checkAttributes(item.attributes);
    if (item.kind !== "fn") forEachChild(item, this.#visit);
    else {
      // Parameters are visible in the body only, and share a scope with its outermost statements.
      forEachChild(item, (child) => child !== item.body && this.#visit(child));
      this.#scoped(() => {
        for (const parameter of item.parameters) this.declare(parameter);
        item.body.statements.forEach(this.#visit);
      });
    }
    return this.#used;
  }

  #checkMembers(members: readonly Omit<Declaration, "kind">[]): void {
    const seen = new Set<string>();
    for (const member of members) {
      if (seen.has(member.name)) reject(this.#source, member, `the struct already has a member '${member.name}'`);
      seen.add(member.name);
      this.#checkAttributes(member.attributes);
    }
  }

  #checkAttributes(attributes: readonly Attribute[]): void {
    const unknown = attributes.find(({ name }) => !ATTRIBUTES.has(name));
    if (unknown) {
      reject(this.#source, unknown, `unknown attribute '@${unknown.name}'`, suggest(unknown.name, ATTRIBUTES));
    }
  }

  #scoped(body: () => void): void {
    this.#stack.push(new Map());
    body();
    this.#stack.pop();
  }

  #lookUp(name: Name): void {
    const scope = this.#stack.findLast((candidate) => candidate.has(name.name));
    name.declaration = scope?.get(name.name);
    if (scope === this.globals) this.#used.add(name.declaration as TopLevel);
    if (scope || PREDECLARED.has(name.name)) return;
    const known = [...this.#stack.toReversed().flatMap((visible) => [...visible.keys()]), ...PREDECLARED];
    reject(this.#source, name, `unknown name '${name.name}'`, suggest(name.name, known));
  }

  readonly #visit = (node: Node): void => {
    if (node.kind === "name") this.#lookUp(node);
    if (node.kind === "loop") {
      // `continuing` sees the declarations of the loop's body.
      const statements: Statement[] = [...node.body.statements, ...node.continuing ? [node.continuing] : []];
      this.#scoped(() => statements.forEach(this.#visit));
    } else if (node.kind === "block" || node.kind === "for") this.#scoped(() => forEachChild(node, this.#visit));
    else forEachChild(node, this.#visit);
    // Declared only now, so that `let g = g[0]` reads the outer `g`.
    if (node.kind === "var" || node.kind === "let" || node.kind === "const") this.declare(node);
  };
}

function inDependencyOrder(source: Source, uses: ResolvedModule["uses"]): ResolvedModule["uses"] {
  const ordered = new Map<TopLevel, ReadonlySet<TopLevel>>();
  const heights = new Map<TopLevel, number>();
  const path = new Set<TopLevel>();
  const tooDeep = (item: TopLevel): never =>
    reject(source, item, `declarations depend on each other more than ${WGSL_LIMITS.dependencies} deep, the limit`);
  const visit = (item: TopLevel): number => {
    let height = heights.get(item) ?? 0;
    if (height > 0) return height;
    if (path.has(item)) reject(source, item, `'${(item as Declaration).name}' depends on itself, which WGSL forbids`);
    if (path.add(item).size > WGSL_LIMITS.dependencies) tooDeep(item);
    for (const used of uses.get(item)!) height = Math.max(height, visit(used));
    if (++height > WGSL_LIMITS.dependencies) tooDeep(item);
    path.delete(item);
    heights.set(item, height);
    ordered.set(item, uses.get(item)!);
    return height;
  };
  for (const item of uses.keys()) visit(item);
  return ordered;
}

export function resolveModule(module: Module): ResolvedModule {
  const scopes = new Scopes(module.source);
  for (const item of module.items) if ("name" in item) scopes.declare(item);
  const uses = new Map(module.items.map((item) => [item, scopes.resolve(item)]));
  return { ...module, globals: scopes.globals, uses: inDependencyOrder(module.source, uses) };
}

/** `roots` and everything they use, directly or not, in dependency order. */
export function reachable(module: ResolvedModule, roots: Iterable<TopLevel>): Set<TopLevel> {
  const found = new Set(roots);
  for (const item of found) for (const used of module.uses.get(item)!) found.add(used);
  return new Set([...module.uses.keys()].filter((item) => found.has(item)));
}
