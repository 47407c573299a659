/**
 * Cairn's own WGSL, as typed declarations for passes to call. Each is parsed and checked by the same front end as a
 * user's, when it is first named, so a module has only those that it uses. Its names and the user's never meet.
 */
import { Source } from "../../base/source.ts";
import type { Meaning } from "../../wgsl/check/context.ts";
import { checkItem } from "../../wgsl/check/declarations.ts";
import { contextIn } from "../../wgsl/check/expressions.ts";
import { PREDECLARED } from "../../wgsl/predeclared.ts";
import { Problems } from "../../wgsl/problems.ts";
import type * as ast from "../../wgsl/syntax/ast.ts";
import { parseModule } from "../../wgsl/syntax/parse.ts";
import { bindLocals } from "../../wgsl/syntax/resolve.ts";
import { call } from "../../wgsl/tree/build.ts";
import type { Expression, Fn } from "../../wgsl/tree/tree.ts";
import type { Type } from "../../wgsl/tree/types.ts";

/** One declaration: parsed, as text, or as a function that is called for the text only if it is needed. */
export type Definition = ast.TopLevel | string | (() => string);

export type Definitions = ReadonlyMap<string, Definition>;

/** Where the library looks for a name. */
export type Shelf = Pick<Definitions, "get">;

/** The extensions that a kernel can use. */
export const EXTENSIONS: ReadonlySet<string> = new Set(["f16", "subgroups", "subgroup_size_control"]);

/** The text of `head { body }`. */
export function braced(head: string, body: readonly string[]): string {
  return `${head} {\n${body.join("\n")}\n}`;
}

function requireSound({ all }: Problems, what: string): void {
  if (all.length > 0) throw new Error(`Cairn's own WGSL is wrong: ${all[0].reason}, in ${what}`);
}

function parse(text: string): readonly ast.TopLevel[] {
  const problems = new Problems();
  const { items } = parseModule(new Source(text, { file: "library" }), problems);
  requireSound(problems, text);
  for (const item of items) bindLocals(item, { free() {} });
  return items;
}

/** The declarations in `text`, which is parsed when the first is looked for. */
export function definitionsIn(text: string): Shelf {
  let items: Map<string, ast.TopLevel> | undefined;
  return { get: (name) => (items ??= new Map(parse(text).map((item) => [(item as ast.Fn).name, item]))).get(name) };
}

export class Library {
  readonly #scopes: Shelf[];
  readonly #meanings = new Map<string, Meaning>();
  readonly #given = new Map<unknown, string>();

  /** The first of `scopes` to define a name wins. */
  constructor(scopes: readonly Shelf[]) {
    this.#scopes = [...scopes];
  }

  /** Adds definitions that win over those so far. */
  add(...scopes: Definitions[]): void {
    this.#scopes.unshift(...scopes);
  }

  /** Whether anything has named `name`. */
  isUsed(name: string): boolean {
    return this.#meanings.has(name);
  }

  /** How the library's text can refer to something that it does not declare, such as a user's type. */
  nameOf(meaning: Meaning): string {
    const key = "value" in meaning ? meaning : "type" in meaning ? meaning.type : meaning.fn;
    if (!this.#given.has(key)) {
      this.#given.set(key, `given${this.#given.size}`);
      this.#meanings.set(this.#given.get(key)!, meaning);
    }
    return this.#given.get(key)!;
  }

  #check(definition: Definition): Meaning {
    const item = typeof definition === "object"
      ? definition
      : parse(typeof definition === "string" ? definition : definition())[0];
    const problems = new Problems();
    const context = contextIn({ problems, enabled: EXTENSIONS, isUsers: false, global: (name) => this.#find(name) });
    const meaning = problems.attempt(() => checkItem(context, item));
    requireSound(problems, (item as ast.Fn).name);
    return meaning!;
  }

  #find(name: string): Meaning | undefined {
    if (PREDECLARED.has(name) || this.#meanings.has(name)) return this.#meanings.get(name);
    for (const scope of this.#scopes) {
      const definition = scope.get(name);
      if (definition) return this.#meanings.set(name, this.#check(definition)).get(name);
    }
    throw new Error(`Cairn's own WGSL lacks '${name}'`);
  }

  /** The function that `text` declares. The library does not keep its name. */
  declare(text: string): Fn {
    return (this.#check(text) as { fn: Fn }).fn;
  }

  type(name: string): Type {
    return (this.#find(name) as { type: Type }).type;
  }

  value(name: string): Expression {
    return (this.#find(name) as { value: Expression }).value;
  }

  call(name: string, args: readonly Expression[]): Expression {
    const { fn } = this.#find(name) as { fn: Fn };
    if (args.length !== fn.parameters.length || args.some(({ type }, at) => type !== fn.parameters[at].type)) {
      throw new Error(`Cairn calls its own ${name} with (${args.map(({ type }) => type.name).join(", ")})`);
    }
    return call(fn, args);
  }
}
