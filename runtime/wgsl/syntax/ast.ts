/** The WGSL syntax tree. Every node has the span of its text. */
import type { Source, Span } from "../../base/source.ts";

interface Operand extends Span {
  /** The operators on the longest path through it. */
  height: number;
}

export interface Literal extends Operand {
  readonly kind: "literal";
  readonly text: string;
}

/** An identifier with an optional template list. Types are names too. */
export interface Name extends Operand {
  readonly kind: "name";
  readonly name: string;
  readonly template?: readonly Expression[];
  /** Set by name resolution, if it names a parameter or something that a function declares. */
  local?: Declaration;
}

export interface Call extends Operand {
  readonly kind: "call";
  readonly callee: Name;
  readonly args: readonly Expression[];
}

export interface Unary extends Operand {
  readonly kind: "unary";
  readonly operator: string;
  readonly operand: Expression;
}

export interface Binary extends Operand {
  readonly kind: "binary";
  readonly operator: string;
  readonly token: Span;
  readonly left: Expression;
  readonly right: Expression;
}

export interface Index extends Operand {
  readonly kind: "index";
  readonly base: Expression;
  readonly index: Expression;
}

export interface Member extends Operand {
  readonly kind: "member";
  readonly base: Expression;
  readonly member: string;
}

export interface Parenthesized extends Operand {
  readonly kind: "parenthesized";
  readonly inner: Expression;
}

export type Expression = Literal | Name | Call | Unary | Binary | Index | Member | Parenthesized;

export interface Attribute extends Span {
  readonly name: string;
  readonly args: readonly Expression[];
  readonly hasParentheses: boolean;
}

/** Something with a name. Its span is the name's. */
interface Named extends Span {
  readonly name: string;
  readonly attributes: readonly Attribute[];
}

export interface Variable extends Named {
  readonly kind: "var" | "let" | "const" | "override";
  /** The address space and access mode of a `var`, as far as they are written. */
  readonly qualifiers: readonly string[];
  readonly type?: Name;
  readonly initializer?: Expression;
}

export interface Parameter extends Named {
  readonly kind: "parameter";
  readonly type: Name;
}

export interface Fn extends Named {
  readonly kind: "fn";
  readonly parameters: readonly Parameter[];
  readonly result?: { readonly attributes: readonly Attribute[]; readonly type: Name };
  readonly body: Block;
}

export interface StructMember extends Named {
  readonly type: Name;
}

export interface Struct extends Named {
  readonly kind: "struct";
  readonly members: readonly StructMember[];
}

export interface Alias extends Named {
  readonly kind: "alias";
  readonly type: Name;
}

export type Declaration = Variable | Parameter | Fn | Struct | Alias;

interface Attributed extends Span {
  readonly attributes: readonly Attribute[];
}

export interface Block extends Attributed {
  readonly kind: "block";
  readonly statements: readonly Statement[];
}

/** `=`, a compound operator such as `+=`, or `++` and `--`, which have no value. `_ = e` has no target. */
export interface Assignment extends Span {
  readonly kind: "assign";
  readonly operator: string;
  readonly token: Span;
  readonly target?: Expression;
  readonly value?: Expression;
}

export interface If extends Attributed {
  readonly kind: "if";
  /** The `if`, each `else if`, and a last `else` with no condition. */
  readonly branches: readonly { readonly condition?: Expression; readonly body: Block }[];
}

export interface Switch extends Attributed {
  readonly kind: "switch";
  readonly selector: Expression;
  readonly bodyAttributes: readonly Attribute[];
  readonly cases: readonly { readonly selectors: readonly (Expression | "default")[]; readonly body: Block }[];
}

export interface Loop extends Attributed {
  readonly kind: "loop";
  readonly body: Block;
  readonly continuing?: Block;
}

/** A `for`, or a `while`, which has only the condition. */
export interface For extends Attributed {
  readonly kind: "for";
  readonly isWhile?: boolean;
  readonly initializer?: Statement;
  readonly condition?: Expression;
  readonly update?: Statement;
  readonly body: Block;
}

/** A keyword with at most one expression. */
export interface Simple extends Span {
  readonly kind: "return" | "break" | "break if" | "continue" | "discard" | "const_assert";
  readonly value?: Expression;
}

export type Statement = Block | Variable | Assignment | Call | If | Switch | Loop | For | Simple;

export type TopLevel = Variable | Fn | Struct | Alias | Simple;

export interface Directive extends Span {
  readonly name: "enable" | "requires" | "diagnostic";
  /** Names, and for a rule of another tool a member: `tool.rule`. */
  readonly args: readonly Expression[];
}

export interface Module {
  readonly source: Source;
  readonly directives: readonly Directive[];
  readonly items: readonly TopLevel[];
  /** The words of the items that are left out for their syntax. One of them may be a name that others use. */
  readonly unparsed: ReadonlySet<string>;
}

export type Node = Expression | Statement | TopLevel | Parameter;

/** The attribute called `name`, if `node` has it. */
export function attribute(node: { readonly attributes: readonly Attribute[] }, name: string): Attribute | undefined {
  return node.attributes.find((candidate) => candidate.name === name);
}
