/** The syntax tree of a script. */
import type { Relation } from "../compare.ts";
import type { Site } from "../site.ts";

type Node<Kind extends string, Parts = unknown> = Site & { readonly kind: Kind } & Readonly<Parts>;

export type Name = Node<"name", { text: string }>;
export type Text = Node<"string", { value: string }>;
/** In the arguments `(x, y as u32)`, each name is also the value, or the base of it. */
export type Field = Node<"field", { name: Name; value: Expression }>;
/** Its span is that of the text between the quotes. */
export type InlineWgsl = Node<"wgsl">;
export type Call = Node<"call", { callee: Name; args: readonly (Field | Expression)[] }>;

export type Expression =
  | Name
  | Text
  | Call
  | Node<"number", { value: number | bigint }>
  | Node<"list", { items: readonly Expression[] }>
  | Node<"struct", { fields: readonly Field[] }>
  | Node<"unary", { operator: string; operand: Expression }>
  /** Operators of one precedence in a row. They are not nested, so that a long sum is not a deep tree. */
  | Node<"chain", { operators: readonly string[]; operands: readonly Expression[] }>
  | Node<"index", { base: Expression; indices: readonly Expression[] }>
  | Node<"slice", { base: Expression; from?: Expression; to?: Expression }>
  | Node<"member", { base: Expression; member: Name }>
  | Node<"as", { base: Expression; type: Name }>;

export type Covered = Name | Node<"bindings", { group: Expression; from: Expression; to?: Expression }>;
export type MapLine = Node<"map", { covered: Covered; only?: readonly Name[]; from: Name; fields: readonly Field[] }>;
export type KernelLine = Node<"entry", { name: Name }> | Node<"override", { name: Name; value: Expression }> | MapLine;

export type Stream = Node<"stream", { buffer: Expression; layout: readonly Field[] }>;
export type TokenLine = Node<"token", { type: Name; table?: readonly Name[]; fields: readonly Field[]; from?: Stream }>;
export type Grid = "threads" | "groups" | "indirect";
export type Option = Node<"option", { name: Name; value?: Expression }>;
export type Within = Node<"within", { amount: Expression; unit?: string }>;
export type Condition = Node<
  "condition",
  { actual: Expression; relation: Relation; expected: Expression; within?: Within }
>;

export type Statement =
  | Node<"let", { name: Name; value: Expression }>
  | Node<"import", { path: Text }>
  | Node<"heap", { name: Name; of: Name; slots: Expression }>
  | Node<"buffer", { name: Name; member?: Expression; type: Name; length?: Expression; contents?: Expression }>
  | Node<
    "image",
    {
      name: Name;
      member?: Expression;
      format: Name;
      size: readonly Expression[];
      options: readonly Field[];
      contents?: Expression;
    }
  >
  | Node<"mips", { image: Expression }>
  | Node<"save", { value: Expression; path: Expression; options: readonly Field[] }>
  | Node<"kernel", { name: Name; code: InlineWgsl | Text; lines: readonly KernelLine[] }>
  | Node<"for", { name: Name; from: Expression; to: Expression; body: readonly Statement[] }>
  | Node<"assign", { target: Expression; values: readonly Expression[] }>
  | Node<"copy", { from: Expression; to: Expression }>
  | Node<"bind", { heap: Expression }>
  | Node<"free", { targets: readonly Expression[] }>
  | Node<"push", { offset: Expression; values: readonly Expression[] }>
  | Node<
    "dispatch",
    { kernel: Name; args: readonly Field[]; grid: Grid; extent: readonly Expression[]; record?: Expression }
  >
  | Node<"batch", { body: readonly Statement[] }>
  | Node<"commands", { name: Name; body: readonly Statement[] }>
  | Node<"run", { list: Name; times?: Expression }>
  | Node<"runUntil", { list: Name; condition: Condition; max: Expression }>
  | Node<"execute", { options: readonly Option[]; tokens: readonly TokenLine[] }>
  | Node<"print", { values: readonly Expression[]; isBare?: boolean }>
  | Node<"expect", { condition: Condition }>
  | Node<"expectError", { text: Text; body: readonly Statement[] }>;

export type StatementOf<Kind extends Statement["kind"]> = Extract<Statement, { kind: Kind }>;
export type ExpressionOf<Kind extends Expression["kind"]> = Extract<Expression, { kind: Kind }>;
