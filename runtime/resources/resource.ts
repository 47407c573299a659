import { DisposedError, UsageError } from "../base/errors.ts";
import { type DescriptorKind, READ_ONLY, setAddressAt, tagOf, WORD } from "../model/descriptor.ts";
import { describe } from "../base/validate.ts";
import type { Allocation, Range, UsageFlag } from "../memory/allocation.ts";
import { isGPUBuffer } from "../memory/imports.ts";

/** The runtime that a resource belongs to, as resources see it. Every call takes effect in program order. */
export interface Owner {
  write(target: Range, bytes: Uint8Array): void;
  copy(source: Range, target: Range): void;
  read(source: Range): Promise<Uint8Array<ArrayBuffer>>;
  free(allocation: Allocation): void;
  /** Its address or a descriptor of it is being made. A recording that is under way then depends on it. */
  refer(allocation: Allocation): void;
  /** Throws if the runtime cannot do `what` at once, because it is disposed or is recording. */
  checkImmediate(what: string): void;
}

/** What a resource takes besides its contents. */
export interface ResourceOptions {
  /** Its name in error messages and fault reports. */
  readonly label?: string;
}

/** How a resource relates to its memory. */
export interface View {
  /** False for a slice or view, which cannot free the memory. */
  readonly owns: boolean;
  readonly readOnly: boolean;
}

export const IMPORT_FIX = 'to use a GPUBuffer, write gpu.importBuffer(gpuBuffer, "f32")';

export const WHOLE: View = { owns: true, readOnly: false };
export const BORROWED: View = { owns: false, readOnly: false };

/** Anything that lives in device memory: a buffer, an image, a heap, or a view of one. `using` destroys it. */
export abstract class Resource implements Disposable {
  /** @internal */
  readonly owner: Owner;
  /** @internal */
  readonly range: Range;
  /** @internal */
  readonly view: View;

  /** @internal */
  constructor(owner: Owner, range: Range, view: View) {
    this.owner = owner;
    this.range = range;
    this.view = view;
    if (view.owns) range.allocation.tenant = this;
  }

  /** The label that it was created with. */
  get label(): string | undefined {
    return this.range.allocation.label;
  }

  /** Its size in bytes. */
  get byteLength(): number {
    return this.range.size;
  }

  /** Its 64-bit byte address, which never changes. In WGSL it is a `vec2u`, low word first. */
  get address(): bigint {
    const { allocation, address } = this.live();
    allocation.foreign?.require("reached by address", "STORAGE");
    allocation.exposed = true;
    this.owner.refer(allocation);
    return BigInt(address);
  }

  /** Whether its memory was freed. */
  get destroyed(): boolean {
    return !this.range.allocation.block;
  }

  /** Its bytes, as they are after all earlier work. Faults of that work reject the promise. */
  async readBytes(): Promise<Uint8Array<ArrayBuffer>> {
    return await this.owner.read(this.live());
  }

  /** Frees its memory, after all earlier work. Doing so again does nothing. */
  destroy(): void {
    if (!this.view.owns) {
      throw new UsageError(`a view of ${this.range.allocation.name} cannot be destroyed`, { fix: "destroy the whole" });
    }
    if (!this.destroyed) this.owner.free(this.range.allocation);
  }

  /** Destroys it, unless it is a view of another resource. */
  [Symbol.dispose](): void {
    if (this.view.owns) this.destroy();
  }

  /** @internal */
  summary(kind: string, shape: string): string {
    const where = this.destroyed ? "destroyed" : `at 0x${this.range.address.toString(16)}`;
    const label = this.label === undefined ? "" : ` ${JSON.stringify(this.label)}`;
    return `${kind}${label} ${shape}${this.view.readOnly ? " read-only" : ""} ${where}`;
  }

  /** @internal */
  live(): Range {
    if (this.destroyed) throw destroyedError(this.range.allocation.name);
    return this.range;
  }

  /** @internal The bytes that kernels see. */
  get boundSize(): number {
    const { allocation, address, size } = this.range;
    if (size % 4 === 0 || address + size !== allocation.address + allocation.size) return size;
    return size + allocation.extent - allocation.size;
  }

  /**
   * @internal The address that kernels are given. An empty view at the end could be taken for the next resource.
   * An imported buffer needs STORAGE usage, or else the `other`.
   */
  boundAddress(other?: UsageFlag): number {
    const { allocation, address, size } = this.live();
    allocation.foreign?.require("used by a kernel", "STORAGE", ...other ? [other] : []);
    if (size === 0) return allocation.address;
    if (address % 4 === 0) return address;
    throw new UsageError(`a slice at byte ${address - allocation.address} of ${allocation.name} cannot be bound`, {
      fix: "start it on a multiple of 4 bytes",
    });
  }

  /** @internal Whether its range holds its own contents, in order, and nothing else. */
  get isDense(): boolean {
    return true;
  }

  /** @internal */
  get descriptorKind(): DescriptorKind {
    return "buffer";
  }

  /** @internal Writes its descriptor into eight zeroed words. Other kinds than buffers add to this. */
  describe(words: Uint32Array): void {
    this.owner.refer(this.range.allocation);
    setAddressAt(words, WORD.addressLow, this.boundAddress());
    words[WORD.size] = this.descriptorKind === "buffer" ? this.boundSize : this.range.size;
    words[WORD.tag] = tagOf(this.descriptorKind) | (this.view.readOnly ? READ_ONLY : 0);
    words[WORD.serial] = this.range.allocation.serial;
  }
}

export function destroyedError(name: string): DisposedError {
  return new DisposedError(`${name} was freed: a resource cannot be used after it is destroyed`);
}

/** Returns `value` if it is a live resource of `owner`. */
export function checkResource(value: unknown, owner: Owner, what: string): Resource {
  if (!(value instanceof Resource)) {
    const fix = isGPUBuffer(value) ? IMPORT_FIX : "make one with gpu.buffer(data)";
    throw new UsageError(`${what} must be a buffer, not ${describe(value)}`, { fix });
  }
  if (value.owner !== owner) throw new UsageError(`${what} is ${value.range.allocation.name} of another runtime`);
  if (value.destroyed) throw destroyedError(`${what}, ${value.range.allocation.name},`);
  return value;
}

/** The bytes of `value`, which must be a live resource of `owner` with no gaps. */
export function denseRange(value: unknown, owner: Owner, what: string): Range {
  const { range, isDense } = checkResource(value, owner, what);
  if (isDense) return range;
  throw new UsageError(`${what} is a view of ${range.allocation.name} whose bytes are not side by side`, {
    fix: "copy one layer or row at a time, or use a kernel",
  });
}

/** Throws unless `size` bytes of `buffer` are at `least` so many words. */
export function checkWords(what: string, least: number, buffer: { readonly name: string }, size: number): void {
  if (size < 4 * least) throw new UsageError(`${what} needs ${least} u32, but ${buffer.name} has ${size} bytes`);
}

/** The bytes of `value`, which must be a live resource of `owner` that starts on a word and has at `least` so many. */
export function wordsIn(value: unknown, owner: Owner, what: string, least: number, other?: UsageFlag): Range {
  const resource = checkResource(value, owner, what);
  const { allocation, size } = resource.range;
  checkWords(what, least, allocation, size);
  return { allocation, address: resource.boundAddress(other), size };
}

/** `size` bytes from `offset` in `range`. */
export function subrange({ allocation, address }: Range, offset: number, size: number): Range {
  return { allocation, address: address + offset, size };
}
