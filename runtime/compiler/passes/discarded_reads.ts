/**
 * Checked mode: a read whose value a `select` discards is no fault.
 *
 * The faults of each arm are set aside while it is worked out, and count only if it is chosen. A variable that carries
 * a value towards an arm has its faults in a second variable, and they are raised wherever it is used.
 */
import { assign, at, call, construct, heldBy, index, kept, load, name, u32 } from "../../wgsl/tree/build.ts";
import { rootOf } from "../../wgsl/tree/places.ts";
import { Rewriter } from "../../wgsl/tree/rewriter.ts";
import type { Builtin, Expression, Fn, Statement, Variable } from "../../wgsl/tree/tree.ts";
import { scalarOf } from "../../wgsl/tree/type_rules.ts";
import { viewOf } from "../../wgsl/tree/types.ts";
import { callsBuiltin, type Contents, functionsOf } from "../../wgsl/tree/walk.ts";
import { DoubtfulReads } from "../analyses/doubtful_reads.ts";
import type { Library } from "../library/library.ts";

class DiscardedReads extends Rewriter {
  readonly #library: Library;
  readonly #reads: DoubtfulReads;
  #carriers = new Set<Variable>();
  readonly #faults = new Map<Variable, Variable>();

  constructor(entry: Fn, library: Library) {
    super();
    this.#library = library;
    this.#reads = new DoubtfulReads(entry);
  }

  protected override concerns({ builtins }: Contents): boolean {
    return builtins.has("select");
  }

  protected override fn(fn: Fn): Fn {
    if (!fn.span) return fn;
    this.#carriers = this.#reads.carriersIn(fn);
    return super.fn(fn);
  }

  get #setAside(): Expression {
    return this.#library.call("cairn_set_aside", []);
  }

  #faultsOf(carrier: Variable): Variable {
    const type = viewOf("reference", "function", this.#library.type("cairn_Fault"), "read_write");
    if (!this.#faults.has(carrier)) this.#faults.set(carrier, { kind: "var", name: `${carrier.name}_faults`, type });
    return this.#faults.get(carrier)!;
  }

  protected override statement(written: Statement): Statement | readonly Statement[] {
    const node = super.statement(written) as Statement;
    const isWhole = written.kind === "assign" && !written.operator && written.target.kind === "name";
    const variable = written.kind === "declare" ? written.variable : isWhole ? rootOf(written.target) : undefined;
    if (!variable || !this.#carriers.has(variable)) return node;
    const [{ value }, statements]: [{ value?: Expression }, Statement[]] = [written as { value?: Expression }, []];
    const faults = value && this.#reads.onlyReads(value)
      ? this.#library.call("cairn_take_back", [kept(statements, "earlier_faults", this.#setAside)])
      : this.#library.call("cairn_no_faults", []);
    const holder = this.#faultsOf(variable);
    return [
      ...statements,
      node,
      isWhole ? assign(name(holder), faults) : { kind: "declare", variable: holder, value: faults },
    ];
  }

  /** Under a vector of conditions, the components of a constructor are chosen or discarded one by one. */
  #byComponent(node: Builtin): Expression | undefined {
    const { type, args } = node;
    const isSpelt = (arg: Expression): boolean =>
      arg.kind === "construct" && type.kind === "vector" && arg.args.length === type.count;
    if (args[2].type.kind !== "vector" || !args.slice(0, 2).some(isSpelt) || !this.#reads.onlyReads(node)) {
      return undefined;
    }
    const parts = Array.from({ length: args[2].type.count }, (_, n): Builtin => ({
      ...node,
      type: scalarOf(type)!,
      args: args.map((arg) => arg.kind === "construct" && isSpelt(arg) ? arg.args[n] : index(arg, u32(n))),
    }));
    return construct(type, this.expressions(parts));
  }

  #select(written: Builtin): Expression | undefined {
    const [ifFalse, ifTrue, condition] = written.args;
    const arms = [ifFalse, ifTrue];
    if (!arms.some((arm) => this.#reads.mayFault(arm, this.#carriers))) return undefined;
    const split = this.#byComponent(written);
    if (split) return split;
    const [writesIfFalse, writesIfTrue] = arms.map((arm) => !this.#reads.onlyReads(arm));
    const fn = this.#library.forType(
      `cairn_select_${condition.type.name}_${+writesIfFalse}${+writesIfTrue}`,
      written.type,
      (name) => [
        `(earlier: cairn_Fault, f: ${name}, of_f: cairn_Fault, t: ${name}, of_t: cairn_Fault, c: ${condition.type.name}) -> ${name}`,
        "let of_c = cairn_take_back(earlier);",
        `cairn_raise(of_f, ${writesIfFalse || "!all(c)"});`,
        `cairn_raise(of_t, ${writesIfTrue || "any(c)"});`,
        "cairn_raise(of_c, true);",
        "return select(f, t, c);",
      ],
    );
    return call(fn, this.expressions(written.args).flatMap((arg) => [this.#setAside, arg]));
  }

  protected override expression(written: Expression): Expression {
    const chosen = written.kind === "builtin" && written.name === "select" && this.#select(written);
    if (chosen) return at(written.span, chosen);
    const node = super.expression(written);
    const isUse = node.kind === "name"
      ? node.type.kind !== "reference"
      : node.kind === "unary" && node.operator === "load";
    if (!isUse || !this.#carriers.has(rootOf(node))) return node;
    const raising = this.#library.forType("cairn_raising", heldBy(node), (name) => [
      `(v: ${name}, faults: cairn_Fault) -> ${name}`,
      "cairn_raise(faults, true);",
      "return v;",
    ]);
    return at(node.span, call(raising, [node, load(name(this.#faultsOf(rootOf(node))))]));
  }
}

export function forgiveDiscardedReads(entry: Fn, library: Library): Fn {
  const selects = callsBuiltin(functionsOf(entry), (name) => name === "select");
  return selects ? new DiscardedReads(entry, library).run(entry) : entry;
}
