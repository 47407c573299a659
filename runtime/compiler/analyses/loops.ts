/**
 * Bounds how often an invocation's loops can repeat. That says whether a driver's cap on iterations could matter, and
 * how many jobs can share one dispatch as a chain. It knows loops that move an integer towards a limit.
 */
import type { Span } from "../../base/source.ts";
import { behaviorOfAll, CONTINUE } from "../../wgsl/tree/behavior.ts";
import { heldBy } from "../../wgsl/tree/build.ts";
import { rootOf } from "../../wgsl/tree/places.ts";
import type { Assign, Expression, Fn, If, Loop, Statement, Switch, Variable } from "../../wgsl/tree/tree.ts";
import { isInteger, isView } from "../../wgsl/tree/type_rules.ts";
import { I32 } from "../../wgsl/tree/types.ts";
import { contentsOf, forEachChild, functionsOf, type Node, walk } from "../../wgsl/tree/walk.ts";
import { type Binding, bindingFinder } from "../bindings.ts";
import { inputsOf, Integers, type Known, rangeOf } from "./integers.ts";
import {
  between,
  combined,
  type Course,
  evaluate,
  NO_FACTS,
  operation,
  settled,
  type Term,
  UNSIGNED,
} from "./terms.ts";

export interface Loops {
  /** The most iterations of all loops together. */
  readonly iterations: Term;
  /** The loops that an invocation can pass, counting each call. A CPU driver runs each once even where it is skipped. */
  readonly count: number;
  /** The loop that can have the most, counting those inside it. */
  readonly longest?: Span;
}

const ENDLESS = between(0, Infinity);
const [NONE, ONE] = [between(0), between(1)];
/** A function with loops is followed anew at each call, up to this many. */
const MOST_CALLS = 256;
/** What a signed `atomicMin` or `atomicMax` is taken to cost, which the indexed lowering does by retrying. */
const RETRIES = 16;

const NEGATED: Readonly<Record<string, string>> = {
  "<": ">=",
  "<=": ">",
  ">": "<=",
  ">=": "<",
  "==": "!=",
  "!=": "==",
};
const MIRRORED: Readonly<Record<string, string>> = { "<": ">", "<=": ">=", ">": "<", ">=": "<=", "!=": "!=" };

/** A loop goes on only while `counter relation limit`. */
interface Test {
  readonly counter: Variable;
  readonly relation: string;
  readonly limit: Expression;
}

function variableIn(node: Expression): Variable | undefined {
  return node.kind === "unary" && node.operator === "load" && node.operand.kind === "name"
    ? node.operand.variable
    : undefined;
}

/** The tests that follow from `condition` being `holds`. */
function testsIn(condition: Expression | undefined, holds: boolean): Test[] {
  if (condition?.kind === "unary" && condition.operator === "!") return testsIn(condition.operand, !holds);
  if (condition?.kind !== "binary") return [];
  const { left, operator, right } = condition;
  if (operator === (holds ? "&&" : "||")) return [...testsIn(left, holds), ...testsIn(right, holds)];
  const relation = holds ? operator : NEGATED[operator];
  if (!MIRRORED[relation] || !isInteger(left.type)) return [];
  const tests = [{ counter: variableIn(left), relation, limit: right }, {
    counter: variableIn(right),
    relation: MIRRORED[relation],
    limit: left,
  }];
  return tests.filter((test): test is Test => !!test.counter);
}

/** The condition of `if … { break; }` or `if … { return; }`. */
function exitIn(node: Statement | undefined): Expression | undefined {
  const [branch] = node?.kind === "if" ? node.branches : [];
  return /^(break|return)$/.test(branch?.body[0]?.kind) ? branch.condition : undefined;
}

/** The local variables that `nodes` may change, each with the assignments and calls that do. */
function changedIn(nodes: readonly Node[]): Map<Variable, Node[]> {
  const changed = new Map<Variable, Node[]>();
  walk(nodes, (node) => {
    for (const place of node.kind === "assign" ? [node.target] : node.kind === "call" ? node.args : []) {
      if (!isView(place.type) || place.type.space !== "function") continue;
      const root = rootOf(place);
      (changed.get(root) ?? changed.set(root, []).get(root)!).push(node);
    }
  });
  return changed;
}

/** The parts of a branching statement that may or may not run. */
function armsOf(node: If | Switch): (readonly Node[])[] {
  if (node.kind === "switch") return [[node.selector], ...node.cases.map(({ body }) => body)];
  return [...node.branches.map(({ condition, body }) => [condition, ...body]), node.otherwise];
}

class LoopCounter {
  count = 0;
  longest: Span | undefined;
  readonly #integers: Integers;
  /** The functions that loop, or call one that does. */
  readonly #looping = new Set<Fn>();
  #most = 0;
  #calls = 0;

  constructor(entry: Fn, bindings: readonly Binding[]) {
    this.#integers = new Integers(bindingFinder(bindings));
    for (const fn of functionsOf(entry)) {
      const { traits, callees, builtins } = contentsOf(fn);
      const loops = traits.has("loop") || builtins.has("atomicMin") || builtins.has("atomicMax");
      if (loops || callees.values().some((callee) => this.#looping.has(callee))) this.#looping.add(fn);
    }
  }

  call(fn: Fn, args: readonly Known[]): Term {
    if (!this.#looping.has(fn)) return NONE;
    if (++this.#calls > MOST_CALLS) return ENDLESS;
    fn.parameters.forEach((parameter, position) => this.#integers.values.set(parameter, args[position]));
    return this.#all(fn.body);
  }

  #all(nodes: readonly Node[]): Term {
    return combined("sum", nodes.map((node) => this.#node(node)).filter((term) => term !== NONE));
  }

  #forget(variables: Iterable<Variable>): void {
    for (const variable of variables) this.#integers.values.delete(variable);
  }

  #node(node: Node): Term {
    if (node.kind === "loop") return this.#loop(node);
    if (node.kind === "constant" || node.kind === "name") return NONE;
    const { values } = this.#integers;
    const isBranching = node.kind === "if" || node.kind === "switch";
    const parts: Term[] = [];
    if (node.kind === "call") this.#forget(changedIn([node]).keys());
    if (isBranching) {
      for (const arm of armsOf(node)) {
        parts.push(this.#all(arm));
        this.#forget(changedIn(arm).keys());
      }
    } else forEachChild(node, (child) => parts.push(this.#node(child)));
    if (node.kind === "declare") {
      values.set(
        node.variable,
        node.value ? this.#integers.known(node.value) : isInteger(heldBy(node.variable)) ? NONE : undefined,
      );
    } else if (node.kind === "assign") this.#assign(node);
    else if (node.kind === "call") {
      parts.push(this.call(node.callee, node.args.map((arg) => this.#integers.known(arg))));
    } else if (node.kind === "builtin" && node.type === I32 && /^atomicM(in|ax)$/.test(node.name)) {
      this.count++;
      parts.push(between(RETRIES));
    }
    return parts.every((term) => term === NONE) ? NONE : combined("sum", parts);
  }

  #assign({ target, operator, value }: Assign): void {
    const root = rootOf(target);
    const isWhole = target.kind === "name" && !operator && isView(root.type) && root.type.space === "function";
    this.#integers.values.set(root, isWhole ? this.#integers.known(value) : undefined);
  }

  /** How `update` moves `counter`, and by how much. */
  #stepOf(update: Node, counter: Variable): readonly [Course, Term] | undefined {
    if (update.kind !== "assign" || update.target.kind !== "name") return undefined;
    const { value } = update;
    const [operator, amount] = update.operator
      ? [update.operator, value]
      : value.kind === "binary" && variableIn(value.left) === counter
      ? [value.operator, value.right]
      : value.kind === "binary" && variableIn(value.right) === counter && /[+*]/.test(value.operator)
      ? [value.operator, value.left]
      : [];
    if (!amount) return undefined;
    const step = this.#integers.termOf(amount);
    if (operator === "<<" || operator === ">>") {
      return [operator === "<<" ? "*" : "/", operation(ONE, "<<", step, UNSIGNED)];
    }
    return /^[-+*/]$/.test(operator!) ? [operator as Course, step] : undefined;
  }

  /** The trips that `test` allows, and what the counter is while it holds. */
  #bound(
    { counter, relation, limit }: Test,
    start: Term,
    update: Node,
    isLeading: boolean,
  ): readonly [trips: Term, counter: Term] | undefined {
    const [course, step] = this.#stepOf(update, counter) ?? [];
    const [within, rises] = [rangeOf(limit.type), course === "+" || course === "*"];
    const isPositive = relation === "!=" && within === UNSIGNED && limit.kind === "constant" && !limit.value;
    if (!course || !step || (isPositive ? ">" : relation[0]) !== (rises ? "<" : ">")) return undefined;
    // A test at the loop's end first sees a counter that has moved once, and may have wrapped.
    const first = isLeading ? start : operation(start, "either", operation(start, course, step, within), within);
    const given = this.#integers.termOf(limit);
    const last = relation[1] === "=" && !isPositive
      ? given
      : operation(given, rises ? "-" : "+", ONE, [-Infinity, Infinity]);
    const trips = settled({ kind: "trips", course, first, last, step, within }, [first, last, step]);
    // It is between its start and its limit, unless it may wrap, and then this test gives the trips no bound.
    const span = operation(first, "either", operation(last, rises ? "max" : "min", first, within), within);
    return [trips, operation(span, "ifFinite", trips, within)];
  }

  #loop(loop: Loop): Term {
    const { condition, body, continuing, breakIf } = loop;
    const { values } = this.#integers;
    const before = this.#all(loop.initializer);
    const repeated = [...condition ? [condition] : [], ...body, ...continuing, ...breakIf ? [breakIf] : []];
    const changed = changedIn(repeated);
    const leading = [...testsIn(condition, true), ...testsIn(exitIn(body[0]), false)];
    const steady: readonly Node[] = behaviorOfAll(body) & CONTINUE ? continuing : [...body, ...continuing];
    const trailing = [...testsIn(breakIf, false), ...steady === continuing ? [] : testsIn(exitIn(body.at(-1)), false)];
    const declared = new Set<Variable>();
    walk(repeated, (node) => node.kind === "declare" && declared.add(node.variable));
    const tests = [...leading, ...trailing].filter(({ counter }) =>
      !declared.has(counter) && changed.get(counter)?.length === 1 && steady.includes(changed.get(counter)![0])
    );
    const firsts = tests.map(({ counter }) =>
      values.get(counter) as Term | undefined ?? between(...rangeOf(heldBy(counter)))
    );
    // What the loop declares is not known yet, whatever an earlier call left.
    this.#forget(declared);
    this.#forget(changed.keys());
    const inCondition = this.#all(condition ? [condition] : []);
    let trips = ENDLESS;
    for (const [position, test] of tests.entries()) {
      const bound = this.#bound(test, firsts[position], changed.get(test.counter)![0], leading.includes(test));
      if (!bound) continue;
      trips = trips === ENDLESS ? bound[0] : operation(trips, "min", bound[0], [0, Infinity]);
      if (leading.includes(test)) values.set(test.counter, bound[1]);
    }
    const inBody = this.#all(body);
    this.#forget(changed.keys());
    const inside = combined("sum", [inCondition, inBody, this.#all([...continuing, ...breakIf ? [breakIf] : []]), ONE]);
    const total = combined("product", [combined("sum", [trips, between(2)]), inside]);
    this.#forget(changed.keys());
    this.count++;
    const most = Math.min(evaluate(total, NO_FACTS)[1], UNSIGNED[1]);
    if (most >= this.#most) [this.longest, this.#most] = [loop.span, most];
    return combined("sum", [before, total]);
  }
}

/** Pointers must have been specialised. */
export function countLoops(entry: Fn, bindings: readonly Binding[]): Loops {
  const counter = new LoopCounter(entry, bindings);
  const iterations = counter.call(entry, inputsOf(entry));
  return { iterations, count: counter.count, longest: counter.longest };
}
