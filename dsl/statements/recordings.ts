/** `batch`, `commands` and `run`. */
import type { CommandList } from "../../runtime/mod.ts";
import type { Checker } from "../check/checker.ts";
import { checkCondition } from "../check/condition.ts";
import { Handle } from "../check/handle.ts";
import { CommandsValue, describeValue } from "../check/values.ts";
import { ExpectationError } from "../errors.ts";
import type { Step } from "../interpreter.ts";
import { refuse } from "../site.ts";
import type { Name, StatementOf } from "../syntax/ast.ts";

function costOf(steps: readonly Step[]): number {
  return steps.reduce((sum, { cost }) => sum + cost, 0);
}

export async function checkBatch(checker: Checker, statement: StatementOf<"batch">): Promise<void> {
  const steps: Step[] = [];
  await checker.block(statement.body, steps, "batch");
  checker.emit(statement, (interpreter) => {
    const batch = interpreter.record(steps, (body) => interpreter.gpu.batch(body));
    interpreter.replay(batch, 1);
    // A list that holds the batch runs it again later.
    if (!interpreter.isRecording) interpreter.destroy(batch);
  }, costOf(steps));
}

export async function checkCommands(checker: Checker, statement: StatementOf<"commands">): Promise<void> {
  const steps: Step[] = [];
  await checker.block(statement.body, steps, "commands");
  const handle = new Handle<CommandList>(statement.name.text);
  checker.define(statement.name, new CommandsValue(handle, Math.max(1, costOf(steps))));
  checker.emit(statement, (interpreter) => {
    handle.made = interpreter.record(steps, (body) => interpreter.gpu.commands(body));
  });
}

function commandsCalled(checker: Checker, name: Name): CommandsValue {
  const list = checker.environment.lookUp(name, "commands", (value) => value instanceof CommandsValue);
  return list instanceof CommandsValue ? list : refuse(name, `only commands can be run, not ${describeValue(list)}`);
}

export function checkRun(checker: Checker, statement: StatementOf<"run">): void {
  const list = commandsCalled(checker, statement.list);
  const times = statement.times ? checker.integer(statement.times, "times") : 1;
  checker.emit(statement, (interpreter) => interpreter.replay(list.handle.get(), times), times && times * list.cost);
}

export async function checkRunUntil(checker: Checker, statement: StatementOf<"runUntil">): Promise<void> {
  const { handle, cost } = commandsCalled(checker, statement.list);
  const test = await checkCondition(checker, statement.condition);
  const max = checker.integer(statement.max, "max", 1);
  checker.emit(statement, async (interpreter) => {
    for (let runs = 1;; runs++) {
      interpreter.replay(handle.get(), 1);
      const failure = await test(interpreter);
      if (!failure) return;
      if (runs === max) {
        const reason = `'${handle.label}' reached max(${max}) before its condition held: ${failure.summary}`;
        throw new ExpectationError(reason, { notes: failure.lines });
      }
      interpreter.stillRunning();
    }
  }, max * cost);
}
