import { plural } from "../../runtime/base/validate.ts";
import type { Checker } from "../check/checker.ts";
import { checkShape } from "../check/contents.ts";
import { BufferValue, describeValue, FormattedValue, type ScriptValue } from "../check/values.ts";
import { compareElements, describeComparison, type Tolerance } from "../compare.ts";
import { ExpectationError } from "../errors.ts";
import { checkLimit } from "../limits.ts";
import { flatten, leavesOf, type Scalars } from "../shape.ts";
import { refuse, textOf } from "../site.ts";
import type { Expression, StatementOf, Within } from "../syntax/ast.ts";

function toleranceOf(checker: Checker, { amount: node, unit }: Within): Tolerance {
  if (unit === "ulp") return { kind: "ulp", amount: checker.integer(node, "a tolerance in ulp") };
  const amount = checker.number(node, "a tolerance");
  if (!(amount >= 0 && amount < Infinity)) refuse(node, `a tolerance must be finite and 0 or more, not ${amount}`);
  return unit === "%" ? { kind: "relative", amount: amount / 100 } : { kind: "absolute", amount };
}

type Readable = BufferValue | FormattedValue;

function isReadable(value: ScriptValue): value is Readable {
  return value instanceof BufferValue || value instanceof FormattedValue;
}

async function expectation(
  checker: Checker,
  node: Expression,
  actual: Readable,
): Promise<() => Scalars | Promise<Scalars>> {
  const value = checker.value(node);
  if (!isReadable(value)) {
    if (actual instanceof BufferValue) return (await checker.contents(value, node, actual.type, actual.length)).scalars;
    return await (await import("../images/statements.ts")).expectedScalars(checker, value, node, actual);
  }
  if (value.length !== actual.length) {
    refuse(node, `this has ${plural(value.length, "element")}, but what it is compared with has ${actual.length}`);
  }
  // Images of the same area and other shapes would be compared out of step.
  const [size, wanted] = [value, actual].map((side) => {
    return side instanceof FormattedValue && side.noun === "image" && `${side.members.width} × ${side.members.height}`;
  });
  if (size && wanted && size !== wanted) refuse(node, `this is ${size}, but what it is compared with is ${wanted}`);
  checkShape(checker, value.type, node);
  if (leavesOf(value.type).length !== leavesOf(actual.type).length) {
    refuse(node, `elements of ${actual.type.name} cannot be compared with ${value.type.name}`);
  }
  return async () => flatten(await value.get().read());
}

export async function checkExpect(checker: Checker, statement: StatementOf<"expect">): Promise<void> {
  const buffer = checker.value(statement.actual);
  if (!isReadable(buffer)) {
    refuse(statement.actual, `the left side of expect must be a buffer or an image, not ${describeValue(buffer)}`);
  }
  if (buffer instanceof FormattedValue) checkLimit("data", buffer.byteLength, statement.actual);
  checkShape(checker, buffer.type, statement.actual);
  const expected = await expectation(checker, statement.expected, buffer);
  const tolerance = statement.within && toleranceOf(checker, statement.within);
  checker.emit(statement, async (interpreter) => {
    const [actual, wanted] = await interpreter.wait(Promise.all([buffer.get().read(), expected()]));
    const comparison = compareElements(flatten(actual), wanted, leavesOf(buffer.type), tolerance && [tolerance]);
    if (comparison.differing === 0) return;
    const { summary, lines } = describeComparison(
      comparison,
      buffer.handle.label,
      (index) => buffer instanceof BufferValue ? index + (buffer.view?.start ?? 0) : buffer.subscript(index),
    );
    const margin = statement.within ? ` by more than ${textOf(statement.within)}` : "";
    throw new ExpectationError(`expect failed: ${summary}${margin}`, { notes: lines });
  });
}
