/** `push` and `dispatch`. */
import type { Job } from "../../runtime/mod.ts";
import { checkArguments, readsRecord } from "../check/arguments.ts";
import type { Checker } from "../check/checker.ts";
import { bytesOf } from "../check/contents.ts";
import { Address, describeValue, isResource } from "../check/values.ts";
import { ScriptError } from "../errors.ts";
import { refuse } from "../site.ts";
import type { Expression, StatementOf } from "../syntax/ast.ts";

const PUSH_BYTES = 256;
const GRID_BYTES = 12;

function breakRule(reason: string, rule: string): never {
  throw new ScriptError(reason, { vuid: `VUID-VkPushDataInfoEXT-${rule}` });
}

export function checkPush(checker: Checker, statement: StatementOf<"push">): void {
  const offset = checker.integer(statement.offset, "a push offset");
  const { size, bytes } = bytesOf(checker, statement.values);
  if (offset % 4 !== 0) breakRule(`a push offset must be a multiple of 4, not ${offset}`, "offset-11418");
  if (size % 4 !== 0) breakRule(`push data must be a multiple of 4 bytes, not ${size}`, "data-11419");
  if (offset + size > PUSH_BYTES) {
    breakRule(`${size} bytes at offset ${offset} do not fit in the ${PUSH_BYTES} bytes of push data`, "offset-11243");
  }
  checker.emit(statement, ({ gpu }) => gpu.push(offset, bytes()));
}

function gridOf(checker: Checker, { grid, extent }: StatementOf<"dispatch">): () => Job {
  if (grid !== "indirect") {
    if (extent.length > 3) refuse(extent[3], `${grid} takes one to three numbers, not ${extent.length}`);
    const counts = extent.map((node) => checker.integer(node, grid));
    return () => grid === "threads" ? { threads: counts } : { groups: counts };
  }
  if (extent.length > 1) refuse(extent[1], "indirect takes one buffer");
  const buffer = checker.buffer(extent[0], "indirect");
  if (buffer.byteLength < GRID_BYTES) {
    refuse(extent[0], `indirect needs 3 u32, but ${describeValue(buffer)} has ${buffer.byteLength} bytes`);
  }
  return () => ({ indirect: buffer.get() });
}

function recordOf(checker: Checker, node: Expression): Address | null {
  const value = checker.value(node);
  if (value === null || value instanceof Address) return value;
  if (isResource(value)) return new Address(value);
  refuse(node, `a record is an address, not ${describeValue(value)}`, "write record(&buffer)");
}

export function checkDispatch(checker: Checker, statement: StatementOf<"dispatch">): void {
  const { handle, program } = checker.kernel(statement.kernel);
  const args = checkArguments(checker, statement.args, [program], statement.kernel);
  const grid = gridOf(checker, statement);
  const record = statement.record && recordOf(checker, statement.record);
  if (record === undefined && readsRecord(program)) {
    refuse(statement, `kernel '${handle.label}' reads a shader record, but the dispatch has none`, "add record(&r)");
  }
  checker.emit(statement, (interpreter) => {
    interpreter.gpu.dispatch(handle.get(), { args: args(), record: record === null ? 0n : record?.address, ...grid() });
    interpreter.launched(program.label, statement);
  });
}
