/** Values on their way between JavaScript and a script. They never pass through text. */
import {
  CommandList,
  DeviceBuffer,
  DeviceImage,
  Kernel,
  ResourceHeap,
  Sampler,
  SamplerHeap,
  UsageError,
} from "../runtime/mod.ts";
import { describe } from "../runtime/base/validate.ts";
import { BufferValue } from "./check/buffer_value.ts";
import { Handle } from "./check/handle.ts";
import { Address, CommandsValue, Family, HeapValue, isResource } from "./check/values.ts";
import { describeValue, KernelValue, type ScriptValue, Struct, Typed } from "./check/values.ts";
import { ImageValue } from "./images/values.ts";
import { LIMITS } from "./limits.ts";

function checkDepth(depth: number, name: string): void {
  if (depth > LIMITS.depth[0]) throw new UsageError(`'${name}' is nested too deeply, or holds itself`);
}

export function fromJavaScript(value: unknown, name: string, depth = 0): ScriptValue {
  checkDepth(depth, name);
  const inner = (item: unknown): ScriptValue => fromJavaScript(item, name, depth + 1);
  if (value === null || ["number", "bigint", "boolean", "string"].includes(typeof value)) return value as ScriptValue;
  if (value instanceof DeviceBuffer) {
    return new BufferValue(new Handle(value.label ?? name, value), value.type, value.length);
  }
  if (value instanceof ResourceHeap || value instanceof SamplerHeap) {
    const kind = value instanceof SamplerHeap ? "samplers" : "resources";
    return new HeapValue(new Handle(value.label ?? name, value), value.length, kind);
  }
  if (value instanceof Sampler) return value;
  if (value instanceof DeviceImage) return new ImageValue(new Handle(value.label ?? name, value), value);
  if (value instanceof Kernel) return new KernelValue(new Handle(name, value), value.program);
  if (value instanceof CommandList) return new CommandsValue(new Handle(name, value), 1);
  if (Array.isArray(value) || (ArrayBuffer.isView(value) && "length" in value)) {
    return Array.from(value as ArrayLike<unknown>, inner);
  }
  if (typeof value === "object" && [Object.prototype, null].includes(Object.getPrototypeOf(value))) {
    return new Struct(new Map(Object.entries(value).map(([key, item]) => [key, inner(item)])));
  }
  throw new UsageError(`a script cannot take ${describe(value)} for '${name}'`);
}

/** A family becomes an array, with holes where it has no member. */
export function toJavaScript(value: ScriptValue, name: string, depth = 0): unknown {
  checkDepth(depth, name);
  const inner = (item: ScriptValue): unknown => toJavaScript(item, name, depth + 1);
  if (typeof value !== "object" || value === null || value instanceof Sampler) return value;
  if (isResource(value)) return value.get();
  if (value instanceof KernelValue || value instanceof CommandsValue) return value.handle.get();
  if (value instanceof Address) return value.address;
  if (value instanceof Typed) return value.value;
  if (Array.isArray(value)) return value.map(inner);
  if (value instanceof Struct) return Object.fromEntries([...value.members].map(([key, item]) => [key, inner(item)]));
  if (!(value instanceof Family)) throw new UsageError(`'${name}' is ${describeValue(value)}, which only scripts have`);
  const members: unknown[] = [];
  for (const [index, member] of value.members) members[index] = member.handle.made;
  return members;
}
