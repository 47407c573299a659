/**
 * Declares the constants that are worth a name: those that had one in the user's text, and arrays and structs that are
 * used again, which would otherwise be printed each time. Every one is spelt as its value, since Deno's own folding
 * lacks most built-in functions, and gets nested vectors wrong.
 */
import { constant, construct, name } from "../../wgsl/tree/build.ts";
import { Rewriter } from "../../wgsl/tree/rewriter.ts";
import type { Constant, Expression, Fn, Value, Variable } from "../../wgsl/tree/tree.ts";
import { partOf } from "../../wgsl/tree/type_rules.ts";
import type { Type } from "../../wgsl/tree/types.ts";

class NamedConstants extends Rewriter {
  /** By the declaration, or else the value, that they are for. */
  readonly #named = new Map<unknown, Map<Type, Variable>>();
  readonly #seen = new Set<Value>();
  readonly #globals = new Map<Variable, Variable>();

  #spelt({ type, value }: Constant): Expression {
    const parts = type.kind === "array" || type.kind === "struct" ? value as readonly Value[] : [];
    if (parts.length === 0) return constant(type, value);
    this.#seen.add(value);
    return construct(type, parts.map((part, position) => this.expression(constant(partOf(type, position), part))));
  }

  protected override variable(variable: Variable): Variable {
    if (!variable.initializer) return variable;
    if (!this.#globals.has(variable)) {
      this.#globals.set(variable, { ...variable, initializer: this.expression(variable.initializer) });
    }
    return this.#globals.get(variable)!;
  }

  protected override expression(node: Expression): Expression {
    if (node.kind !== "constant") return super.expression(node);
    const { type, value, origin } = node;
    if (!origin && !this.#seen.has(value)) return typeof value === "object" ? this.#spelt(node) : node;
    if (!this.#named.has(origin ?? value)) this.#named.set(origin ?? value, new Map());
    const variables = this.#named.get(origin ?? value)!;
    if (!variables.has(type)) {
      const isAlias = origin && this.#seen.has(value);
      const initializer = isAlias ? this.expression(constant(type, value)) : this.#spelt(node);
      variables.set(type, { kind: "const", name: origin?.name ?? "cairn_constant", type, span: origin, initializer });
    }
    return name(variables.get(type)!);
  }
}

export function nameConstants(entry: Fn): Fn {
  return new NamedConstants().run(entry);
}
