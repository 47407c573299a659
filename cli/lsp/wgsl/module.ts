/** As much as can be known of WGSL that may be half-typed. */
import type { Site } from "../../../dsl/site.ts";
import type { Source, Span } from "../../../runtime/base/source.ts";
import type { Meaning } from "../../../runtime/wgsl/check/context.ts";
import { BodyChecker } from "../../../runtime/wgsl/check/statements.ts";
import { type CheckedModule, checkModule } from "../../../runtime/wgsl/module.ts";
import type { Declaration, Expression, Fn, Name, Node, StructMember } from "../../../runtime/wgsl/syntax/ast.ts";
import { parseModule } from "../../../runtime/wgsl/syntax/parse.ts";
import { walk } from "../../../runtime/wgsl/syntax/walk.ts";
import { heldBy, name } from "../../../runtime/wgsl/tree/build.ts";
import { type Type, viewOf, VOID } from "../../../runtime/wgsl/tree/types.ts";
import { unlessRefused } from "../analysis.ts";
import { LenientCursor } from "./lenient_cursor.ts";

export type Constants = Readonly<Record<string, number | boolean>>;

export class PartialModule {
  /** The declarations that were refused, and are taken to have the type that is written. */
  readonly #assumed = new Set<Node>();

  /** Undefined if the text is past one of WGSL's limits. */
  static of(source: Source, constants: Constants = {}): PartialModule | undefined {
    const parse: typeof parseModule = (source, problems) => parseModule(source, problems, LenientCursor);
    return unlessRefused(() => new PartialModule(checkModule(source, constants, parse)));
  }

  /** A wrong attribute or parameter should not hide the types of all that depends on it. */
  private constructor(readonly checked: CheckedModule) {
    const meanings = checked.meanings as Map<Node, Meaning>;
    for (const [item, used] of checked.uses) {
      if (item.kind === "var" && !meanings.has(item)) this.#assume(item, meanings);
      if (item.kind === "fn" && (!meanings.has(item) || used.values().some((it) => this.#assumed.has(it)))) {
        this.#checkBody(item);
      }
    }
  }

  #assume(declaration: Declaration & { type?: Name }, meanings: Map<Node, Meaning> | Map<Declaration, Meaning>): void {
    const written = declaration.type && this.typeNamed(declaration.type);
    if (!written) return;
    const type = declaration.kind === "var" ? viewOf("reference", "storage", written, "read_write") : written;
    meanings.set(declaration, { value: name({ kind: "var", name: declaration.name, type }) });
    this.#assumed.add(declaration);
  }

  #checkBody({ parameters, body }: Fn): void {
    const { context } = this.checked;
    for (const parameter of parameters) this.#assume(parameter, context.locals);
    context.problems.attempt(() => new BodyChecker(context, VOID).block(body));
  }

  site({ start, end }: Span): Site {
    return { source: this.checked.source, start, end };
  }

  /** The first node for which `test` holds, and the module-level item that it is in. */
  find(test: (node: Node) => boolean): { node: Node; item: Node } | undefined {
    for (const item of this.checked.items) {
      let found: Node | undefined;
      walk(item, (node) => found ??= test(node) ? node : undefined);
      if (found) return { node: found, item };
    }
  }

  meaningOf(declaration: Declaration): Meaning | undefined {
    const { context, meanings } = this.checked;
    return context.locals.get(declaration) ?? (meanings as ReadonlyMap<Node, Meaning>).get(declaration);
  }

  typeNamed(node: Expression): Type | undefined {
    const { context } = this.checked;
    return context.problems.attempt(() => context.type(node));
  }

  /** The type of the value that `node` has or refers to. */
  typeOf(node: Expression): Type | undefined {
    const { context } = this.checked;
    return context.problems.attempt(() => heldBy(context.expression(node)));
  }

  /** The type whose members follow `node` and a dot. */
  ownerOf(node: Expression): Type | undefined {
    const type = this.typeOf(node);
    return type?.kind === "pointer" ? type.store : type;
  }

  /** The struct or alias called `name`. */
  declaredType(name: string): Type | undefined {
    const meaning = this.checked.context.global(name);
    return typeof meaning === "object" && "type" in meaning ? meaning.type : undefined;
  }

  memberOf(struct: string, member: string): StructMember | undefined {
    const declaration = this.checked.globals.get(struct);
    return declaration?.kind === "struct" ? declaration.members.find(({ name }) => name === member) : undefined;
  }
}
