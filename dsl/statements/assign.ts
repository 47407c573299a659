/** `h[slot] = …`, `h.data[offset] = …` and `x[a..b] = …`. */
import { type Heap, type Resource, Sampler } from "../../runtime/mod.ts";
import { plural } from "../../runtime/base/validate.ts";
import type { Checker } from "../check/checker.ts";
import { bytesOf } from "../check/contents.ts";
import { membersOf } from "../check/subscripts.ts";
import { BufferValue, describeValue, Family, FormattedValue, HeapValue, Slots } from "../check/values.ts";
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
    return assignData(checker, statement, node.base.base, node.index);
  }
  const target = checker.value(node);
  if (excess) refuse(excess, "only a heap's data takes several values", "write a list: [a, b]");
  if (target instanceof Slots) return assignSlots(checker, statement, target);
  if (!(target instanceof BufferValue || target instanceof FormattedValue)) {
    refuse(node, `${describeValue(target)} cannot be assigned`, "only a heap's slots or data, buffers and images can");
  }
  if (target.view?.readOnly) refuse(node, "a read-only view cannot be assigned");
  if (target instanceof FormattedValue) {
    return await (await import("../images/statements.ts")).assignTexels(checker, statement, target);
  }
  const contents = await checker.contents(checker.value(first), first, target.type, target.length);
  checker.emit(statement, () => target.get().write(contents.data()));
}
