/** `push` and `dispatch`. */
import { type Job, type Program, rules } from "../../runtime/mod.ts";
import { checkArguments } from "../check/arguments.ts";
import type { Checker } from "../check/checker.ts";
import { bytesOf } from "../check/contents.ts";
import { Address, describeValue, isResource } from "../check/values.ts";
import { obey, refuse } from "../site.ts";
import type { Expression, StatementOf } from "../syntax/ast.ts";

export function checkPush(checker: Checker, statement: StatementOf<"push">): void {
  const offset = checker.integer(statement.offset, "a push offset");
  const { size, bytes } = bytesOf(checker, statement.values);
  obey(statement, () => rules.checkPushRange(offset, size));
  checker.emit(statement, ({ gpu }) => gpu.push(offset, bytes()));
}

function gridOf(checker: Checker, { grid, extent }: StatementOf<"dispatch">, program: Program): () => Job {
  if (grid !== "indirect") {
    const counts = extent.map((node) => checker.integer(node, grid));
    obey({ ...extent[0], end: extent.at(-1)!.end }, () => rules.countGroups(counts, grid, program.workgroupSize));
    return () => grid === "threads" ? { threads: counts } : { groups: counts };
  }
  if (extent.length > 1) refuse(extent[1], "indirect takes one buffer");
  const buffer = checker.buffer(extent[0], "indirect");
  obey(extent[0], () => rules.checkIndirect(describeValue(buffer), buffer.span));
  return () => ({ indirect: buffer.get() });
}

function recordOf(checker: Checker, node: Expression): Address | null {
  const value = checker.value(node);
  if (value === null || value instanceof Address) return value;
  if (isResource(value)) return new Address(checker.resource(value, node, "a record"));
  refuse(node, `a record is an address, not ${describeValue(value)}`, "write record(&buffer)");
}

export function checkDispatch(checker: Checker, statement: StatementOf<"dispatch">): void {
  const { handle, program } = checker.kernel(statement.kernel);
  const args = checkArguments(checker, statement.args, [program], statement.kernel);
  const grid = gridOf(checker, statement, program);
  const record = statement.record && recordOf(checker, statement.record);
  if (record === undefined) obey(statement, () => rules.checkWithoutRecord(program, "dispatch", "add record(&r)"));
  checker.emit(statement, (interpreter) => {
    interpreter.gpu.dispatch(handle.get(), { args: args(), record: record === null ? 0n : record?.address, ...grid() });
    interpreter.launched(program.label, statement);
  });
}
