import type { Checker } from "../check/checker.ts";
import { checkCondition } from "../check/condition.ts";
import { ExpectationError } from "../errors.ts";
import type { StatementOf } from "../syntax/ast.ts";

export async function checkExpect(checker: Checker, statement: StatementOf<"expect">): Promise<void> {
  const test = await checkCondition(checker, statement.condition);
  checker.emit(statement, async (interpreter) => {
    const failure = await test(interpreter);
    if (failure) throw new ExpectationError(`expect failed: ${failure.summary}`, { notes: failure.lines });
  });
}
