/** `heap`, `buffer`, `bind` and `free`. */
import { type DeviceBuffer, rules } from "../../runtime/mod.ts";
import { suggest } from "../../runtime/base/suggest.ts";
import { BufferValue } from "../check/buffer_value.ts";
import type { Checker } from "../check/checker.ts";
import { Stored } from "../check/elements.ts";
import { Handle } from "../check/handle.ts";
import { checkSource, emitTransfer } from "../check/transfer.ts";
import {
  type AnyHeap,
  describeValue,
  Family,
  type HeapKind,
  HeapValue,
  isResource,
  type ScriptValue,
} from "../check/values.ts";
import { at, refuse } from "../site.ts";
import type { StatementOf } from "../syntax/ast.ts";

const HEAP_KINDS: readonly HeapKind[] = ["resources", "samplers"];

export function checkHeap(checker: Checker, statement: StatementOf<"heap">): void {
  const { name, of } = statement;
  const kind = HEAP_KINDS.find((known) => known === of.text) ??
    refuse(of, `unknown kind of heap '${of.text}'`, suggest(of.text, HEAP_KINDS));
  const slots = checker.integer(statement.slots, "a heap's number of slots", 1, rules.mostHeapSlots(kind));
  const handle = new Handle<AnyHeap>(name.text);
  const replaced = checker.environment.isTopLevel ? checker.environment.find(name.text) : undefined;
  checker.define(name, new HeapValue(handle, slots, kind));
  checker.emit(statement, (interpreter) => {
    const { gpu, heaps: { [kind]: bound } } = interpreter;
    const options = { label: name.text };
    handle.made = interpreter.own(
      kind === "samplers" ? gpu.samplerHeap(slots, options) : gpu.resourceHeap(slots, options),
    );
    const takesOver = !bound || bound.destroyed || (replaced instanceof HeapValue && replaced.handle.made === bound);
    if (takesOver) gpu.bind(interpreter.heaps[kind] = handle.made);
  });
}

export async function checkBuffer(checker: Checker, statement: StatementOf<"buffer">): Promise<void> {
  const { name, contents: node } = statement;
  const member = statement.member && checker.integer(statement.member, "an index");
  const declared = checker.type(statement.type);
  const wanted = statement.length && checker.integer(statement.length, "a buffer's length");
  const value = node && checker.value(node);
  const source = value instanceof Stored ? value : undefined;
  const contents = node && !source ? await checker.contents(value as ScriptValue, node, declared, wanted) : undefined;
  const length = contents?.length ?? wanted ?? source?.length ??
    refuse(statement.type, "the buffer has neither a length nor contents", "give a length, as in f32[8]");
  // A runtime-sized struct takes its array's length from what it copies.
  const given = contents?.type ??
    (declared.isRuntimeSized && source?.type.name === declared.name ? source.type : undefined);
  const type = given ?? at(statement.type, () => declared.sizedFor(null));
  const label = member === undefined ? name.text : `${name.text}[${member}]`;
  const handle = new Handle<DeviceBuffer>(label);
  const buffer = new BufferValue(handle, type, length);
  if (source) checkSource(checker, source, node!, buffer);
  if (member === undefined) checker.define(name, buffer);
  else checker.environment.defineMember(name, member, buffer, checker.settings.redefine);
  checker.emit(statement, (interpreter) => {
    handle.made = interpreter.own(interpreter.gpu.buffer(type, contents?.data() ?? length, { label }));
  });
  if (source) emitTransfer(checker, statement, source, buffer);
}

export function checkBind(checker: Checker, statement: StatementOf<"bind">): void {
  const heap = checker.value(statement.heap);
  if (!(heap instanceof HeapValue)) refuse(statement.heap, `only a heap can be bound, not ${describeValue(heap)}`);
  checker.emit(statement, (interpreter) => {
    interpreter.gpu.bind(heap.get());
    if (!interpreter.isRecording) interpreter.heaps[heap.of] = heap.get();
  });
}

export function checkFree(checker: Checker, statement: StatementOf<"free">): void {
  const resources = statement.targets.flatMap((node) => {
    const value = checker.value(node);
    const items = value instanceof Family ? [...value.members.values()] : Array.isArray(value) ? value : [value];
    checker.budget.spend("values", items.length, node);
    return items.filter((item) => !(value instanceof Family && isResource(item) && item.handle.freedAt)).map((item) => {
      const resource = checker.resource(item, node, "what is freed");
      if (!(resource instanceof HeapValue) && !resource.isWhole) {
        refuse(node, `a view of '${resource.handle.label}' cannot be freed`, "free the whole buffer or image");
      }
      return resource;
    });
  });
  for (const { handle } of resources) checker.environment.free(handle, statement);
  checker.emit(statement, (interpreter) => resources.forEach((resource) => interpreter.destroy(resource.get())));
}
