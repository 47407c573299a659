/**
 * What expressions give. Numbers never depend on the GPU, so the checker works all of them out. What lives on the
 * device is a {@link Handle}, which gets its runtime object when the statement that declares it runs.
 */
import type {
  CommandList,
  DataType,
  DeviceBuffer,
  Kernel,
  Program,
  Resource,
  ResourceHeap,
} from "../../runtime/mod.ts";
import { Sampler, type SamplerHeap, type TypedArray, type Value } from "../../runtime/mod.ts";
import { describe, plural } from "../../runtime/base/validate.ts";
import { ScriptError } from "../errors.ts";
import type { Site } from "../site.ts";

export const SLOT_BYTES = 32;

export class Handle<T> {
  readonly label: string;
  made: T | undefined;
  /** The statement that frees it, once the checker has passed that. */
  freedAt: Site | undefined;

  constructor(label: string, made?: T) {
    this.label = label;
    this.made = made;
  }

  get(): T {
    if (this.made === undefined) throw new ScriptError(`'${this.label}' was never made: its declaration failed`);
    return this.made;
  }
}

/** A buffer, or some of its elements. */
export class BufferValue {
  constructor(
    readonly handle: Handle<DeviceBuffer>,
    readonly type: DataType,
    readonly length: number,
    /** Absent for the whole buffer. `room` is set for `x[i]`, and counts the elements from there on. */
    readonly view?: { readonly start: number; readonly readOnly: boolean; readonly room?: number },
  ) {}

  get byteLength(): number {
    return this.length * this.type.stride;
  }

  slice(start: number, end: number, room?: number): BufferValue {
    const view = { start: (this.view?.start ?? 0) + start, readOnly: this.view?.readOnly ?? false, room };
    return new BufferValue(this.handle, this.type, end - start, view);
  }

  readOnly(): BufferValue {
    return new BufferValue(this.handle, this.type, this.length, { start: this.view?.start ?? 0, readOnly: true });
  }

  get(): DeviceBuffer {
    const whole = this.handle.get();
    if (!this.view) return whole;
    const slice = whole.slice(this.view.start, this.view.start + this.length);
    return this.view.readOnly ? slice.readOnly() : slice;
  }
}

export type HeapKind = "resources" | "samplers";
export type AnyHeap = ResourceHeap | SamplerHeap;

export class HeapValue {
  constructor(readonly handle: Handle<AnyHeap>, readonly length: number, readonly of: HeapKind) {}

  get byteLength(): number {
    return this.length * SLOT_BYTES;
  }

  get(): AnyHeap {
    return this.handle.get();
  }
}

/** An image, a texel buffer or a tensor. The classes are in images/, which only scripts that use them load. */
export abstract class FormattedValue {
  /** That of the image or buffer whose memory it is. */
  abstract readonly handle: Handle<Resource>;
  abstract readonly noun: string;
  /** What a binding must suit, for messages. */
  abstract readonly summary: string;
  /** What an element reads as. */
  abstract readonly type: DataType;
  abstract readonly length: number;
  abstract readonly byteLength: number;
  abstract readonly members: Readonly<Record<string, number | number[]>>;
  /** Absent for a whole image. */
  abstract readonly view?: { readonly readOnly: boolean };
  /** The coordinates of the element at `index`. */
  abstract subscript(index: number): string;
  /** Whether it can back a variable of the WGSL type that is spelt `type`. */
  abstract suits(type: string): boolean;
  abstract readOnly(): FormattedValue;
  abstract get(): Resource & { read(): Promise<TypedArray> };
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
  | ResourceValue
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
  if (value instanceof BufferValue) return `the buffer '${value.handle.label}'`;
  if (value instanceof HeapValue) return `the heap '${value.handle.label}'`;
  if (value instanceof FormattedValue) return `the ${value.noun} '${value.handle.label}'`;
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
