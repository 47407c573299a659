/** `let`, `for` and `import`: the statements that are over once they are checked. */
import type { Checker } from "../check/checker.ts";
import { describeValue } from "../check/values.ts";
import { refuse } from "../site.ts";
import type { StatementOf } from "../syntax/ast.ts";

export function checkLet(checker: Checker, { name, value: node }: StatementOf<"let">): void {
  const value = checker.value(node);
  if (!checker.environment.isTopLevel) return checker.define(name, value);
  checker.settable.add(name.text);
  const given = checker.settings.set.get(name.text);
  if (given !== undefined && typeof value !== "number") {
    refuse(node, `'${name.text}' cannot be set to a number: it is ${describeValue(value)}`);
  }
  checker.define(name, given ?? value);
}

export async function checkFor(checker: Checker, statement: StatementOf<"for">): Promise<void> {
  const from = checker.integer(statement.from, "the start of a range", -(2 ** 52), 2 ** 52);
  const to = checker.integer(statement.to, "the end of a range", -(2 ** 52), 2 ** 52);
  checker.budget.spend("statements", Math.max(0, to - from), statement);
  for (let index = from; index < to; index++) {
    await checker.environment.inBlock(() => {
      checker.define(statement.name, index);
      return checker.statements(statement.body);
    });
  }
}

export async function checkImport(checker: Checker, { path }: StatementOf<"import">): Promise<void> {
  const { identity, statements } = checker.loader.imported(path);
  if (checker.environment.isFirstImport(identity!)) await checker.statements(statements);
}
