/** Lowers `print` and `assert` to records in the print log. Unchecked, an `assert` leaves no code. */
import { at, call } from "../../wgsl/tree/build.ts";
import { Rewriter } from "../../wgsl/tree/rewriter.ts";
import type { Builtin, Expression, Fn, Statement } from "../../wgsl/tree/tree.ts";
import { BOOL, type Data } from "../../wgsl/tree/types.ts";
import type { Contents } from "../../wgsl/tree/walk.ts";
import { eachScalar } from "../library/each_scalar.ts";
import { braced } from "../library/library.ts";
import { scalarsIn } from "../scalars.ts";
import type { Lowering } from "./lowering.ts";

class Prints extends Rewriter {
  readonly #lowering: Lowering;
  readonly #isChecked: boolean;

  constructor(lowering: Lowering, isChecked: boolean) {
    super();
    this.#lowering = lowering;
    this.#isChecked = isChecked;
  }

  protected override concerns({ builtins }: Contents): boolean {
    return builtins.has("print") || builtins.has("assert");
  }

  /** Writes the last of the arguments of `node`, which are `values`. */
  #record({ name, span, quoted }: Builtin, values: readonly Expression[]): Statement {
    const { library, sites } = this.#lowering;
    const types = values.map(({ type }) => type as Data);
    const site = sites.numberOf({
      variable: "",
      span: span!,
      action: name as "print" | "assert",
      shows: { quoted: quoted!, types },
    });
    let words = 0;
    const shows = types.map((type, n) => {
      const show = library.nameOf({ fn: eachScalar(library, "cairn_show", type) });
      return `${show}(at + ${(words += scalarsIn(type)) - scalarsIn(type)}u, v${n}, 0u);`;
    });
    const parameters = types.map((type, n) => `v${n}: ${library.nameOf({ type })}`);
    const fn = library.declare(braced(`fn cairn_${name}(${parameters.join(", ")})`, [
      `let at = cairn_open_${name === "print" ? "line" : "failure"}(${site}u, ${words}u);`,
      braced("if at != 0u", shows),
    ]));
    return { kind: "evaluate", span, value: at(span, call(fn, values)) };
  }

  protected override statement(written: Statement): Statement | readonly Statement[] {
    const node = super.statement(written) as Statement;
    if (node.kind !== "evaluate" || node.value.kind !== "builtin" || !node.value.quoted) return node;
    const { name, args } = node.value;
    if (name === "print") return this.#record(node.value, args);
    if (!this.#isChecked) return [];
    const condition: Expression = { kind: "unary", type: BOOL, operator: "!", operand: args[0] };
    return [{ kind: "if", branches: [{ condition, body: [this.#record(node.value, args.slice(1))] }], otherwise: [] }];
  }
}

export function lowerPrints(entry: Fn, lowering: Lowering, isChecked: boolean): Fn {
  return new Prints(lowering, isChecked).run(entry);
}
