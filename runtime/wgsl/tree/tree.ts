/**
 * The typed tree, which the checker makes of the syntax tree, passes rewrite and the printer prints.
 *
 * It says what the text only implies: loads are nodes, constant expressions are values, and names are the variables
 * and functions themselves, so a pass cannot capture one. A module is its entry point and whatever that reaches.
 * A node has a `span` if it comes from the user's text.
 */
import type { Span } from "../../base/source.ts";
import type { InputOutput, Type } from "./types.ts";

/** Integers are bigints and floats are numbers. An array or struct without parts is all zeros. */
export type Value = boolean | bigint | number | readonly Value[];

export interface Variable {
  readonly kind: "var" | "let" | "parameter" | "const";
  /** A wish only: renaming decides what is printed. */
  readonly name: string;
  /** The type of its name as an expression, which for a `var` is a reference. */
  readonly type: Type;
  readonly span?: Span;
  /** The initial value of a module-level variable or constant. */
  readonly initializer?: Expression;
  readonly slot?: { readonly group: number; readonly binding: number };
  readonly io?: InputOutput;
  /** Whether it is declared `@address`, and so indexed by one. */
  readonly isAddressed?: boolean;
  /** For a pointer, the `var` or parameter that it leads into, where that is known. */
  readonly root?: Variable;
}

export type Stage = "compute" | "vertex" | "fragment";

export interface Fn {
  readonly name: string;
  readonly parameters: readonly Variable[];
  readonly result: Type;
  readonly body: readonly Statement[];
  readonly span?: Span;
  readonly mustUse?: boolean;
  readonly stage?: Stage;
  readonly workgroupSize?: readonly [number, number, number];
  readonly subgroupSize?: number;
}

interface Typed<Kind> {
  readonly kind: Kind;
  readonly type: Type;
  span?: Span;
}

export interface Constant extends Typed<"constant"> {
  readonly value: Value;
  /** Whether an `override` went into it. */
  readonly isOverridden?: boolean;
  /** The `const` or `override` that it is the value of. */
  readonly origin?: Span & { readonly name: string };
  /** The operands in which a short circuit skips a run-time value. They count for uniformity, though they never run. */
  readonly skipped?: readonly Expression[];
}

export interface Name extends Typed<"name"> {
  readonly variable: Variable;
}

/** `-`, `!` and `~`; `&` and `*`; and `load`, which reads the memory that a reference names. */
export interface Unary extends Typed<"unary"> {
  readonly operator: "-" | "!" | "~" | "&" | "*" | "load";
  readonly operand: Expression;
}

export interface Binary extends Typed<"binary"> {
  readonly operator: string;
  readonly left: Expression;
  readonly right: Expression;
}

/** An element, column or component. It is a reference if its base is one, and so are the next two. */
export interface Index extends Typed<"index"> {
  readonly base: Expression;
  readonly index: Expression;
}

export interface Member extends Typed<"member"> {
  readonly base: Expression;
  readonly position: number;
}

/** Several components. It is a reference only as the target of an assignment. */
export interface Swizzle extends Typed<"swizzle"> {
  readonly base: Expression;
  readonly components: readonly number[];
}

export interface Call extends Typed<"call"> {
  readonly callee: Fn;
  readonly args: readonly Expression[];
}

export interface Builtin extends Typed<"builtin"> {
  readonly name: string;
  readonly args: readonly Expression[];
  /** For a function on a texture or tensor, what each argument is. */
  readonly roles?: readonly string[];
  /** For `print` and `assert`, where each argument is written. */
  readonly quoted?: readonly Span[];
  /** Whether a `diagnostic` filter lets it be called where control flow is not uniform. */
  readonly isExcused?: boolean;
}

/** A value constructor or conversion. */
export interface Construct extends Typed<"construct"> {
  readonly args: readonly Expression[];
}

export type Expression = Constant | Name | Unary | Binary | Index | Member | Swizzle | Call | Builtin | Construct;

interface Placed<Kind> {
  readonly kind: Kind;
  span?: Span;
}

export interface Declare extends Placed<"declare"> {
  readonly variable: Variable;
  readonly value?: Expression;
}

export interface Assign extends Placed<"assign"> {
  readonly target: Expression;
  /** The `+` of `+=`. */
  readonly operator?: string;
  readonly value: Expression;
}

/** A call, or an assignment to `_`. */
export interface Evaluate extends Placed<"evaluate"> {
  readonly value: Expression;
}

export interface Block extends Placed<"block"> {
  readonly body: readonly Statement[];
}

export interface If extends Placed<"if"> {
  /** The `if` and each `else if`. */
  readonly branches: readonly { readonly condition: Expression; readonly body: readonly Statement[] }[];
  readonly otherwise: readonly Statement[];
}

export interface Switch extends Placed<"switch"> {
  readonly selector: Expression;
  readonly cases: readonly { readonly values: readonly (bigint | "default")[]; readonly body: readonly Statement[] }[];
}

/** A `loop`, `for` or `while`. The parts run in the order they have here. */
export interface Loop extends Placed<"loop"> {
  readonly initializer: readonly Statement[];
  readonly condition?: Expression;
  readonly body: readonly Statement[];
  readonly continuing: readonly Statement[];
  readonly breakIf?: Expression;
  /** Whether it was written with a header, so that `continuing` uses nothing that the body declares. */
  readonly hasHeader: boolean;
  readonly isWhile?: boolean;
}

export interface Jump extends Placed<"return" | "break" | "continue" | "discard"> {
  readonly value?: Expression;
}

export type Statement = Declare | Assign | Evaluate | Block | If | Switch | Loop | Jump;
