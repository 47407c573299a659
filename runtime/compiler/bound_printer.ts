/** The bound lowering: the user's bindings stay native, and only their numbers and access modes change. */
import { type Attribute, attribute, type Struct, type StructMember } from "../wgsl/ast.ts";
import { naturalAlign, partsOf } from "../wgsl/layout.ts";
import { SLOT } from "./abi.ts";
import type { Analysis } from "./analysis.ts";
import type { Binding } from "./bindings.ts";
import { Printer } from "./printer.ts";
import { findVotes } from "./uniformity.ts";
import type { BoundAccess } from "./variant.ts";

export class BoundPrinter extends Printer {
  readonly #promoted: readonly boolean[];
  /** The alignment of each member, as `Struct.member`, whose type owes its own to an `@align` inside it. */
  readonly #raised = new Map<string, number>();

  constructor(analysis: Analysis, { promoted }: BoundAccess) {
    super(analysis, findVotes(analysis, promoted, false));
    this.#promoted = promoted;
    for (const part of analysis.bindings.flatMap(({ type }) => [...partsOf(type)])) {
      for (const { name, type } of part.kind === "struct" ? part.fields : []) {
        if (type.align > naturalAlign(type)) this.#raised.set(`${part.name}.${name}`, type.align);
      }
    }
  }

  /** Deno forgets a struct's `@align` where that struct is a member of another, so it is spelt out again there. */
  protected override memberAttributes(struct: Struct, member: StructMember): readonly Attribute[] {
    const { attributes, start, end } = member;
    const align = this.#raised.get(`${struct.name}.${member.name}`);
    if (!align || attribute(member, "align")) return attributes;
    return [...attributes, { name: "align", args: [{ kind: "literal", text: String(align), start, end }], start, end }];
  }

  protected override declareBinding({ variable, kind, port }: Binding): string {
    const writable = kind === "readWriteStorage" || this.#promoted[port];
    const space = kind === "uniform" ? "uniform" : writable ? "storage, read_write" : "storage, read";
    const type = this.expression(variable.type!);
    return `@group(0) @binding(${SLOT.first + port}) var<${space}> ${this.nameOf(variable)}: ${type};`;
  }
}
