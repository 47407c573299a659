/** The contract between the evaluator and the operators, subscripts and functions that it calls. */
import type { DataType, Value } from "../../runtime/mod.ts";
import type { Budget } from "../limits.ts";
import type { Site } from "../site.ts";
import type { Expression, Field, Name } from "../syntax/ast.ts";
import type { BufferValue } from "./buffer_value.ts";
import type { Environment } from "./environment.ts";
import type { Reading } from "./reading.ts";
import type { ResourceValue, ScriptValue } from "./values.ts";

/** Works out operands. A value of the wrong kind is refused, in a message that calls it `what`. */
export interface Evaluation {
  readonly environment: Environment;
  readonly budget: Budget;
  readonly reading: Reading;
  /** The functions that can be called. */
  readonly functions: ReadonlyMap<string, Builtin>;
  value(node: Expression): ScriptValue;
  number(node: Expression, what: string): number;
  integer(node: Expression, what: string, min?: number, max?: number): number;
  text(node: Expression, what: string): string;
  buffer(node: Expression, what: string): BufferValue;
  resource(value: ScriptValue, site: Site, what: string): ResourceValue;
  /** Named numbers, strings, booleans and lists of them, for the runtime or a codec to judge. */
  options(fields: readonly Field[]): Record<string, unknown>;
  /** A WGSL type, or with a dot, a type that a kernel declares. */
  type(name: Name): DataType;
  /** `value` in the form that the runtime packs. */
  data(value: ScriptValue, site: Site): Value;
  /** Checks that `value` is a `type`, and returns the type with any runtime-sized array's length filled in. */
  fit(type: DataType, value: Value, site: Site, what: string): DataType;
}

/** A function that scripts can call. */
export interface Builtin {
  /** A name that ends in `?` may be left out. */
  readonly parameters: readonly string[];
  /** Whether named arguments that are no parameter are passed on as `options`. */
  readonly takesOptions?: boolean;
  apply(evaluator: Evaluation, args: Readonly<Record<string, Expression>>, options: readonly Field[]): ScriptValue;
}
