/** Checks a function's statements, and the rules of its control flow. */
import type { Span } from "../../base/source.ts";
import { refuse } from "../problems.ts";
import type * as ast from "../syntax/ast.ts";
import { walk } from "../syntax/walk.ts";
import { behaviorOf } from "../tree/behavior.ts";
import { constant } from "../tree/build.ts";
import type { Constant, Expression, Loop, Statement, Switch } from "../tree/tree.ts";
import { commonType, concreteType, isInteger } from "../tree/type_rules.ts";
import { BOOL, I32, type Type, VOID } from "../tree/types.ts";
import { checkAssertion, checkAssignment, checkCallStatement } from "./assignments.ts";
import { checkAttributes, excusedBy } from "./attributes.ts";
import { type Context, spanOf, usersSpan, within } from "./context.ts";
import { coerce, constantOf, convert, isKnown, valueOf } from "./conversions.ts";
import { checkConst, checkLocal } from "./variables.ts";

/** A statement that `break` or `continue` can refer to, or a `continuing` block, which none may leave. */
interface Enclosing {
  readonly kind: "loop" | "switch" | "continuing";
  firstContinue?: Span;
}

export class BodyChecker {
  readonly #context: Context;
  readonly #result: Type;
  readonly #enclosing: Enclosing[] = [];

  /** `result` is what the function returns. */
  constructor(context: Context, result: Type) {
    this.#context = context;
    this.#result = result;
  }

  block({ attributes, statements }: Pick<ast.Block, "attributes" | "statements">): Statement[] {
    return this.#filtered(attributes, () => this.#all(statements));
  }

  #filtered<T>(attributes: readonly ast.Attribute[], check: () => T): T {
    const context = this.#context;
    checkAttributes(context, attributes, "statement");
    return within(context, "excused", excusedBy(attributes, context.excused), check);
  }

  #all(statements: readonly (ast.Statement | undefined)[]): Statement[] {
    const checked: Statement[] = [];
    for (const node of statements) {
      const statement = node && this.#context.problems.attempt(() => this.#statement(node));
      if (!statement) continue;
      statement.span = usersSpan(this.#context, node);
      checked.push(statement);
    }
    return checked;
  }

  #inside<T>(enclosing: Enclosing, check: () => T): T {
    this.#enclosing.push(enclosing);
    try {
      return check();
    } finally {
      this.#enclosing.pop();
    }
  }

  /** A wrong condition does not keep the blocks under it from being checked. */
  #condition(node: ast.Expression): Expression {
    const context = this.#context;
    return context.problems.attempt(() => coerce(context, valueOf(context, node), BOOL, "a condition")) ??
      constant(BOOL, true);
  }

  #statement(node: ast.Statement): Statement | void {
    const context = this.#context;
    switch (node.kind) {
      case "const":
        return void context.locals.set(node, { value: checkConst(context, node) });
      case "var":
      case "let":
      case "override":
        return checkLocal(context, node);
      case "assign":
        return checkAssignment(context, node);
      case "call":
        return checkCallStatement(context, node);
      case "const_assert":
        return checkAssertion(context, node);
      case "block":
        return { kind: "block", body: this.block(node) };
      case "if":
        return this.#filtered(node.attributes, () => this.#if(node));
      case "switch":
        return this.#filtered(node.attributes, () => this.#switch(node));
      case "loop":
      case "for":
        return this.#filtered(node.attributes, () => this.#loop(node));
      case "return":
        return this.#return(node);
      case "discard":
        return { kind: "discard" };
      case "break if":
        return refuse(node, "'break if' must be the last statement of a 'continuing' block", "write if … { break; }");
      default:
        return this.#jump(node, node.kind);
    }
  }

  #return(node: ast.Simple): Statement {
    if (this.#enclosing.some(({ kind }) => kind === "continuing")) refuse(node, "a 'continuing' block cannot return");
    if (!node.value) {
      return this.#result === VOID ? { kind: "return" } : refuse(node, `the function must return ${this.#result.name}`);
    }
    const value = valueOf(this.#context, node.value);
    if (this.#result === VOID) {
      refuse(
        node.value,
        "the function returns nothing",
        `write '-> ${concreteType(value.type).name}' after its parameters`,
      );
    }
    return { kind: "return", value: coerce(this.#context, value, this.#result, "the returned value") };
  }

  #jump(node: Span, kind: "break" | "continue"): Statement {
    const target = this.#enclosing.findLast((it) => kind === "break" || it.kind !== "switch");
    if (!target) refuse(node, `'${kind}' must be in a loop${kind === "break" ? " or a 'switch'" : ""}`);
    if (target.kind === "continuing") {
      refuse(
        node,
        `'${kind}' cannot leave a 'continuing' block`,
        kind === "break" ? "end it with 'break if'" : undefined,
      );
    }
    if (kind === "continue") target.firstContinue ??= node;
    return { kind };
  }

  #if(node: ast.If): Statement {
    const arms = node.branches.map(({ condition, body }) => ({
      condition: condition && this.#condition(condition),
      body: this.block(body),
    }));
    const branches = arms.flatMap(({ condition, body }) => condition ? [{ condition, body }] : []);
    return { kind: "if", branches, otherwise: arms[branches.length]?.body ?? [] };
  }

  #caseValue(node: ast.Expression): Constant {
    const context = this.#context;
    const named = node.kind === "name" && node.local?.kind === "let" && context.expression(node);
    const value = named && named.kind === "name" && context.inferredFrom.get(named.variable);
    if (!value || !isKnown(value)) return constantOf(context, node, "a case's value");
    context.problems.tolerate(node, "a case's value must be a constant expression", "declare it with 'const'");
    return value;
  }

  #selection(node: ast.Switch): { selector: Expression; values: Switch["cases"][number]["values"][] } {
    const context = this.#context;
    const selector = valueOf(context, node.selector);
    if (!isInteger(selector.type)) refuse(node.selector, `a 'switch' needs i32 or u32, not ${selector.type.name}`);
    const written = node.cases.map(({ selectors }) =>
      selectors.map((it) => it === "default" ? it : this.#caseValue(it))
    );
    const types = [selector, ...written.flat()].flatMap((it) =>
      it !== "default" && isInteger(it.type) ? [it.type] : []
    );
    const type = concreteType(commonType(types) ?? types.find((it) => it === concreteType(it)) ?? I32);
    const seen = new Set<bigint | "default">();
    const values = written.map((list, position) =>
      list.map((it) => {
        const value = it === "default" ? it : (coerce(context, it, type, "a case's value") as Constant).value as bigint;
        if (seen.has(value)) {
          refuse(it === "default" ? node.cases[position].body : spanOf(it), `the 'switch' has ${value} twice`);
        }
        return seen.add(value) && value;
      })
    );
    if (!seen.has("default")) refuse(node, "the 'switch' has no 'default'", "add default {}");
    return { selector: convert(context, selector, type), values };
  }

  #switch(node: ast.Switch): Statement | void {
    const selection = this.#context.problems.attempt(() => this.#selection(node));
    const check = (): Statement[][] => node.cases.map(({ body }) => this.block(body));
    const bodies = this.#inside({ kind: "switch" }, () => this.#filtered(node.bodyAttributes, check));
    if (!selection) return;
    const cases = bodies.map((body, position) => ({ values: selection.values[position], body }));
    return { kind: "switch", selector: selection.selector, cases };
  }

  #continuing({ attributes, statements }: ast.Block): Pick<Loop, "continuing" | "breakIf"> {
    const last = statements.at(-1);
    const exit = last?.kind === "break if" ? last.value : undefined;
    return this.#inside({ kind: "continuing" }, () =>
      this.#filtered(attributes, () => ({
        continuing: this.#all(exit ? statements.slice(0, -1) : statements),
        breakIf: exit && this.#condition(exit),
      })));
  }

  #checkBypassed(continuing: ast.Block, jump: Span): void {
    walk(continuing, (node) => {
      if (node.kind !== "name" || !node.local || node.local.start < jump.start || node.local.start > continuing.start) {
        return;
      }
      this.#context.problems.tolerate(
        jump,
        `'continue' skips the declaration of '${node.name}', which 'continuing' uses`,
      );
    });
  }

  #loop(node: ast.Loop | ast.For): Statement {
    const { problems } = this.#context;
    const [enclosing, abandoned]: [Enclosing, number] = [{ kind: "loop" }, problems.abandoned];
    const header = node.kind === "for" ? node : undefined;
    const initializer = this.#all([header?.initializer]);
    const condition = header?.condition && this.#condition(header.condition);
    const update = this.#all([header?.update]);
    const rest = this.#filtered(node.body.attributes, () => ({
      body: this.#inside(enclosing, () => this.#all(node.body.statements)),
      ...node.kind === "loop" && node.continuing ? this.#continuing(node.continuing) : { continuing: update },
    }));
    const loop: Loop = { kind: "loop", initializer, condition, ...rest, hasHeader: !!header, isWhile: header?.isWhile };
    if (node.kind === "loop" && node.continuing && enclosing.firstContinue) {
      this.#checkBypassed(node.continuing, enclosing.firstContinue);
    }
    if (behaviorOf(loop) === 0 && problems.abandoned === abandoned) problems.tolerate(node, "this loop never ends");
    return loop;
  }
}
