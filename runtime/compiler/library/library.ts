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

/** Declarations by name, as text. A function is called for the text only if it is needed. */
export type Definitions = ReadonlyMap<string, string | (() => string)>;

/** The extensions that a kernel can use. */
export const EXTENSIONS: ReadonlySet<string> = new Set(["f16", "subgroups", "subgroup_size_control"]);

/** The text of `head { body }`. */
export function braced(head: string, body: readonly string[]): string {
  return `${head} {\n${body.join("\n")}\n}`;
}

function requireSound({ all }: Problems, what: string): void {
  if (all.length > 0) throw new Error(`Cairn's own WGSL is wrong: ${all[0].reason}, in ${what}`);
}

function parse(text: string): ast.TopLevel {
  const problems = new Problems();
  const [item] = parseModule(new Source(text, { file: "library" }), problems).items;
  requireSound(problems, text);
  bindLocals(item, { free() {} });
  return item;
}

interface Checked {
  readonly meaning: Meaning;
  /** The library's names that it uses. */
  readonly uses: ReadonlySet<string>;
}

/** The declarations that are the same for all kernels. Each is parsed once, and checked once unless it names others. */
export class FixedText {
  /** Those that use nothing but each other. */
  readonly checked: Map<string, Checked> = new Map();
  readonly #items = new Map<string, string | ast.TopLevel>();

  /** In `files`, a declaration starts where a line does, and its own further lines are indented or close a bracket. */
  constructor(files: readonly string[]) {
    for (const text of files.flatMap((file) => file.split(/^(?=[a-z@])/m))) {
      const name = /^[a-z@].*?\b(cairn_\w+)/.exec(text)?.[1];
      if (name) this.#items.set(name, text);
    }
  }

  itemOf(name: string): ast.TopLevel | undefined {
    const known = this.#items.get(name);
    if (typeof known === "string") this.#items.set(name, parse(known));
    return this.#items.get(name) as ast.TopLevel | undefined;
  }
}

export class Library {
  readonly #fixed: FixedText;
  readonly #own = new Map<string, string | (() => string)>();
  readonly #meanings = new Map<string, Meaning>();
  readonly #given = new Map<unknown, string>();
  readonly #made = new Map<string, Fn>();
  readonly #trunk: Library | undefined;
  /** The names that this library or a branch of it has been asked for. */
  readonly #used: Set<string>;

  constructor(fixed: FixedText, trunk?: Library) {
    this.#fixed = fixed;
    this.#trunk = trunk;
    this.#used = trunk ? trunk.#used : new Set();
  }

  /** A library that has what was added to this one, and whose own additions no other branch sees. */
  branch(): Library {
    return new Library(this.#fixed, this);
  }

  /** Adds definitions for this module alone. They win over the fixed ones. */
  add(...all: Definitions[]): void {
    for (const definitions of all) for (const [name, text] of definitions) this.#own.set(name, text);
  }

  /** Whether anything has named `name`. */
  isUsed(name: string): boolean {
    return this.#used.has(name);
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

  #check(item: ast.TopLevel): Checked {
    const [problems, uses] = [new Problems(), new Set<string>()];
    const global = (name: string): Meaning | undefined =>
      PREDECLARED.has(name) ? undefined : uses.add(name) && this.#find(name);
    const meaning = problems.attempt(() =>
      checkItem(contextIn({ problems, enabled: EXTENSIONS, isUsers: false, global }), item)
    );
    requireSound(problems, (item as ast.Fn).name);
    return { meaning: meaning!, uses };
  }

  #findFixed(name: string): Meaning {
    const { checked } = this.#fixed;
    const isFixed = (used: string): boolean => this.#find(used) === checked.get(used)?.meaning;
    const known = checked.get(name);
    if (known?.uses.values().every(isFixed)) return known.meaning;
    const item = this.#fixed.itemOf(name);
    if (!item) throw new Error(`Cairn's own WGSL lacks '${name}'`);
    const result = this.#check(item);
    if (result.uses.values().every(isFixed)) checked.set(name, result);
    return result.meaning;
  }

  #find(name: string): Meaning {
    if (this.#meanings.has(name)) return this.#meanings.get(name)!;
    const own = this.#own.get(name);
    this.#used.add(name);
    if (!own && this.#trunk && this.#trunk.#own.has(name)) return this.#trunk.#find(name);
    const meaning = own ? this.#check(parse(typeof own === "string" ? own : own())).meaning : this.#findFixed(name);
    return this.#meanings.set(name, meaning).get(name)!;
  }

  /** The function that `text` declares. The library does not keep its name. */
  declare(text: string): Fn {
    return (this.#check(parse(text)).meaning as { fn: Fn }).fn;
  }

  /** The function `hint` for `type`, made once. `text` gets the type's name, and gives the signature and the body. */
  forType(hint: string, type: Type, text: (name: string) => readonly string[]): Fn {
    const name = this.nameOf({ type });
    const key = `${hint} ${name}`;
    if (!this.#made.has(key)) {
      const [signature, ...body] = text(name);
      const own = `${hint}_${type.name}`.replace(/\P{XID_Continue}+/gu, "_").replace(/_$/, "");
      this.#made.set(key, this.declare(braced(`fn ${own}${signature}`, body)));
    }
    return this.#made.get(key)!;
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
