/**
 * Checked mode: a read whose value a `select` discards is no fault.
 *
 * The faults of each arm are set aside while it is worked out, and become a *doubt*: one word, which is 0 if there were
 * none. It is raised only if the arm is chosen. A variable that carries a value towards an arm has its doubt in a second
 * variable, which is raised wherever the first is used. What a doubt stands for is looked up once, at the end: moving
 * whole faults about makes a driver take minutes over a sorting network.
 */
import { assign, at, builtin, call, heldBy, kept, load, local, name } from "../../wgsl/tree/build.ts";
import { rootOf } from "../../wgsl/tree/places.ts";
import { Rewriter } from "../../wgsl/tree/rewriter.ts";
import type { Assign, Builtin, Declare, Expression, Fn, Statement, Variable } from "../../wgsl/tree/tree.ts";
import { widthOf } from "../../wgsl/tree/type_rules.ts";
import { U32 } from "../../wgsl/tree/types.ts";
import { callsBuiltin, type Contents, functionsOf } from "../../wgsl/tree/walk.ts";
import { DoubtfulReads } from "../analyses/doubtful_reads.ts";
import { braced, type Library } from "../library/library.ts";

/** Doubts are numbered from here on, past all causes of faults. */
const FIRST_DOUBT = 256;

/** Under a vector of conditions, the arguments of a constructor are chosen or discarded one by one. */
function piecesOf(arm: Expression, condition: Expression): readonly Expression[] {
  return condition.type.kind === "vector" && arm.kind === "construct" && arm.args.length > 1 ? arm.args : [arm];
}

class DiscardedReads extends Rewriter {
  /** How many expressions have a variable for their own fault. */
  sources = 0;
  readonly #library: Library;
  readonly #reads: DoubtfulReads;
  #carriers = new Set<Variable>();
  readonly #doubts = new Map<Variable, Variable>();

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

  /**
   * Takes the faults of `written`, which has just run, as a doubt. Its last fault is kept in a variable of its own,
   * unless the invocation's first fault is an earlier one of the same.
   */
  #doubtAbout(written: Expression | Statement): Expression {
    if (!this.#reads.faultsItself(written)) return this.#library.call("cairn_doubt", []);
    const [kept, number] = [`cairn_doubted_${this.sources}`, FIRST_DOUBT + this.sources++];
    this.#library.add(new Map([[kept, `var<private> ${kept}: cairn_Fault;`]]));
    const text = braced("fn cairn_new_doubt() -> u32", [
      "let own = cairn_take_faults();",
      `let isNew = (own.count != 0u) & (own.why < ${FIRST_DOUBT}u);`,
      `${kept} = cairn_either(${kept}, own, isNew & (cairn_standing != ${number}u));`,
      `return select(own.why, ${number}u, isNew);`,
    ]);
    return call(this.#library.declare(text), []);
  }

  #doubtOf(carrier: Variable): Variable {
    if (!this.#doubts.has(carrier)) this.#doubts.set(carrier, local(`${carrier.name}_doubt`, U32));
    return this.#doubts.get(carrier)!;
  }

  /** `node` is `written`, rewritten. It gives `carrier` all of its value, or a part. */
  #carrying(carrier: Variable, written: Declare | Assign, node: Statement): Statement[] {
    const [variable, statements]: [Variable, Statement[]] = [this.#doubtOf(carrier), []];
    const earlier = kept(statements, "earlier_faults", this.#setAside);
    statements.push(node);
    const isKept = written.value && !this.#reads.onlyReads(written.value);
    const own = this.#library.call(isKept ? "cairn_resume_raising" : "cairn_resume", [
      this.#doubtAbout(written),
      earlier,
    ]);
    if (written.kind === "declare") return [...statements, { kind: "declare", variable, value: own }];
    const isWhole = written.target.kind === "name" && !written.operator;
    return [...statements, assign(name(variable), isWhole ? own : builtin(U32, "max", [load(name(variable)), own]))];
  }

  protected override statement(written: Statement): Statement | readonly Statement[] {
    const node = super.statement(written) as Statement;
    if (written.kind !== "declare" && written.kind !== "assign") return node;
    const variable = written.kind === "declare" ? written.variable : rootOf(written.target);
    return this.#carriers.has(variable) ? this.#carrying(variable, written, node) : node;
  }

  /** A function that does what `select` does. It takes each piece of the arms, and the condition, with its doubt. */
  #chooser({ type, args: [ifFalse, ifTrue, condition] }: Builtin): Fn {
    const [typeName, parameters, raises] = [this.#library.nameOf({ type }), ["earlier: cairn_Fault"], [] as string[]];
    const arms = [ifFalse, ifTrue].map((arm, isTrue) => {
      const pieces = piecesOf(arm, condition);
      let lane = 0;
      const names = pieces.map((piece) => {
        const [own, lanes] = [`v${parameters.length}`, "xyzw".slice(lane, lane += widthOf(piece.type))];
        const chosen = `any(${isTrue ? "" : "!"}c${pieces.length > 1 ? `.${lanes}` : ""})`;
        parameters.push(`${own}: ${this.#library.nameOf({ type: piece.type })}, of_${own}: u32`);
        raises.push(`cairn_raise(select(0u, of_${own}, ${this.#reads.onlyReads(piece) ? chosen : true}));`);
        return own;
      });
      return `${typeName}(${names.join(", ")})`;
    });
    const signature = `(${parameters.join(", ")}, c: ${condition.type.name}, of_c: u32) -> ${typeName}`;
    const body = ["cairn_fault = earlier;", ...raises, "cairn_raise(of_c);", `return select(${arms.join(", ")}, c);`];
    return this.#library.declare(braced(`fn cairn_select${signature}`, body));
  }

  #select(written: Builtin): Expression | undefined {
    const [arms, condition] = [written.args.slice(0, 2), written.args[2]];
    if (!arms.some((arm) => this.#reads.mayFault(arm, this.#carriers))) return undefined;
    const parts = [...arms.flatMap((arm) => piecesOf(arm, condition)), condition];
    const args = parts.flatMap((part) => [this.expression(part), this.#doubtAbout(part)]);
    return call(this.#chooser(written), [this.#setAside, ...args]);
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
      `(v: ${name}, doubt: u32) -> ${name}`,
      "cairn_raise(doubt);",
      "return v;",
    ]);
    return at(node.span, call(raising, [node, load(name(this.#doubtOf(rootOf(node))))]));
  }
}

/** The invocation must end by calling `cairn_settle_doubts`, which this adds to `library`. */
export function forgiveDiscardedReads(entry: Fn, library: Library): Fn {
  if (!callsBuiltin(functionsOf(entry), (name) => name === "select")) return entry;
  const pass = new DiscardedReads(entry, library);
  const forgiving = pass.run(entry);
  const lookUps = Array.from(
    { length: pass.sources },
    (_, n) => `f = cairn_either(f, cairn_doubted_${n}, cairn_fault.why == ${FIRST_DOUBT + n}u);`,
  );
  const body = ["var f = cairn_fault;", ...lookUps, "f.count = cairn_fault.count;", "cairn_fault = f;"];
  library.add(new Map([["cairn_settle_doubts", braced("fn cairn_settle_doubts()", body)]]));
  return forgiving;
}
