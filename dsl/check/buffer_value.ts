import { type DataType, type DeviceBuffer, rules, type TypeMember } from "../../runtime/mod.ts";
import { ScriptError } from "../errors.ts";
import { flatten, type Scalars, stepTo } from "../shape.ts";
import { type Run, Stored } from "./elements.ts";
import type { Handle } from "./handle.ts";

/** Where the elements of a view lie in their buffer. All numbers but `room` are bytes. */
interface View {
  readonly offset: number;
  /** From one element to the next. */
  readonly step: number;
  /** How much of a step is the element's own. The rest belongs to other members. */
  readonly width: number;
  readonly isReadOnly: boolean;
  /** Whether its type is not the buffer's. */
  readonly isRetyped: boolean;
  /** Whether it comes from `as`. */
  readonly isCast?: boolean;
  /** As {@link Stored.room}. */
  readonly room?: number;
  nameOf(index: number): string;
}

/** A buffer, or a view of one: some elements, one member of each, or its bytes as another type. */
export class BufferValue extends Stored {
  readonly noun = "buffer";
  readonly room?: number;
  readonly isReadOnly: boolean;
  /** Whether it owns its memory. */
  readonly isWhole: boolean;
  readonly #view: View;

  constructor(readonly handle: Handle<DeviceBuffer>, readonly type: DataType, readonly length: number, view?: View) {
    super();
    const { stride: step } = type;
    const nameOf = (index: number): string => `${handle.label}[${index}]`;
    this.#view = view ?? { offset: 0, step, width: step, isReadOnly: false, isRetyped: false, nameOf };
    this.room = view?.room;
    this.isReadOnly = this.#view.isReadOnly;
    this.isWhole = !view;
  }

  /** Whether nothing else lies between its elements, so that a kernel can be given it. */
  get isDense(): boolean {
    const { step, width } = this.#view;
    return this.length <= 1 || (step === width && width === this.stride);
  }

  /** Whether it is `x[i]`: one element of the buffer itself, and not of a member or of an `as`. */
  get isOwnElement(): boolean {
    return this.room !== undefined && !this.#view.isRetyped;
  }

  /** The bytes from the start of its first element to the end of its last. */
  get span(): number {
    return this.length && (this.length - 1) * this.#view.step + this.#view.width;
  }

  get runCount(): number {
    return this.isDense ? 1 : this.length;
  }

  nameOf(index: number): string {
    return this.#view.nameOf(index);
  }

  #derive(type: DataType, length: number, changes: Partial<View>): BufferValue {
    return new BufferValue(this.handle, type, length, { ...this.#view, room: undefined, ...changes });
  }

  slice(start: number, end: number, room?: number): BufferValue {
    const { offset, step, nameOf } = this.#view;
    const changes = { offset: offset + start * step, room, nameOf: (index: number) => nameOf(start + index) };
    return this.#derive(this.type, end - start, changes);
  }

  readOnly(): BufferValue {
    return this.#derive(this.type, this.length, { isReadOnly: true });
  }

  /** One member or component of each element. `step` is how the script named it. */
  member({ offset, type }: TypeMember, step: string): BufferValue {
    return this.#derive(type, this.length, {
      offset: this.#view.offset + offset,
      width: type.size,
      isRetyped: true,
      room: this.room && 1,
      nameOf: (index) => this.nameOf(index) + step,
    });
  }

  /** The items of its one element, which is a vector, a matrix or an array. */
  items(): BufferValue {
    const { length, 0: { type }, 1: second } = this.type.members();
    const step = second?.offset ?? type.stride;
    const nameOf = (index: number): string => this.nameOf(0) + stepTo(index);
    return this.#derive(type, length, { step, width: type.stride, isRetyped: true, nameOf });
  }

  /** Its bytes as elements of `type`. It must be dense. `name` is how the script named the result. */
  as(type: DataType, name: string): BufferValue {
    const length = type.countIn(this.span, `'${this.handle.label}'`);
    const room = this.room !== undefined && length === 1 ? 1 : undefined;
    const nameOf = (index: number): string => room ? name : `(${name})[${index}]`;
    return this.#derive(type, length, {
      step: type.stride,
      width: type.stride,
      isRetyped: true,
      isCast: true,
      room,
      nameOf,
    });
  }

  /** A member of three components has no padding of its own, so a kernel is given those components. */
  get #passedType(): DataType {
    return this.#view.width === this.stride ? this.type : this.type.members()[0].type;
  }

  /** The type that a kernel's must agree with, unless the script or its caller chose one with `as`. */
  get comparedType(): DataType | undefined {
    const { made } = this.handle;
    return this.#view.isCast || (made && !rules.comparedTypeOf(made)) ? undefined : this.#passedType;
  }

  runs(start: number, end: number): Run[] {
    const { offset, step, width } = this.#view;
    const memory = this.handle.get().as("u8");
    const run = (index: number, size: number): Run => {
      const first = offset + (start + index) * step;
      return { at: index * this.stride, bytes: memory.slice(first, first + size) };
    };
    const part = this.slice(start, end);
    return part.isDense ? [run(0, part.span)] : Array.from({ length: end - start }, (_, index) => run(index, width));
  }

  /** One read serves all the elements, however many runs they lie in. */
  override async readBytes(): Promise<Uint8Array> {
    if (this.isDense) return await super.readBytes();
    const { offset, step, width } = this.#view;
    const span = await this.handle.get().as("u8").slice(offset, offset + this.span).readBytes();
    const packed = new Uint8Array(this.byteLength);
    for (let index = 0; index < this.length; index++) {
      packed.set(span.subarray(index * step, index * step + width), index * this.stride);
    }
    return packed;
  }

  override async read(): Promise<Scalars> {
    return this.isDense ? flatten(await this.get().read()) : await super.read();
  }

  checkDense(): void {
    if (this.isDense) return;
    throw new ScriptError(
      `${this.nameOf(0)} and ${this.nameOf(1)} do not lie side by side, as a buffer's elements do`,
      {
        fix: `copy them first: buffer copied: ${this.type.name}[] = …`,
      },
    );
  }

  get(): DeviceBuffer {
    const whole = this.handle.get();
    if (this.isWhole) return whole;
    this.checkDense();
    const { offset, step, isRetyped } = this.#view;
    const view = isRetyped
      ? this.runs(0, this.length)[0].bytes.as(this.#passedType)
      : whole.slice(offset / step, offset / step + this.length);
    return this.isReadOnly ? view.readOnly() : view;
  }
}
