/** Binds local names to their declarations, following WGSL's scopes, and orders the module by its dependencies. */
import { suggest } from "../../base/suggest.ts";
import { WGSL_LIMITS } from "../limits.ts";
import { LACKING, PREDECLARED } from "../predeclared.ts";
import { lacking, MOST_SHOWN, type Problems, refuse } from "../problems.ts";
import type { Declaration, Module, Name, Node, Statement, TopLevel } from "./ast.ts";
import { forEachChild } from "./walk.ts";

export interface ResolvedModule extends Module {
  readonly globals: ReadonlyMap<string, Declaration & TopLevel>;
  /** The module-level declarations that each item names directly. Keys are in dependency order, users last. */
  readonly uses: ReadonlyMap<TopLevel, ReadonlySet<TopLevel>>;
}

type Scope = Map<string, Declaration>;

export interface NameListener {
  /** Hears of each name that no local declaration gives a meaning. */
  free(name: Name, scopes: readonly Scope[]): void;
  repeated?(declaration: Declaration, earlier: Declaration): void;
}

/** Sets `local` on the names in `root` that a parameter or a declaration in a function gives a meaning. */
export function bindLocals(root: Node, listener: NameListener): void {
  const scopes: Scope[] = [];
  const declare = (declaration: Declaration): void => {
    const earlier = scopes.at(-1)?.get(declaration.name);
    if (earlier) listener.repeated?.(declaration, earlier);
    else scopes.at(-1)?.set(declaration.name, declaration);
  };
  const scoped = (body: () => void): void => {
    scopes.push(new Map());
    body();
    scopes.pop();
  };
  const visit = (node: Node): void => {
    if (node.kind === "name") {
      for (let at = scopes.length - 1; at >= 0 && !node.local; at--) node.local = scopes[at].get(node.name);
      if (!node.local) listener.free(node, scopes);
    }
    if (node.kind === "fn") {
      // Parameters are visible in the body only, and share a scope with its outermost statements.
      forEachChild(node, (child) => child !== node.body && visit(child));
      scoped(() => {
        node.parameters.forEach(declare);
        node.body.statements.forEach(visit);
      });
    } else if (node.kind === "loop") {
      // `continuing` sees the declarations of the loop's body.
      const statements: Statement[] = [...node.body.statements, ...node.continuing ? [node.continuing] : []];
      scoped(() => statements.forEach(visit));
    } else if (node.kind === "block" || node.kind === "for") scoped(() => forEachChild(node, visit));
    else forEachChild(node, visit);
    // Declared only now, so that `let g = g[0]` reads the outer `g`.
    if (node.kind === "var" || node.kind === "let" || node.kind === "const") declare(node);
  };
  visit(root);
}

/** An item in a cycle, or in too long a chain, comes out before something that it uses. */
function inDependencyOrder(uses: ResolvedModule["uses"], problems: Problems): ResolvedModule["uses"] {
  const ordered = new Map<TopLevel, ReadonlySet<TopLevel>>();
  const heights = new Map<TopLevel, number>();
  const path = new Set<TopLevel>();
  const tooDeep = (item: TopLevel): never =>
    refuse(item, `declarations depend on each other more than ${WGSL_LIMITS.dependencies} deep, the limit`);
  const visit = (item: TopLevel): number => {
    let height = heights.get(item) ?? 0;
    if (height > 0) return height;
    if (path.has(item)) {
      const reason = `'${(item as Declaration).name}' depends on itself, which WGSL forbids`;
      problems.add("fatal", { span: item, reason });
      return heights.set(item, 1).get(item)!;
    }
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

export function resolveModule(module: Module, problems: Problems): ResolvedModule {
  const globals = new Map<string, Declaration & TopLevel>();
  const isShown = (): boolean => problems.all.length < MOST_SHOWN;
  const repeated = (span: Declaration, earlier: Declaration): void => {
    const where = isShown() ? ` on line ${module.source.place(earlier).line}` : "";
    problems.add("fatal", { span, reason: `'${span.name}' is already declared${where}` });
  };
  for (const item of module.items) {
    if (!("name" in item)) continue;
    if (globals.has(item.name)) repeated(item, globals.get(item.name)!);
    else globals.set(item.name, item);
  }
  const usedBy = (item: TopLevel): Set<TopLevel> => {
    const used = new Set<TopLevel>();
    const free = (span: Name, scopes: readonly Scope[]): void => {
      const { name } = span;
      if (globals.has(name)) return void used.add(globals.get(name)!);
      if (PREDECLARED.has(name) || module.unparsed.has(name) || !isShown()) return;
      const known = [...scopes.toReversed(), globals].flatMap((scope) => [...scope.keys()]);
      const feature = LACKING.get(name);
      const fix = feature ? undefined : suggest(name, [...known, ...PREDECLARED]);
      problems.add("fatal", { span, reason: feature ? lacking(name, feature) : `unknown name '${name}'`, fix });
    };
    bindLocals(item, { free, repeated });
    return used;
  };
  const uses = new Map(module.items.map((item) => [item, usedBy(item)]));
  return { ...module, globals, uses: inDependencyOrder(uses, problems) };
}

/** `roots` and everything they use, directly or not. */
export function reachable(module: ResolvedModule, roots: Iterable<TopLevel>): Set<TopLevel> {
  const found = new Set(roots);
  for (const item of found) for (const used of module.uses.get(item)!) found.add(used);
  return found;
}
