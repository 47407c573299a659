import type { Heap } from "../../runtime/mod.ts";
import { plural } from "../../runtime/base/validate.ts";
import type { Checker } from "../check/checker.ts";
import { BufferValue, describeValue, HeapValue, type ScriptValue, Slots } from "../check/values.ts";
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
  if (!(from instanceof BufferValue && to instanceof BufferValue)) {
    const fix = "copy slots to slots, or elements to elements";
    refuse(statement, `cannot copy ${describeValue(from)} to ${describeValue(to)}`, fix);
  }
  if (from.type.stride !== to.type.stride) {
    refuse(statement, `cannot copy elements of ${from.type.name} to ${to.type.name}: their sizes differ`);
  }
  if (to.view?.readOnly) refuse(statement.to, "a read-only view cannot be copied to");
  checkRoom(from.length, to.view?.room ?? to.length, "element");
  const target = to.slice(0, from.length);
  checker.emit(statement, ({ gpu }) => gpu.copy(from.get(), target.get()));
}
