/** Lowers `print` and `assert` to records in the print log. Unchecked, an `assert` leaves no code. */
import {
  at,
  binary,
  call,
  evaluate,
  heldBy,
  index,
  kept,
  load,
  local,
  member,
  name,
  u32,
  when,
} from "../../wgsl/tree/build.ts";
import { pinned } from "../../wgsl/tree/places.ts";
import { Rewriter } from "../../wgsl/tree/rewriter.ts";
import type { Builtin, Expression, Fn, Statement } from "../../wgsl/tree/tree.ts";
import { BOOL, type Data, U32 } from "../../wgsl/tree/types.ts";
import { type Contents, walk } from "../../wgsl/tree/walk.ts";
import { collectiveOf } from "../../wgsl/tree/collectives.ts";
import { eachScalar } from "../library/each_scalar.ts";
import { holdsLongArray } from "../pieces.ts";
import { scalarsBefore, scalarsIn } from "../scalars.ts";
import type { Lowering } from "./lowering.ts";

function sum(a: Expression, b: Expression): Expression {
  return binary(U32, a, "+", b);
}

/** Whether it can matter that `values` are worked out, and by which invocations. */
function haveEffects(values: readonly Expression[]): boolean {
  let found = false;
  walk(values, (node) => {
    found ||= node.kind === "call" ||
      node.kind === "builtin" && (node.name.startsWith("atomic") || !!collectiveOf(node.name));
  });
  return found;
}

/** Works `value` out in `statements`. A variable with a long array stays a reference: lavapipe is slow to copy one. */
function evaluated(value: Expression, statements: Statement[]): Expression {
  const isLong = value.kind === "unary" && value.operator === "load" && holdsLongArray(value.type as Data);
  return isLong ? at(value.span, pinned(value.operand, statements)) : kept(statements, "shown", value);
}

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

  /** Writes the scalars of `value` to the log, from word `start` on. */
  #show(value: Expression, start: Expression): Statement[] {
    const [type, { span }] = [heldBy(value) as Data, value];
    if (value.type.kind !== "reference" || !holdsLongArray(type)) {
      const show = eachScalar(this.#lowering.library, "cairn_show", type);
      return [evaluate(call(show, [start, load(value), u32(0)]))];
    }
    if (type.kind === "struct") {
      return type.members.flatMap((_, n) =>
        this.#show(at(span, member(value, n)), sum(start, u32(scalarsBefore(type, n))))
      );
    }
    const { count, element } = type as Data & { kind: "array" };
    const variable = local("nth", U32);
    const nth = load(name(variable));
    return [{
      kind: "loop",
      hasHeader: true,
      initializer: [{ kind: "declare", variable, value: u32(0) }],
      condition: binary(BOOL, nth, "<", u32(count)),
      body: this.#show(at(span, index(value, nth)), sum(start, binary(U32, nth, "*", u32(scalarsIn(element))))),
      continuing: [{ kind: "assign", target: name(variable), operator: "+", value: u32(1) }],
    }];
  }

  /** Writes the record of `node`. `values` are the last of its arguments, which have been worked out. */
  #record({ name, span, quoted }: Builtin, values: readonly Expression[]): Statement[] {
    const { library, sites } = this.#lowering;
    const [types, action] = [values.map((value) => heldBy(value) as Data), name as "print" | "assert"];
    const site = sites.numberOf({ variable: "", span: span!, action, shows: { quoted: quoted!, types } });
    const starts = types.reduce((all, type) => [...all, all.at(-1)! + scalarsIn(type)], [0]);
    const open = library.call(`cairn_open_${action === "print" ? "line" : "failure"}`, [
      u32(site),
      u32(starts.at(-1)!),
    ]);
    const statements: Statement[] = [];
    const start = kept(statements, "record", open);
    const shows = values.flatMap((value, n) => this.#show(value, sum(start, u32(starts[n]))));
    return [...statements, when(binary(BOOL, start, "!=", u32(0)), shows)];
  }

  protected override statement(written: Statement): Statement | readonly Statement[] {
    const node = super.statement(written) as Statement;
    if (node.kind !== "evaluate" || node.value.kind !== "builtin" || !node.value.quoted) return node;
    const [{ name, args }, before, onFailure]: [Builtin, Statement[], Statement[]] = [node.value, [], []];
    if (name === "print") {
      const record = this.#record(node.value, args.map((arg) => evaluated(arg, before)));
      return [...before, ...record];
    }
    if (!this.#isChecked) return [];
    const [holds, shown] = [kept(before, "holds", args[0]), args.slice(1)];
    // Plain values are read only on failure, since the condition may be what makes them safe to read.
    const statements = haveEffects(shown) ? before : onFailure;
    const record = this.#record(node.value, shown.map((arg) => evaluated(arg, statements)));
    return [...before, when({ kind: "unary", type: BOOL, operator: "!", operand: holds }, [...onFailure, ...record])];
  }
}

export function lowerPrints(entry: Fn, lowering: Lowering, isChecked: boolean): Fn {
  return new Prints(lowering, isChecked).run(entry);
}
