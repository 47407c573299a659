/**
 * What expressions give. Numbers never depend on the GPU, so the checker works all of them out. What lives on the
 * device is a {@link Handle}, which gets its runtime object when the statement that declares it runs.
 */
import type { CommandList, DataType, Kernel, Program, Resource, ResourceHeap, SamplerHeap } from "../../runtime/mod.ts";
import { rules, Sampler, type Value } from "../../runtime/mod.ts";
import { describe, plural } from "../../runtime/base/validate.ts";
import { BufferValue } from "./buffer_value.ts";
import { Elements, FormattedValue } from "./elements.ts";
import type { Handle } from "./handle.ts";

export type HeapKind = "resources" | "samplers";
export type AnyHeap = ResourceHeap | SamplerHeap;

export class HeapValue {
  constructor(readonly handle: Handle<AnyHeap>, readonly length: number, readonly of: HeapKind) {}

  get byteLength(): number {
    return this.length * rules.DESCRIPTOR_BYTES;
  }

  get(): AnyHeap {
    return this.handle.get();
  }
}

export type ResourceValue = BufferValue | HeapValue | FormattedValue;

/** Slots of a heap. `room` is set for `h[i]`, and counts the slots from there on. */
export class Slots {
  constructor(readonly heap: HeapValue, readonly start: number, readonly length: number, readonly room?: number) {}
}

/** `&x`. It packs as 0 until the resource is made, which lets the checker try out any value that holds it. */
export class Address {
  constructor(readonly of: ResourceValue, readonly offset = 0) {}

  get address(): bigint {
    return this.of.handle.made ? (this.of.get() as Resource).address + BigInt(this.offset) : 0n;
  }
}

export class KernelValue {
  constructor(readonly handle: Handle<Kernel>, readonly program: Program) {}
}

export class CommandsValue {
  /** `cost` counts the commands of one run, those of nested lists included. */
  constructor(readonly handle: Handle<CommandList>, readonly cost: number) {}
}

/** Buffers or images that share a name and differ by an index. */
export class Family {
  readonly members: Map<number, ResourceValue> = new Map();
  constructor(readonly name: string) {}
}

export class Struct {
  constructor(readonly members: ReadonlyMap<string, ScriptValue>) {}
}

/** A value that says how it is packed, such as `u32(3)`. */
export class Typed {
  constructor(readonly type: DataType, readonly value: Value) {}
}

/** Contents that fit any length. */
export class Pattern {
  constructor(
    readonly rule:
      | { readonly kind: "fill"; readonly value: Value }
      | { readonly kind: "series"; readonly start: number; readonly step: number }
      | { readonly kind: "random"; readonly seed: number; readonly min?: number; readonly max?: number },
  ) {}
}

/** `file(…)`. What it holds depends on the type that it is read as. */
export class FileValue {
  constructor(readonly path: string, readonly options: Readonly<Record<string, unknown>>) {}
}

export type ScriptValue =
  | number
  | bigint
  | boolean
  | string
  | null
  | ScriptValue[]
  | Elements
  | HeapValue
  | Slots
  | Address
  | KernelValue
  | CommandsValue
  | Family
  | Struct
  | Typed
  | Pattern
  | FileValue
  | Sampler;

export function isResource(value: unknown): value is ResourceValue {
  return value instanceof BufferValue || value instanceof HeapValue || value instanceof FormattedValue;
}

/** What `value` is, for messages. */
export function describeValue(value: ScriptValue): string {
  if (value instanceof HeapValue) return `the heap '${value.handle.label}'`;
  if (value instanceof Elements) return `the ${value.noun} '${value.handle.label}'`;
  if (value instanceof Sampler) return "a sampler";
  if (value instanceof FileValue) return "file(…)";
  if (value instanceof KernelValue) return `the kernel '${value.handle.label}'`;
  if (value instanceof CommandsValue) return `the commands '${value.handle.label}'`;
  if (value instanceof Family) return `the family '${value.name}'`;
  if (value instanceof Slots) return `${plural(value.length, "slot")} of '${value.heap.handle.label}'`;
  if (value instanceof Address) return "an address";
  if (value instanceof Struct) return "a struct";
  if (value instanceof Typed) return `a value of type ${value.type.name}`;
  return value instanceof Pattern ? `${value.rule.kind}(…)` : describe(value);
}
