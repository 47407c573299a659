import type { Heap } from "../../runtime/mod.ts";
import { plural } from "../../runtime/base/validate.ts";
import type { Checker } from "../check/checker.ts";
import { Stored } from "../check/elements.ts";
import { checkSameSize, emitTransfer, kindOf } from "../check/transfer.ts";
import { describeValue, HeapValue, type ScriptValue, Slots } from "../check/values.ts";
import { refuse } from "../site.ts";
import type { StatementOf } from "../syntax/ast.ts";

function slotsOr(value: ScriptValue): ScriptValue {
  return value instanceof HeapValue ? new Slots(value, 0, value.length) : value;
}

export function checkCopy(checker: Checker, statement: StatementOf<"copy">): void {
  const from = slotsOr(checker.value(statement.from));
  const to = slotsOr(checker.value(statement.to));
  const checkRoom = (count: number, room: number, noun: string): void => {
    if (count > room) refuse(statement.to, `${plural(count, noun)} do not fit: there is room for ${room}`);
  };
  if (from instanceof Slots && to instanceof Slots) {
    if (from.heap.of !== to.heap.of) refuse(statement, `cannot copy ${from.heap.of} to a heap of ${to.heap.of}`);
    checkRoom(from.length, to.room ?? to.length, "slot");
    return checker.emit(
      statement,
      () => (from.heap.get() as Heap<unknown>).copy(from.start, from.start + from.length, to.start, to.heap.get()),
    );
  }
  if (!(from instanceof Stored && to instanceof Stored)) {
    const fix = "copy slots to slots, or elements and texels to each other";
    refuse(statement, `cannot copy ${describeValue(from)} to ${describeValue(to)}`, fix);
  }
  if (from.stride !== to.stride) {
    refuse(statement, `cannot copy elements of ${kindOf(from)} to ${kindOf(to)}: their sizes differ`);
  }
  if (to.isReadOnly) refuse(statement.to, "a read-only view cannot be copied to");
  checkSameSize(from, to, statement.from, "copied to");
  checkRoom(from.length, to.room ?? to.length, "element");
  emitTransfer(checker, statement, from, to.slice(0, from.length));
}
