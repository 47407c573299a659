/** `h[slot] = …`, `h.data[offset] = …` and `x[a..b] = …`. */
import { plural } from "../../runtime/validate.ts";
import type { Checker } from "../check/checker.ts";
import { bytesOf, contentsOf } from "../check/contents.ts";
import { membersOf } from "../check/subscripts.ts";
import { BufferValue, describeValue, Family, HeapValue, Slots } from "../check/values.ts";
import { refuse } from "../site.ts";
import type { Expression, StatementOf } from "../syntax/ast.ts";

type Assign = StatementOf<"assign">;

function assignData(checker: Checker, statement: Assign, heapNode: Expression, offsetNode: Expression): void {
  const heap = checker.value(heapNode);
  if (!(heap instanceof HeapValue)) refuse(heapNode, `only a heap has data, not ${describeValue(heap)}`);
  const offset = checker.integer(offsetNode, "a heap's byte offset");
  const { size, bytes } = bytesOf(checker, statement.values);
  if (offset + size > heap.byteLength) {
    const room = `${describeValue(heap)}, which has ${heap.byteLength}`;
    refuse(offsetNode, `${size} bytes at offset ${offset} do not fit in ${room}`);
  }
  checker.emit(statement, () => heap.get().write(offset, bytes()));
}

function assignSlots(checker: Checker, statement: Assign, { heap, start, length, room }: Slots): void {
  const [node] = statement.values;
  const value = checker.value(node);
  const isRange = room === undefined;
  const list = isRange && value instanceof Family ? membersOf(checker, value, node) : value;
  const items = isRange && Array.isArray(list) ? list : [list];
  if (items === list && items.length !== length) {
    refuse(node, `the list has ${plural(items.length, "element")}, for ${plural(length, "slot")}`);
  }
  checker.budget.spend("values", items.length, node);
  const resources = items.map((item) => item === null ? null : checker.resource(item, node, "what a slot is set to"));
  checker.emit(statement, () => {
    for (let slot = 0; slot < length; slot++) {
      heap.get().set(start + slot, resources[slot % resources.length]?.get() ?? null);
    }
  }, length);
}

export function checkAssign(checker: Checker, statement: Assign): void {
  const { target: node, values: [first, excess] } = statement;
  if (node.kind === "index" && node.base.kind === "member" && node.base.member.text === "data") {
    return assignData(checker, statement, node.base.base, node.index);
  }
  const target = checker.value(node);
  if (excess) refuse(excess, "only a heap's data takes several values", "write a list: [a, b]");
  if (target instanceof Slots) return assignSlots(checker, statement, target);
  if (!(target instanceof BufferValue)) {
    refuse(node, `${describeValue(target)} cannot be assigned`, "only a heap's slots or data, and buffers, can");
  }
  if (target.view?.readOnly) refuse(node, "a read-only view cannot be assigned");
  const contents = contentsOf(checker, checker.value(first), first, target.type, target.length);
  checker.emit(statement, () => target.get().write(contents.data()));
}
