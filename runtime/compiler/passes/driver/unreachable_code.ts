/**
 * Drops code that cannot run, and ends each function that has a result with a `return`. Deno aborts on a `continuing`
 * block that uses a dead `let`, and refuses a function that ends in a loop which only `return` leaves.
 *
 * A loop that cannot repeat loses its header: Chrome asks more uniformity of a `while` than of the same `loop`.
 */
import { zeroOf } from "../../../wgsl/constants/values.ts";
import { behaviorOf, behaviorOfAll, CONTINUE, NEXT } from "../../../wgsl/tree/behavior.ts";
import { constant } from "../../../wgsl/tree/build.ts";
import { Rewriter } from "../../../wgsl/tree/rewriter.ts";
import type { Expression, Fn, Loop, Statement } from "../../../wgsl/tree/tree.ts";
import { VOID } from "../../../wgsl/tree/types.ts";

function endsInReturn(statements: readonly Statement[]): boolean {
  const last = statements.at(-1);
  if (last?.kind === "if") return last.branches.every(({ body }) => endsInReturn(body)) && endsInReturn(last.otherwise);
  if (last?.kind === "switch") return last.cases.every(({ body }) => endsInReturn(body));
  return last?.kind === "block" ? endsInReturn(last.body) : last?.kind === "return";
}

function reachablePart(statements: readonly Statement[]): readonly Statement[] {
  const last = statements.findIndex((statement) => !(behaviorOf(statement) & NEXT));
  return last < 0 || last === statements.length - 1 ? statements : statements.slice(0, last + 1);
}

/** `continuing` can name what the dead end of the body declares. Such a name holds nothing, so it is given zero. */
function withoutDeadEnd(loop: Loop): Loop {
  if (!(behaviorOfAll(loop.body) & (NEXT | CONTINUE))) {
    return { ...loop, continuing: [], breakIf: undefined, hasHeader: false, isWhile: false };
  }
  const live = reachablePart(loop.body);
  const skipped = loop.hasHeader ? [] : loop.body.slice(live.length).flatMap((statement): Statement[] => {
    if (statement.kind !== "declare") return [];
    const { type, kind } = statement.variable;
    return [{ ...statement, value: kind === "var" ? undefined : constant(type, zeroOf(type)) }];
  });
  return skipped.length === 0 ? loop : { ...loop, body: live, continuing: [...skipped, ...loop.continuing] };
}

class UnreachableCode extends Rewriter {
  protected override fn(written: Fn): Fn {
    const fn = super.fn(written);
    if (fn.result === VOID || endsInReturn(fn.body)) return fn;
    return { ...fn, body: [...fn.body, { kind: "return", value: constant(fn.result, zeroOf(fn.result)) }] };
  }

  protected override statements(statements: readonly Statement[]): readonly Statement[] {
    return super.statements(reachablePart(statements));
  }

  protected override statement(node: Statement): Statement | readonly Statement[] {
    return super.statement(node.kind === "loop" ? withoutDeadEnd(node) : node);
  }

  protected override expression(node: Expression): Expression {
    return node.kind === "constant" && node.skipped ? { ...node, skipped: undefined } : super.expression(node);
  }
}

export function dropUnreachableCode(entry: Fn): Fn {
  return new UnreachableCode().run(entry);
}
