/** Which expressions decide whether a barrier is reached, by the rules of WGSL's uniformity analysis. */
import type { Expression, Fn, Node, Statement } from "../wgsl/ast.ts";
import { forEachChild, walk } from "../wgsl/walk.ts";

export interface Decider {
  readonly decider: Expression;
  /** The statement that evaluates it. */
  readonly statement: Statement;
}

export interface Flow {
  isStatement(node: Node): boolean;
  /** Whether a barrier is inside `node` or in a function that it calls. */
  hasBarrier(node: Node): boolean;
  /** Whether control can leave `node` other than at its end, so that invocations need not meet again after it. */
  escapes(node: Node): boolean;
  deciders(fn: Fn): Decider[];
}

const BARRIER = /^(workgroupBarrier|storageBarrier|textureBarrier|workgroupUniformLoad)$/;
const [HAS_BARRIER, RETURNS, BREAKS, CONTINUES] = [1, 2, 4, 8];
const JUMPS: Readonly<Record<string, number | undefined>> = {
  "return": RETURNS,
  "break": BREAKS,
  "break if": BREAKS,
  "continue": CONTINUES,
};
const EXPRESSIONS = new Set(["literal", "name", "call", "unary", "binary", "index", "member", "parenthesized"]);

/** `functions` must be in dependency order. */
export function flowOf(functions: readonly Fn[]): Flow {
  const facts = new Map<Node, number>();
  const gather = (node: Node): number => {
    let found = JUMPS[node.kind] ?? 0;
    forEachChild(node, (child) => found |= gather(child));
    if (node.kind === "call") {
      const { name, declaration } = node.callee;
      found |= declaration ? (facts.get(declaration) ?? 0) & HAS_BARRIER : BARRIER.test(name) ? HAS_BARRIER : 0;
    }
    if (node.kind === "switch") found &= ~BREAKS;
    if (node.kind === "loop" || node.kind === "for") found &= ~(BREAKS | CONTINUES);
    if (found) facts.set(node, found);
    return found;
  };
  functions.forEach(gather);

  const isStatement = (node: Node): boolean => !EXPRESSIONS.has(node.kind);
  const hasBarrier = (node: Node): boolean => ((facts.get(node) ?? 0) & HAS_BARRIER) !== 0;
  const escapes = (node: Node): boolean => (facts.get(node) ?? 0) > HAS_BARRIER;

  /** Inside an expression: the left side of a short circuit, and the indices of a uniform load. */
  const within = (expression: Node, statement: Statement, found: Decider[]): void =>
    walk(expression, (node) => {
      if (node.kind === "binary" && (node.operator === "&&" || node.operator === "||") && hasBarrier(node.right)) {
        found.push({ decider: node.left, statement });
      }
      if (node.kind === "call" && node.callee.name === "workgroupUniformLoad" && !node.callee.declaration) {
        walk(node, (part) => part.kind === "index" && found.push({ decider: part.index, statement }));
      }
    });

  /** `followed` says that a barrier comes after `statement`, before invocations are sure to meet again. */
  const visit = (statement: Statement, followed: boolean, found: Decider[]): void => {
    const open = followed && escapes(statement);
    const matters = open || hasBarrier(statement);
    if (!matters) return;
    if (statement.kind === "call") return within(statement, statement, found);
    const children: Node[] = [];
    forEachChild(statement, (child) => children.push(child));
    const repeats = statement.kind === "loop" || statement.kind === "for";
    const lastBarrier = children.findLastIndex(hasBarrier);
    children.forEach((child, index) => {
      const inHeader = statement.kind === "for" && (child === statement.initializer || child === statement.update);
      if (isStatement(child) || statement.kind === "block" || inHeader) {
        return visit(child as Statement, repeats || open || (statement.kind === "block" && index < lastBarrier), found);
      }
      within(child, statement, found);
      const decides = statement.kind === "switch"
        ? child === statement.selector
        : statement.kind === "if"
        ? open || index < lastBarrier
        : statement.kind === "for" || statement.kind === "break if";
      if (decides) found.push({ decider: child as Expression, statement });
    });
  };

  return {
    isStatement,
    hasBarrier,
    escapes,
    deciders(fn) {
      const found: Decider[] = [];
      visit(fn.body, false, found);
      return found;
    },
  };
}
