/**
 * The search for races: counts barriers, and watches each access to workgroup memory. Accesses to the pages are
 * watched by their accessors. library/races.wgsl has the method.
 */
import { assign, at, binary, call, constant, evaluate, heldBy, kept, load, name, u32 } from "../../wgsl/tree/build.ts";
import { pinned, rootOf } from "../../wgsl/tree/places.ts";
import { Rewriter } from "../../wgsl/tree/rewriter.ts";
import type { Assign, Expression, Fn, Statement, Variable } from "../../wgsl/tree/tree.ts";
import { isView } from "../../wgsl/tree/type_rules.ts";
import { type Data, type Struct, U32, vectorOf } from "../../wgsl/tree/types.ts";
import { eachScalar } from "../library/each_scalar.ts";
import type { Library } from "../library/library.ts";
import { SPACE } from "../library/monitors.ts";
import { pathTo, scalarsBefore, scalarsIn } from "../scalars.ts";
import type { Sites } from "../sites.ts";
import { unsigned } from "./heap.ts";

const ORDERED: Readonly<Record<string, number | undefined>> = {
  workgroupBarrier: SPACE.workgroup,
  storageBarrier: SPACE.storage,
  textureBarrier: SPACE.texture,
};

function isShared({ type }: Expression): boolean {
  return isView(type) && type.space === "workgroup";
}

class Races extends Rewriter {
  readonly #library: Library;
  readonly #sites: Sites;
  /** Where each variable starts among the scalars of workgroup memory. */
  readonly #starts = new Map<Variable, number>();

  constructor(variables: readonly Variable[], library: Library, sites: Sites) {
    super();
    this.#library = library;
    this.#sites = sites;
    let start = 0;
    for (const variable of variables) {
      this.#starts.set(variable, start);
      start += scalarsIn(heldBy(variable) as Data);
    }
  }

  /** Cairn's own functions, such as votes, order nothing of the user's. */
  protected override fn(fn: Fn): Fn {
    return fn.span ? super.fn(fn) : fn;
  }

  #passing(space: number): Expression {
    const spaces = constant(vectorOf(U32, 3), [0, 1, 2].map((axis) => BigInt(axis === space)));
    return this.#library.call("cairn_pass_barrier", [spaces]);
  }

  /** The first scalar of `place`, whose indices are settled. */
  #positionOf(place: Expression): Expression {
    if (!("base" in place)) return u32(this.#starts.get(rootOf(place))!);
    const [start, whole] = [this.#positionOf(place.base), heldBy(place.base) as Data & { count: number }];
    if (place.kind === "member") {
      return binary(U32, start, "+", u32(scalarsBefore(whole as Data as Struct, place.position)));
    }
    const { index } = place as Expression & { kind: "index" };
    const stride = u32(scalarsIn(heldBy(place) as Data));
    return this.#library.call("cairn_step_in", [start, unsigned(index), stride, u32(whole.count)]);
  }

  /** Watches an access to `place` that moves `value`. */
  #watch(place: Expression, action: "read" | "write", value: Expression): Statement {
    const root = rootOf(place);
    const site = this.#sites.numberOf({
      variable: root.name,
      span: place.span ?? root.span!,
      action,
      isLocal: true,
      pathTo: (at) => pathTo(heldBy(root) as Data, at - this.#starts.get(root)!, "scalars"),
    });
    const each = eachScalar(this.#library, `cairn_shared_${action}`, value.type as Data);
    return evaluate(call(each, [this.#positionOf(place), value, u32(site)]));
  }

  /** A call that takes the indices of `place`, and reads it. */
  #load(place: Expression): Expression {
    const [parameters, args, body]: [Variable[], Expression[], Statement[]] = [[], [], []];
    const rebuilt = (part: Expression): Expression => {
      if (!("base" in part)) return part;
      const base = rebuilt(part.base);
      if (part.kind !== "index" || part.index.kind === "constant") return { ...part, base };
      const parameter: Variable = { kind: "parameter", name: "index", type: part.index.type };
      parameters.push(parameter);
      args.push(part.index);
      return { ...part, base, index: name(parameter) };
    };
    const own = rebuilt(place);
    const value = kept(body, "value", load(own));
    body.push(this.#watch(own, "read", value), { kind: "return", value });
    return call({ name: `cairn_watched_${rootOf(place).name}`, parameters, result: value.type, body }, args);
  }

  #store({ target, operator, value }: Assign): Statement[] {
    const statements: Statement[] = [];
    const place = pinned(target, statements);
    const stored = kept(
      statements,
      "value",
      operator ? binary(heldBy(place), this.#load(place), operator, value) : value,
    );
    return [...statements, this.#watch(place, "write", stored), assign(place, stored)];
  }

  protected override statement(written: Statement): Statement | readonly Statement[] {
    const node = super.statement(written) as Statement;
    if (node.kind === "assign" && isShared(node.target)) return this.#store(node);
    const space = node.kind === "evaluate" && node.value.kind === "builtin" ? ORDERED[node.value.name] : undefined;
    return space === undefined ? node : [node, evaluate(this.#passing(space))];
  }

  protected override expression(written: Expression): Expression {
    const node = super.expression(written);
    if (node.kind === "unary" && node.operator === "load" && isShared(node.operand)) {
      return at(node.span, this.#load(at(node.span, node.operand)));
    }
    // Atomics need no watching here, since nothing else can reach their memory.
    if (node.kind !== "builtin" || node.name !== "workgroupUniformLoad") return node;
    // Its own read lies between two barriers.
    const passed = this.#library.forType("cairn_past_barrier", node.type, (name) => [
      `(v: ${name}) -> ${name}`,
      `cairn_epochs[${SPACE.workgroup}] += 1u;`,
      "return v;",
    ]);
    return at(node.span, call(passed, [node]));
  }
}

/** `library` has the shadow of the workgroup `variables`. */
export function watchForRaces(entry: Fn, variables: readonly Variable[], library: Library, sites: Sites): Fn {
  return new Races(variables, library, sites).run(entry);
}
