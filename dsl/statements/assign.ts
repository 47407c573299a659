/** `h[slot] = …`, `h.data[offset] = …` and `x[a..b].member = …`. */
import { type Heap, type Resource, Sampler } from "../../runtime/mod.ts";
import { plural } from "../../runtime/base/validate.ts";
import type { Checker } from "../check/checker.ts";
import { bytesOf } from "../check/contents.ts";
import { Channel, Stored } from "../check/elements.ts";
import { membersOf } from "../check/subscripts.ts";
import { checkSource, emitTransfer } from "../check/transfer.ts";
import { describeValue, Family, HeapValue, Slots } from "../check/values.ts";
import { refuse } from "../site.ts";
import type { Expression, StatementOf } from "../syntax/ast.ts";

type Assign = StatementOf<"assign">;

function assignData(
  checker: Checker,
  statement: Assign,
  heap: HeapValue,
  [offsetNode, excess]: readonly Expression[],
): void {
  if (excess) refuse(excess, "a heap's data takes one byte offset");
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
  const getters = items.map((item): () => Resource | Sampler | null => {
    if (heap.of === "samplers" ? item !== null && !(item instanceof Sampler) : item instanceof Sampler) {
      refuse(node, `${describeValue(heap)} holds ${heap.of}, not ${describeValue(item)}`);
    }
    if (item === null || item instanceof Sampler) return () => item;
    const resource = checker.resource(item, node, "what a slot is set to");
    return () => resource.get();
  });
  checker.emit(statement, () => {
    const target: Heap<Resource | Sampler> = heap.get();
    for (let slot = 0; slot < length; slot++) target.set(start + slot, getters[slot % getters.length]());
  }, length);
}

export async function checkAssign(checker: Checker, statement: Assign): Promise<void> {
  const { target: node, values: [first, excess] } = statement;
  if (node.kind === "index" && node.base.kind === "member" && node.base.member.text === "data") {
    const heap = checker.value(node.base.base);
    if (heap instanceof HeapValue) return assignData(checker, statement, heap, node.indices);
  }
  const target = checker.value(node);
  if (excess) refuse(excess, "only a heap's data takes several values", "write a list: [a, b]");
  if (target instanceof Slots) return assignSlots(checker, statement, target);
  if (target instanceof Channel) refuse(node, "one channel cannot be assigned", "assign the whole texel");
  if (!(target instanceof Stored)) {
    refuse(node, `${describeValue(target)} cannot be assigned`, "only a heap's slots or data, buffers and images can");
  }
  if (target.isReadOnly) refuse(node, "a read-only view cannot be assigned");
  const value = checker.value(first);
  if (value instanceof Stored) {
    return emitTransfer(checker, statement, checkSource(checker, value, first, target), target);
  }
  const bytes = target.format
    ? await (await import("../images/statements.ts")).bytesFor(checker, value, first, target, target.format)
    : (await checker.contents(value, first, target.type, target.length, target.shape)).data;
  checker.emit(statement, () => target.write(bytes()), target.runCount);
}
