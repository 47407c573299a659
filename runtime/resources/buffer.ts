import { UsageError } from "../base/errors.ts";
import { checkInteger } from "../base/validate.ts";
import type { Range } from "../memory/allocation.ts";
import { DataType, dataType } from "../model/data_type.ts";
import { type BufferData, decodeElements, encodeElements } from "./elements.ts";
import type { Value } from "../model/pack.ts";
import { type Owner, Resource, subrange, type View } from "./resource.ts";
import type { ScalarArrays, TypedArray } from "../model/scalar_codecs.ts";

/** The kind of typed array that `T` is, whatever memory it has: `Float32Array` for `Float32Array<ArrayBuffer>`. */
export type ArrayKind<T> = T extends ArrayBufferView & { readonly [Symbol.toStringTag]: infer Tag }
  ? Extract<TypedArray, { readonly [Symbol.toStringTag]: Tag }>
  : T;

/** What a buffer of the type called `Name` reads as. */
export type ArrayFor<Name extends string> = Name extends keyof ScalarArrays ? ScalarArrays[Name]
  : Name extends `array<${infer Element},${string}>` | `${string}<${infer Element}>` ? ArrayFor<Element>
  : Name extends `${string}f` ? Float32Array
  : Name extends `${string}h` ? Float16Array
  : Name extends `${string}i` ? Int32Array
  : Name extends `${string}u` ? Uint32Array
  : TypedArray;

/** The bytes of `range`, which are those of `resource`, as elements of `type`. */
export function viewAs(resource: Resource, range: Range, type: string | DataType): DeviceBuffer<never> {
  const sized = (type instanceof DataType ? type : dataType(type)).sizedFor(null);
  // Putting the name together would be most of the cost of a view.
  if (range.size % sized.stride !== 0) sized.countIn(range.size, range.allocation.name);
  return new DeviceBuffer(resource.owner, range, { ...resource.view, owns: false }, sized, true);
}

/**
 * A typed range of device memory. To a kernel it is bytes, but a type that disagrees with the kernel's gets a warning.
 *
 * @typeParam T What {@link DeviceBuffer.read} returns.
 * @typeParam Kind Follows from `T`. TypeScript compares buffers by this alone, since `T` only bounds a type parameter:
 * so `Float32Array<ArrayBuffer>` and `Float32Array` make one type of buffer, and each still reads as itself.
 */
export class DeviceBuffer<T = TypedArray | Value[], Kind = ArrayKind<T>> extends Resource {
  /** The type of its elements. */
  readonly type: DataType;
  /** @internal Whether it comes from `as`, so that it suits a kernel of any type. */
  readonly isCast: boolean;

  /** @internal */
  constructor(owner: Owner, range: Range, view: View, type: DataType, isCast = false) {
    super(owner, range, view);
    this.type = type;
    this.isCast = isCast;
  }

  /** How many elements it has. */
  get length(): number {
    return this.range.size / this.type.stride;
  }

  /** A view of the elements from `start` up to `end`. It shares the memory, and ends with it. */
  slice(start = 0, end: number = this.length): DeviceBuffer<T, Kind> {
    const { allocation } = this.live();
    // Loops take a slice for each job, and putting the name together would be most of its cost.
    if (!(Number.isInteger(start) && Number.isInteger(end) && start >= 0 && start <= end && end <= this.length)) {
      checkInteger(end, `the end of a slice of ${allocation.name}`, 0, this.length);
      checkInteger(start, `the start of a slice of ${allocation.name}`, 0, end);
    }
    const { stride } = this.type;
    const range = subrange(this.range, start * stride, (end - start) * stride);
    return new DeviceBuffer(this.owner, range, { owns: false, readOnly: this.view.readOnly }, this.type, this.isCast);
  }

  /** A view of the same bytes as another type, such as `"u32"`. Nothing is converted, and no kernel warns of its type. */
  as<Name extends string>(type: Name): DeviceBuffer<ArrayFor<Name>>;
  /** A view of the same bytes as a type from `kernel.type(name)`. */
  as(type: DataType): DeviceBuffer;
  as(type: string | DataType): DeviceBuffer<unknown> {
    return viewAs(this, this.live(), type);
  }

  /** A view that kernels cannot write through, whether it is passed as an argument or put in a heap. */
  readOnly(): DeviceBuffer<T, Kind> {
    return new DeviceBuffer(this.owner, this.live(), { owns: false, readOnly: true }, this.type, this.isCast);
  }

  /** Writes `data` from element `start` on, after all earlier work. `data` may change as soon as this returns. */
  write(data: BufferData, start = 0): void {
    const range = this.live();
    const offset = checkInteger(start, "the start of a write", 0, this.length) * this.type.stride;
    const bytes = encodeElements(this.type, data, this.owner);
    if (offset + bytes.length > range.size) {
      const count = Math.ceil(bytes.length / this.type.stride);
      const { name } = range.allocation;
      throw new UsageError(`${count} elements from element ${start} do not fit in ${name}, which has ${this.length}`);
    }
    this.owner.write(subrange(range, offset, bytes.length), bytes);
  }

  /**
   * Its contents after all earlier work: a typed array of the scalars, without padding, or a list of objects for
   * structs. Reads that are started together share one wait. Faults of that work reject the promise.
   */
  read<Read extends T = T>(): Promise<Read>;
  /** The same, for a buffer that is one of several kinds. */
  read(): Promise<Kind>;
  async read(): Promise<unknown> {
    return decodeElements(this.type, await this.readBytes());
  }

  /** As {@link DeviceBuffer.read}, with one value for each element: a vector is a list of its own. */
  async values(): Promise<Value[]> {
    return this.type.unpack(await this.readBytes());
  }

  /** What Deno's REPL and `console.log` show. */
  [Symbol.for("Deno.customInspect")](): string {
    return this.summary("DeviceBuffer", `${this.type.name}[${this.length}]`);
  }
}
