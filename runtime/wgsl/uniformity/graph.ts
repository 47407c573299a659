/** Builds one function's graph, by the rules of the specification's uniformity analysis. */
import type { Span } from "../../base/source.ts";
import { behaviorOf, behaviorOfAll, CONTINUE, NEXT, RETURN } from "../tree/behavior.ts";
import { heldBy } from "../tree/build.ts";
import { rootOf } from "../tree/places.ts";
import type { Builtin, Call, Expression, Fn, If, Loop, Statement, Switch, Variable } from "../tree/tree.ts";
import { isView } from "../tree/type_rules.ts";
import { walk } from "../tree/walk.ts";
import { Join, Values, type Vertex, vertex } from "./values.ts";

/** What an analysis takes to be uniform, and what it wants to be. */
export interface Rule {
  /** Whether `call` needs uniform control flow. */
  needsUniformity(call: Builtin): boolean;
  /** Whether the result of `call` may differ even where its arguments do not. */
  varies(call: Builtin): boolean;
  isUniformInput(builtin: string): boolean;
  /** Whether lowering takes the uniformity of what is read from a binding, or of its length. */
  isLowered?(binding: Variable): boolean;
}

/** Something that a call needs to be uniform. `cause` is the built-in function that needs it in the end. */
export interface Requirement {
  readonly vertex: Vertex;
  readonly call: Builtin | Call;
  readonly cause: string;
  /** The argument, if it is not control flow. */
  readonly argument?: Expression;
}

/**
 * A function's *inputs* are the control flow at its start, each parameter, and what each pointer to `function` memory
 * points to. A summary names them by their position in that order.
 */
export interface Summary {
  /** The inputs that must be uniform, each with the built-in function that needs it. */
  readonly required: ReadonlyMap<number, string>;
  /** What the result, and then the memory behind each parameter, depends on: inputs, and vertices that vary. */
  readonly outputs: readonly (readonly (number | Vertex)[])[];
}

/** A condition, selector or index that control flow or a uniform load depends on. */
export interface Decision {
  readonly expression: Expression;
  readonly value: Vertex;
  /** The control flow in which it is evaluated. */
  readonly flow: Vertex;
}

export interface Graph {
  readonly inputs: readonly Vertex[];
  readonly outputs: readonly Vertex[];
  readonly requirements: readonly Requirement[];
  readonly decisions: ReadonlyMap<Vertex, Decision>;
  /** Each call of a user's function, with the vertices that its inputs get. */
  readonly calls: readonly (readonly [Fn, readonly Vertex[]])[];
}

/** A reference or pointer: its variable, what its indices depend on, and whether it is all of the variable. */
interface Place {
  readonly root: Variable;
  readonly address: Vertex;
  readonly isWhole: boolean;
}

function isLocal({ type }: Variable): boolean {
  return isView(type) && type.space === "function";
}

function varying(span: Span | undefined, text: string): Vertex {
  return { to: [], varies: { span, text } };
}

export class GraphBuilder implements Graph {
  readonly inputs: readonly Vertex[];
  readonly outputs: readonly Vertex[];
  readonly requirements: Requirement[] = [];
  readonly decisions = new Map<Vertex, Decision>();
  readonly calls: (readonly [Fn, readonly Vertex[]])[] = [];
  readonly #rule: Rule;
  readonly #summaries: ReadonlyMap<Fn, Summary>;
  /** For a `var` or a pointer parameter in the `function` space, what it holds. */
  readonly #memory = new Values();
  readonly #named = new Map<Variable, Vertex>();
  readonly #pointers = new Map<Variable, Place>();
  readonly #returned = new Join(this.#memory);
  #breaks?: Join;
  #continues?: Join;

  constructor(fn: Fn, rule: Rule, summaries: ReadonlyMap<Fn, Summary>) {
    const { parameters } = fn;
    this.#rule = rule;
    this.#summaries = summaries;
    this.inputs = Array.from({ length: 1 + 2 * parameters.length }, () => vertex());
    this.outputs = Array.from({ length: 1 + parameters.length }, () => vertex());
    parameters.forEach((parameter, n) => {
      const own = this.inputs[1 + n];
      if (fn.stage) own.to.push(...this.#stageInput(parameter));
      if (parameter.type.kind !== "pointer") return this.#named.set(parameter, own);
      this.#pointers.set(parameter, { root: parameter, address: own, isWhole: true });
      if (isLocal(parameter)) this.#memory.set(parameter, this.inputs[1 + parameters.length + n]);
    });
    this.#all(fn.body, this.inputs[0]);
    if (behaviorOfAll(fn.body) & NEXT) this.#returned.arrive();
    this.#returned.settle();
    parameters.forEach((it, n) => this.#memory.get(it) && this.outputs[1 + n].to.push(this.#memory.get(it)!));
  }

  #stageInput({ name, type, io, span }: Variable): Vertex[] {
    const values = type.kind === "struct" ? type.members.map((member) => member.io) : [io];
    const isUniform = values.every((value) => value?.builtin && this.#rule.isUniformInput(value.builtin));
    return isUniform ? [] : [varying(span, `'${name}' differs between invocations`)];
  }

  #decision(expression: Expression, flow: Vertex): Vertex {
    const value = this.#value(expression, flow);
    const decided = vertex(value);
    this.decisions.set(decided, { expression, value, flow });
    return decided;
  }

  /** `decides` says that the indices are decisions. */
  #place(node: Expression, flow: Vertex, decides = false): Place {
    if (node.kind === "name") {
      return this.#pointers.get(node.variable) ?? { root: node.variable, address: flow, isWhole: true };
    }
    if (node.kind === "unary") return this.#place(node.operand, flow, decides);
    const { base } = node as { base: Expression };
    const { root, address, isWhole } = this.#place(base, flow, decides);
    if (node.kind === "swizzle") return { root, address, isWhole: isWhole && heldBy(node) === heldBy(base) };
    if (node.kind !== "index") return { root, address, isWhole: false };
    const index = decides ? this.#decision(node.index, flow) : this.#value(node.index, flow);
    return { root, address: vertex(address, index), isWhole: false };
  }

  #lowered(root: Variable): Vertex[] {
    return this.#rule.isLowered?.(root.root ?? root) ? [{ to: [], isLowered: true }] : [];
  }

  #read({ root, address }: Place, flow: Vertex, span: Span | undefined): Vertex {
    if (isLocal(root)) return vertex(flow, address, this.#memory.get(root) ?? flow);
    if (isView(root.type) && root.type.access === "read") return vertex(flow, address, ...this.#lowered(root));
    return varying(span, `'${root.name}' can be written, so what is read from it may differ between invocations`);
  }

  #write({ root, address, isWhole }: Place, value: Vertex): void {
    if (isLocal(root)) {
      this.#memory.set(root, isWhole ? value : vertex(value, address, this.#memory.get(root) ?? value));
    }
  }

  #value(node: Expression, flow: Vertex): Vertex {
    if (node.type.kind === "pointer") return vertex(flow, this.#place(node, flow).address);
    switch (node.kind) {
      case "constant":
        return node.skipped ? { to: node.skipped.map((operand) => this.#value(operand, flow)) } : flow;
      case "name":
        return vertex(flow, this.#named.get(node.variable) ?? flow);
      case "unary":
        if (node.operator !== "load") return this.#value(node.operand, flow);
        return this.#read(this.#place(node.operand, flow), flow, node.span);
      case "binary":
        if (node.operator === "&&" || node.operator === "||") {
          return this.#value(node.right, this.#decision(node.left, flow));
        }
        return vertex(this.#value(node.left, flow), this.#value(node.right, flow));
      case "index":
        return vertex(this.#value(node.base, flow), this.#value(node.index, flow));
      case "member":
      case "swizzle":
        return this.#value(node.base, flow);
      case "construct":
        return { to: node.args.map((arg) => this.#value(arg, flow)) };
      case "builtin":
        return this.#builtin(node, flow);
      case "call":
        return this.#call(node, flow);
    }
  }

  #builtin(call: Builtin, flow: Vertex): Vertex {
    const { name: cause, args } = call;
    const isLoad = cause === "workgroupUniformLoad";
    const values = args.map((arg) => isLoad ? this.#place(arg, flow, true).address : this.#value(arg, flow));
    if (this.#rule.needsUniformity(call)) {
      this.requirements.push({ vertex: flow, call, cause });
      const shared = isLoad ? 0 : /^subgroupShuffle./.test(cause) ? 1 : undefined;
      if (shared !== undefined) this.requirements.push({ vertex: values[shared], call, cause, argument: args[shared] });
    }
    if (this.#rule.varies(call)) return varying(call.span, `the result of ${cause} may differ between invocations`);
    return vertex(flow, ...values, ...cause === "arrayLength" ? this.#lowered(rootOf(args[0])) : []);
  }

  #call(call: Call, flow: Vertex): Vertex {
    const places: (Place | undefined)[] = [];
    const values = call.args.map((arg, n) =>
      arg.type.kind === "pointer" ? vertex(flow, (places[n] = this.#place(arg, flow)).address) : this.#value(arg, flow)
    );
    const contents = call.args.map((arg, n) =>
      places[n] && isLocal(places[n].root) ? this.#read(places[n], flow, arg.span) : flow
    );
    const inputs = [flow, ...values, ...contents];
    this.calls.push([call.callee, inputs]);
    const summary = this.#summaries.get(call.callee);
    if (!summary) return vertex(...inputs);
    for (const [input, cause] of summary.required) {
      const argument = input === 0 ? undefined : call.args[(input - 1) % values.length];
      this.requirements.push({ vertex: inputs[input], call, cause, argument });
    }
    const output = (n: number): Vertex =>
      vertex(flow, ...summary.outputs[n].map((it) => typeof it === "number" ? inputs[it] : it));
    places.forEach((place, n) => place && this.#write(place, output(1 + n)));
    return output(0);
  }

  /** Returns the control flow after `statements`. Those that cannot be reached do not count. */
  #all(statements: readonly Statement[], flow: Vertex): Vertex {
    for (const statement of statements) {
      flow = this.#statement(statement, flow);
      if (!(behaviorOf(statement) & NEXT)) break;
    }
    return flow;
  }

  #statement(node: Statement, flow: Vertex): Vertex {
    switch (node.kind) {
      case "block":
        return this.#all(node.body, flow);
      case "if":
      case "switch":
        return this.#branches(node, flow);
      case "loop":
        return this.#loop(node, flow);
      case "declare": {
        const { variable, value } = node;
        if (variable.type.kind === "pointer") this.#pointers.set(variable, this.#place(value!, flow));
        else if (variable.kind === "var") this.#memory.set(variable, value ? this.#value(value, flow) : flow);
        else this.#named.set(variable, this.#value(value!, flow));
        return flow;
      }
      case "assign": {
        const place = this.#place(node.target, flow);
        const old = node.operator ? [this.#read(place, flow, node.target.span)] : [];
        this.#write(place, vertex(flow, ...old, this.#value(node.value, flow)));
        return flow;
      }
      default: {
        const value = node.value && this.#value(node.value, flow);
        if (node.kind === "return" && value) this.outputs[0].to.push(value);
        ({ return: this.#returned, break: this.#breaks, continue: this.#continues })[node.kind as string]?.arrive();
        return flow;
      }
    }
  }

  #branches(node: If | Switch, flow: Vertex): Vertex {
    const [after, outer, ends] = [new Join(this.#memory), this.#breaks, vertex()];
    const follow = (body: readonly Statement[], start: Vertex): void => {
      const before = this.#memory.journal.length;
      ends.to.push(this.#all(body, start));
      if (behaviorOfAll(body) & NEXT) after.arrive();
      this.#memory.rewind(before);
    };
    if (node.kind === "switch") {
      const decided = this.#decision(node.selector, flow);
      this.#breaks = after;
      for (const { body } of node.cases) follow(body, decided);
      this.#breaks = outer;
    } else {
      // An `else if` is an `if` inside the `else`, and invocations meet again after the innermost that only falls through.
      const leaving = [...node.branches.map(({ body }) => body), node.otherwise].findLastIndex((body) =>
        behaviorOfAll(body) !== NEXT
      );
      const decided = node.branches.reduce((before, { condition, body }) => {
        const decided = this.#decision(condition, before);
        follow(body, decided);
        return decided;
      }, flow);
      follow(node.otherwise, decided);
      ends.to.length = leaving + 1;
    }
    after.settle();
    return behaviorOf(node) === NEXT ? flow : ends;
  }

  /** Gives each variable that `loop` may change a vertex for its value at the start of any iteration. */
  #enter(loop: Loop): Map<Variable, Vertex> {
    const heads = new Map<Variable, Vertex>();
    walk([loop], (node) => {
      const targets = node.kind === "assign" ? [node.target] : node.kind === "call" ? node.args : [];
      for (const root of targets.filter(({ type }) => isView(type)).map(rootOf)) {
        if (!heads.has(root) && this.#memory.get(root)) heads.set(root, vertex(this.#memory.get(root)!));
      }
    });
    for (const [variable, head] of heads) this.#memory.set(variable, head);
    return heads;
  }

  #loop(node: Loop, before: Vertex): Vertex {
    this.#all(node.initializer, before);
    const [heads, start, outer] = [this.#enter(node), vertex(before), [this.#breaks, this.#continues]];
    const [breaks, continues] = [this.#breaks, this.#continues] = [new Join(this.#memory), new Join(this.#memory)];
    const leaveIf = (condition: Expression | undefined, flow: Vertex): Vertex => {
      if (!condition) return flow;
      const decided = this.#decision(condition, flow);
      breaks.arrive();
      return decided;
    };
    const behavior = behaviorOfAll(node.body);
    const end = this.#all(node.body, leaveIf(node.condition, start));
    if (behavior & NEXT) continues.arrive();
    if (behavior & (NEXT | CONTINUE)) {
      continues.settle();
      start.to.push(leaveIf(node.breakIf, this.#all(node.continuing, end)));
      for (const [variable, head] of heads) head.to.push(this.#memory.get(variable) ?? head);
    } else if (node.isWhile) {
      // Chrome takes control to come round in a `while`, and in no other loop, even where its body always leaves.
      start.to.push(end);
    }
    breaks.settle();
    [this.#breaks, this.#continues] = outer;
    return behavior & RETURN ? vertex(start, end) : before;
  }
}
