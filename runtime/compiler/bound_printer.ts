/** The bound lowering: the user's bindings stay native, and only their numbers and access modes change. */
import { SLOT } from "./abi.ts";
import type { Analysis } from "./analysis.ts";
import type { Binding } from "./bindings.ts";
import { Printer } from "./printer.ts";
import { findVotes } from "./uniformity.ts";
import type { BoundAccess } from "./variant.ts";

export class BoundPrinter extends Printer {
  readonly #promoted: readonly boolean[];

  constructor(analysis: Analysis, { promoted }: BoundAccess) {
    super(analysis, findVotes(analysis, promoted, false));
    this.#promoted = promoted;
  }

  protected override declareBinding({ variable, kind, port }: Binding): string {
    const writable = kind === "readWriteStorage" || this.#promoted[port];
    const space = kind === "uniform" ? "uniform" : writable ? "storage, read_write" : "storage, read";
    const type = this.expression(variable.type!);
    return `@group(0) @binding(${SLOT.first + port}) var<${space}> ${this.nameOf(variable)}: ${type};`;
  }
}
