import { plural } from "../../runtime/validate.ts";
import type { Checker } from "../check/checker.ts";
import { checkShape, contentsOf } from "../check/contents.ts";
import { BufferValue } from "../check/values.ts";
import { compareElements, describeComparison, type Tolerance } from "../compare.ts";
import { ExpectationError } from "../errors.ts";
import { flatten, leavesOf, type Scalars } from "../shape.ts";
import { refuse, textOf } from "../site.ts";
import type { Expression, StatementOf, Within } from "../syntax/ast.ts";

function toleranceOf(checker: Checker, { amount: node, unit }: Within): Tolerance {
  if (unit === "ulp") return { kind: "ulp", amount: checker.integer(node, "a tolerance in ulp") };
  const amount = checker.number(node, "a tolerance");
  if (!(amount >= 0 && amount < Infinity)) refuse(node, `a tolerance must be finite and 0 or more, not ${amount}`);
  return unit === "%" ? { kind: "relative", amount: amount / 100 } : { kind: "absolute", amount };
}

function expectation(checker: Checker, node: Expression, actual: BufferValue): () => Scalars | Promise<Scalars> {
  const value = checker.value(node);
  if (!(value instanceof BufferValue)) return contentsOf(checker, value, node, actual.type, actual.length).scalars;
  if (value.length !== actual.length) {
    refuse(node, `this has ${plural(value.length, "element")}, but what it is compared with has ${actual.length}`);
  }
  checkShape(checker, value.type, node);
  if (leavesOf(value.type).length !== leavesOf(actual.type).length) {
    refuse(node, `elements of ${actual.type.name} cannot be compared with ${value.type.name}`);
  }
  return async () => flatten(await value.get().read());
}

export function checkExpect(checker: Checker, statement: StatementOf<"expect">): void {
  const buffer = checker.buffer(statement.actual, "the left side of expect");
  checkShape(checker, buffer.type, statement.actual);
  const expected = expectation(checker, statement.expected, buffer);
  const tolerance = statement.within && toleranceOf(checker, statement.within);
  checker.emit(statement, async (interpreter) => {
    const [actual, wanted] = await interpreter.wait(Promise.all([buffer.get().read(), expected()]));
    const comparison = compareElements(flatten(actual), wanted, leavesOf(buffer.type), tolerance && [tolerance]);
    if (comparison.differing === 0) return;
    const { summary, lines } = describeComparison(comparison, buffer.handle.label, buffer.view?.start);
    const margin = statement.within ? ` by more than ${textOf(statement.within)}` : "";
    throw new ExpectationError(`expect failed: ${summary}${margin}`, { notes: lines });
  });
}
