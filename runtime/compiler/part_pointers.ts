/**
 * Deno aborts on a call that passes a pointer to part of a variable, such as `step(&bodies[i].position)`. Here such a
 * call goes to a copy of the function, which takes the whole variable and the indices, and forms the pointer itself.
 * Nothing is copied at run time, and each pointer keeps its root, so aliasing and order stay as they were.
 */
import type * as ast from "../wgsl/ast.ts";
import { WGSL_LIMITS } from "../wgsl/limits.ts";
import { reject } from "../wgsl/reject.ts";
import { type ResolvedModule, resolveModule } from "../wgsl/resolve.ts";
import { predeclared, writtenType } from "../wgsl/written_type.ts";
import { isLocalPointer, letOf, named, type Part, pointerTo } from "./parts.ts";

class Rewriter {
  readonly items: ast.TopLevel[];
  /** The characters of WGSL in the copies that take parts. Their number can grow exponentially. */
  copied = 0;
  readonly #module: ResolvedModule;
  /** Ends each new name, and is nowhere in the user's text. */
  readonly #mark: string;
  readonly #copies = new Map<string, string>();
  readonly #pending: (() => void)[] = [];
  /** What the pointers of the function that is being copied point to. */
  #pointers = new Map<ast.Declaration, Part>();
  #names = 0;

  constructor(module: ResolvedModule, entry: ast.Fn) {
    this.#module = module;
    const longest = module.source.text.match(/_part+/g)?.reduce((most, { length }) => Math.max(most, length), 0);
    this.#mark = "_part".padEnd((longest ?? 0) + 1, "t");
    this.items = module.items.filter(({ kind }) => kind !== "fn");
    this.#copyOf(entry, []);
    for (const work of this.#pending) work();
  }

  #fresh(hint: string): string {
    return `${hint}${this.#mark}${this.#names++}`;
  }

  /** A name for a module-level `type` that no local can shadow. */
  #alias(type: ast.Name): ast.Name {
    const { start, end } = type;
    const name = this.#fresh(type.name);
    this.items.push({ kind: "alias", name, attributes: [], type, start, end });
    return named(name, type);
  }

  #partOf(node: ast.Expression): Part | undefined {
    if (node.kind === "parenthesized") return this.#partOf(node.inner);
    if (node.kind === "unary") return "&*".includes(node.operator) ? this.#partOf(node.operand) : undefined;
    if (node.kind === "member" || node.kind === "index") {
      const base = this.#partOf(node.base);
      return base && { ...base, steps: [...base.steps, node.kind === "member" ? node.member : this.#copy(node.index)] };
    }
    if (node.kind !== "name" || !node.declaration) return undefined;
    const { declaration: origin, start, end } = node;
    if (origin.kind !== "var") return this.#pointers.get(origin);
    if (!["function", "private"].includes(origin.qualifiers[0] ?? (this.#isGlobal(origin) ? "" : "function"))) return;
    return { origin, root: { kind: "unary", operator: "&", operand: named(node.name, node), start, end }, steps: [] };
  }

  /** The part that `node` points to, if it is a pointer. */
  #target(node: ast.Expression | undefined): Part | undefined {
    if (node?.kind === "parenthesized") return this.#target(node.inner);
    if (node?.kind === "name") return node.declaration && this.#pointers.get(node.declaration);
    return node?.kind === "unary" && node.operator === "&" ? this.#partOf(node) : undefined;
  }

  #isGlobal(declaration: ast.Declaration): boolean {
    return this.#module.globals.get(declaration.name) === declaration;
  }

  /** `part`, with its root and indices replaced by the names that `keep` gives them. */
  #kept(part: Part, hint: string, keep: (name: string, value: ast.Expression) => void): Part {
    const swap = (value: ast.Expression): ast.Name => {
      const name = this.#fresh(hint);
      keep(name, value);
      return named(name, value);
    };
    return { ...part, root: swap(part.root), steps: part.steps.map((it) => typeof it === "string" ? it : swap(it)) };
  }

  /** A pointer's indices are taken where it is declared, so they are kept in `let`s of their own. */
  #statement(node: ast.Statement): ast.Statement[] {
    if (node.kind === "for" && node.initializer?.kind === "let") {
      const { initializer, start, end } = node;
      const statements = [...this.#statement(initializer), this.#copy({ ...node, initializer: undefined })];
      return [{ kind: "block", attributes: [], statements, start, end }];
    }
    const part = node.kind === "let" ? this.#target(node.initializer) : undefined;
    if (!part || node.kind !== "let") return [this.#copy(node)];
    const lets: ast.Statement[] = [];
    const kept = this.#kept(part, node.name, (name, value) => lets.push(letOf(name, value)));
    this.#pointers.set(node, kept);
    return [...lets, { ...node, type: this.#copy(node.type), initializer: pointerTo(kept, node.initializer!) }];
  }

  #call(call: ast.Call, callee: ast.Fn): ast.Call {
    const parts: (Part | undefined)[] = [];
    const args = call.args.flatMap((arg, position) => {
      const takesLocal = position < callee.parameters.length && isLocalPointer(callee.parameters[position]);
      const part = takesLocal ? this.#target(arg) : undefined;
      if (!part?.steps.length) return [this.#copy(arg)];
      parts[position] = part;
      const { start, end } = arg;
      const indices = part.steps.filter((step) => typeof step !== "string").map((index): ast.Call => (
        { kind: "call", callee: this.#alias(named("u32", arg)), args: [index], start, end }
      ));
      return [part.root, ...indices];
    });
    return { ...call, callee: { ...call.callee, name: this.#copyOf(callee, parts), declaration: undefined }, args };
  }

  /** A deep copy without resolved names. A type that is `lifted` to the module has local constants spelt out. */
  #copy<T>(value: T, lifted = false): T {
    if (typeof value !== "object") return value;
    if (Array.isArray(value)) return value.map((item) => this.#copy(item, lifted)) as T;
    const node = value as ast.Node;
    if (node.kind === "block") {
      return {
        ...node,
        statements: node.statements.flatMap((it) => this.#statement(it)),
      } as T;
    }
    if (node.kind === "call" && node.callee.declaration?.kind === "fn") {
      return this.#call(node, node.callee.declaration) as T;
    }
    const constant = lifted && node.kind === "name" ? node.declaration : undefined;
    if (constant?.kind === "const" && !this.#isGlobal(constant)) return this.#lift(constant) as T;
    const fields = Object.entries(node).filter(([key]) => key !== "declaration");
    return Object.fromEntries(fields.map(([key, field]) => [key, this.#copy(field, lifted)])) as T;
  }

  #lift(constant: ast.Variable): ast.Name {
    const key = `const ${constant.start}`;
    if (!this.#copies.has(key)) {
      const name = this.#fresh(constant.name);
      this.#copies.set(key, name);
      this.#pending.push(() => this.items.push({ ...this.#copy(constant, true), name }));
    }
    return named(this.#copies.get(key)!, constant);
  }

  /** The name of the copy of `fn` whose parameters, by position, point to `parts`. */
  #copyOf(fn: ast.Fn, parts: readonly (Part | undefined)[]): string {
    const shapes = parts.map((
      part,
    ) => [this.#typeOf(part!).start, part!.steps.map((it) => typeof it === "string" && it)]);
    const key = fn.name + JSON.stringify(shapes);
    if (this.#copies.has(key)) return this.#copies.get(key)!;
    if (parts.length > 0 && (this.copied += fn.body.end - fn.start) > WGSL_LIMITS.length) {
      const reason = `passing pointers to parts of variables takes more than ${WGSL_LIMITS.length} characters of WGSL`;
      reject(this.#module.source, fn, `${reason}, the limit`, "pass whole variables");
    }
    const name = parts.length > 0 ? this.#fresh(fn.name) : fn.name;
    this.#copies.set(key, name);
    this.#pending.push(() => this.items.push(this.#function(fn, name, parts)));
    return name;
  }

  #typeOf({ origin }: Part): ast.Name {
    const reason = `part of '${origin.name}' is passed by pointer, so its type must be written out`;
    return writtenType(origin) ?? reject(this.#module.source, origin, reason, `write var ${origin.name}: TYPE = …`);
  }

  #function(fn: ast.Fn, name: string, parts: readonly (Part | undefined)[]): ast.Fn {
    this.#pointers = new Map();
    const [parameters, lets]: [ast.Parameter[], ast.Statement[]] = [[], []];
    fn.parameters.forEach((parameter, position) => {
      const [part, own] = [parts[position], this.#copy(parameter)];
      const whole = { origin: parameter, root: named(parameter.name, parameter), steps: [] };
      if (isLocalPointer(parameter)) this.#pointers.set(parameter, whole);
      if (!part) return void parameters.push(own);
      const pointer = this.#copy(predeclared(parameter.type, "ptr")!);
      const rootType = { ...pointer, template: [pointer.template![0], this.#copy(this.#typeOf(part), true)] };
      const kept = this.#kept(part, parameter.name, (name, value) => {
        parameters.push({ ...own, name, type: value === part.root ? rootType : named("u32", parameter) });
      });
      this.#pointers.set(parameter, kept);
      lets.push(letOf(parameter.name, pointerTo(kept, parameter), this.#alias(own.type)));
    });
    const [attributes, result, body] = [this.#copy(fn.attributes), this.#copy(fn.result), this.#copy(fn.body)];
    return {
      ...fn,
      name,
      attributes,
      parameters,
      result,
      body: { ...body, statements: [...lets, ...body.statements] },
    };
  }
}

/** `module` itself if `entry` passes no part by pointer; otherwise a new one, with only the functions that it calls. */
export function withoutPartPointers(module: ResolvedModule, entry: ast.Fn): ResolvedModule {
  if (!module.items.some((item) => item.kind === "fn" && item.parameters.some(isLocalPointer))) return module;
  const { items, copied } = new Rewriter(module, entry);
  return copied > 0 ? resolveModule({ ...module, items }) : module;
}
