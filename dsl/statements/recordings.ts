/** `batch`, `commands` and `run`. */
import type { CommandList } from "../../runtime/mod.ts";
import type { Checker } from "../check/checker.ts";
import { CommandsValue, describeValue, Handle } from "../check/values.ts";
import type { Step } from "../interpreter.ts";
import { refuse } from "../site.ts";
import type { StatementOf } from "../syntax/ast.ts";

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

export function checkRun(checker: Checker, statement: StatementOf<"run">): void {
  const list = checker.environment.lookUp(statement.list, "commands", (value) => value instanceof CommandsValue);
  if (!(list instanceof CommandsValue)) refuse(statement.list, `only commands can be run, not ${describeValue(list)}`);
  const times = statement.times ? checker.integer(statement.times, "times") : 1;
  checker.emit(statement, (interpreter) => interpreter.replay(list.handle.get(), times), times && times * list.cost);
}
