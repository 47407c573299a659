import { CairnError, DeviceLostError, FaultError } from "../../runtime/mod.ts";
import type { Checker } from "../check/checker.ts";
import { ExpectationError } from "../errors.ts";
import type { Step } from "../interpreter.ts";
import { placeOf } from "../site.ts";
import type { StatementOf, Text } from "../syntax/ast.ts";

/** A block with a failure is far slower to check than most statements, as errors capture the stack. */
const FAILURE_COST = 1024;

/** The source line and the file's name are left out, or `expect error "x" { … }` would always find its own text. */
function mentions(error: CairnError, text: string): boolean {
  const { vuid, fix, notes = [] } = error.details;
  const more = error instanceof FaultError ? [notes[0], ...error.faults.map(({ reason }) => reason)] : notes;
  return [error.reason, vuid, fix, ...more].some((part) => part?.includes(text));
}

function judge(errors: readonly CairnError[], text: Text): void {
  if (errors.some((error) => mentions(error, text.value))) return;
  const outcome = errors.length > 0 ? "the block failed with another" : "the block did not fail";
  throw new ExpectationError(`expected an error with ${JSON.stringify(text.value)}, but ${outcome}`, {
    place: placeOf(text),
    notes: errors.flatMap(({ message }) => message.split("\n")),
  });
}

/** Anything but Cairn's own refusals is no failure that a script can wait for. */
function caught(error: unknown): CairnError {
  if (error instanceof CairnError && !(error instanceof DeviceLostError)) return error;
  throw error;
}

export async function checkExpectError(checker: Checker, statement: StatementOf<"expectError">): Promise<void> {
  const steps: Step[] = [];
  const outer = checker.failureExpected;
  let refusal: CairnError | undefined;
  checker.budget.spend("values", FAILURE_COST, statement);
  checker.failureExpected = true;
  try {
    await checker.block(statement.body, steps);
  } catch (error) {
    refusal = caught(error);
  } finally {
    checker.failureExpected = outer;
  }
  // With nothing to run first, the outcome is known already.
  if (refusal && steps.length === 0) return judge([refusal], statement.text);
  checker.emit(statement, async (interpreter) => {
    await interpreter.finish();
    const failure = await interpreter.run(steps).then(() => refusal, caught);
    const fault = await interpreter.finish().then(() => undefined, caught);
    judge([fault, failure].filter((error) => error !== undefined), statement.text);
  });
}
