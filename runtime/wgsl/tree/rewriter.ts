/** The base of a pass: it copies the typed tree, and a subclass overrides the methods for what it changes. */
import * as build from "./build.ts";
import type { Expression, Fn, Statement, Variable } from "./tree.ts";
import { type Contents, contentsOf, functionsOf } from "./walk.ts";

const REBUILT: Readonly<Record<string, typeof build.load | undefined>> = {
  "&": build.address,
  "*": build.dereference,
  "load": build.load,
};

/** `items` itself if `change` changes none of them. */
function mapped<T>(items: readonly T[], change: (item: T) => T): readonly T[] {
  let changed: T[] | undefined;
  for (let position = 0; position < items.length; position++) {
    const item = change(items[position]);
    if (item !== items[position]) (changed ??= [...items])[position] = item;
  }
  return changed ?? items;
}

/** `node` itself if it has `parts` already. So a function that a pass leaves alone stays the same object. */
function having<T extends object>(node: T, parts: Partial<T>): T {
  for (const key in parts) if (parts[key] !== node[key]) return { ...node, ...parts };
  return node;
}

export class Rewriter {
  readonly #functions = new Map<Fn, Fn>();

  /** Rewrites `entry` and all that it calls, and returns the new entry point. */
  run(entry: Fn): Fn {
    for (const fn of functionsOf(entry)) {
      const contents = contentsOf(fn);
      const hasNewCallee = this.#functions.size > 0 && contents.callees.values().some((it) => this.#functions.has(it));
      const changed = hasNewCallee || this.concerns(contents) ? this.fn(fn) : fn;
      if (changed !== fn) this.#functions.set(fn, changed);
    }
    return this.#functions.get(entry) ?? entry;
  }

  /** Whether a function with these contents may hold something to change. */
  protected concerns(_contents: Contents): boolean {
    return true;
  }

  protected fn(fn: Fn): Fn {
    return having(fn, { parameters: mapped(fn.parameters, (it) => this.variable(it)), body: this.statements(fn.body) });
  }

  /** What stands for `variable`, where it is declared and where it is named. */
  protected variable(variable: Variable): Variable {
    return variable;
  }

  protected statements(statements: readonly Statement[]): readonly Statement[] {
    const changed: Statement[] = [];
    for (const statement of statements) {
      const result = this.statement(statement);
      if ("kind" in result) changed.push(result);
      else for (const part of result) changed.push({ ...part, span: statement.span });
    }
    return changed.length === statements.length && changed.every((it, n) => it === statements[n])
      ? statements
      : changed;
  }

  protected statement(node: Statement): Statement | readonly Statement[] {
    switch (node.kind) {
      case "declare":
        return having(node, { value: this.#optional(node.value), variable: this.variable(node.variable) });
      case "assign":
        return having(node, { target: this.expression(node.target), value: this.expression(node.value) });
      case "evaluate":
        return having(node, { value: this.expression(node.value) });
      case "block":
        return having(node, { body: this.statements(node.body) });
      case "if": {
        const branches = mapped(
          node.branches,
          (it) => having(it, { condition: this.expression(it.condition), body: this.statements(it.body) }),
        );
        return having(node, { branches, otherwise: this.statements(node.otherwise) });
      }
      case "switch":
        return having(node, {
          selector: this.expression(node.selector),
          cases: mapped(node.cases, (it) => having(it, { body: this.statements(it.body) })),
        });
      case "loop":
        return having(node, {
          initializer: this.statements(node.initializer),
          condition: this.#optional(node.condition),
          body: this.statements(node.body),
          continuing: this.statements(node.continuing),
          breakIf: this.#optional(node.breakIf),
        });
      default:
        return having(node, { value: this.#optional(node.value) });
    }
  }

  #optional(node: Expression | undefined): Expression | undefined {
    return node && this.expression(node);
  }

  protected expressions(nodes: readonly Expression[]): readonly Expression[] {
    return mapped(nodes, (node) => this.expression(node));
  }

  /** A reference's type follows that of its variable. */
  protected expression(node: Expression): Expression {
    switch (node.kind) {
      case "constant":
        return node;
      case "name": {
        const variable = this.variable(node.variable);
        return variable === node.variable ? node : { ...node, variable, type: variable.type };
      }
      case "unary": {
        const operand = this.expression(node.operand);
        if (operand === node.operand) return node;
        const make = REBUILT[node.operator];
        return make ? build.at(node.span, make(operand)) : { ...node, operand };
      }
      case "binary": {
        const [left, right] = [this.expression(node.left), this.expression(node.right)];
        return left === node.left && right === node.right ? node : { ...node, left, right };
      }
      case "index": {
        const [base, index] = [this.expression(node.base), this.expression(node.index)];
        return base === node.base && index === node.index ? node : build.at(node.span, build.index(base, index));
      }
      case "member": {
        const base = this.expression(node.base);
        return base === node.base ? node : build.at(node.span, build.member(base, node.position));
      }
      case "swizzle":
        return having(node, { base: this.expression(node.base) });
      case "call":
        return having(node, {
          callee: this.#functions.get(node.callee) ?? node.callee,
          args: this.expressions(node.args),
        });
      default:
        return having(node, { args: this.expressions(node.args) });
    }
  }
}
