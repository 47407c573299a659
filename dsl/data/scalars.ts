/** A buffer's bytes as one run of scalars, with the padding stepped over and every value checked against its type. */
import { rules } from "../../runtime/mod.ts";
import type { ScalarName } from "../shape.ts";
import { DataError } from "./data_error.ts";
import { type Element, isFloat, type Slot } from "./element.ts";

export type Numeric = number | bigint;

/** Why a value cannot be stored. `problem` continues a sentence whose subject is the value. */
export interface Misfit {
  readonly problem: string;
  readonly fix?: string;
}

type Cells = { [index: number]: Numeric };

/** Far beyond what a device gives one buffer, so reaching it means that the file or the type is wrong. */
const MOST_BYTES = 2 ** 32;

/** Scalars are numbered through all elements, so scalar `index` is in slot `index % slots.length`. */
export class PackedScalars {
  readonly bytes: Uint8Array;
  readonly length: number;
  readonly #slots: readonly Slot[];
  readonly #stride: number;
  readonly #cells: Cells[];

  /** Room for `count` elements, which the file `name` has been found to hold. */
  static allocate(element: Element, count: number, name: string): PackedScalars {
    const { stride, name: typeName } = element.type;
    if (count * stride > MOST_BYTES) throw new DataError(`${name} would take over 4 GiB as ${count} of ${typeName}`);
    return new PackedScalars(element, new Uint8Array(count * stride));
  }

  constructor({ type, slots }: Element, bytes: Uint8Array) {
    // Typed arrays need alignment, which a view into a larger buffer may lack.
    this.bytes = bytes.length === bytes.buffer.byteLength ? bytes : new Uint8Array(bytes);
    this.length = bytes.length / type.stride * slots.length;
    this.#slots = slots;
    this.#stride = type.stride;
    const views: Partial<Record<ScalarName, Cells>> = {};
    this.#cells = slots.map(({ scalar }) => views[scalar] ??= new (rules.scalarInfo(scalar).array)(this.bytes.buffer));
  }

  slotOf(index: number): Slot {
    return this.#slots[index % this.#slots.length];
  }

  #position(index: number, { offset, size }: Slot): number {
    return (Math.floor(index / this.#slots.length) * this.#stride + offset) / size;
  }

  get(index: number): Numeric {
    const slot = this.slotOf(index);
    return this.#cells[slot.index][this.#position(index, slot)];
  }

  /** Stores `value`, or says why it cannot. Floats round to the nearest; integers must be exact. */
  set(index: number, value: Numeric): Misfit | undefined {
    const slot = this.slotOf(index);
    const cells = this.#cells[slot.index];
    const at = this.#position(index, slot);
    if (isFloat(slot.scalar)) {
      cells[at] = Number(value);
      const overflowed = !Number.isFinite(cells[at]) && (typeof value === "bigint" || Number.isFinite(value));
      return overflowed ? { problem: `is too large for ${slot.scalar}` } : undefined;
    }
    if (typeof value === "number" && !Number.isInteger(value)) {
      return { problem: `is not a whole number, as ${slot.scalar} needs`, fix: "use a float type, such as f32" };
    }
    const [least, most] = rules.scalarInfo(slot.scalar).range!;
    if (value < least || value > most) {
      return { problem: `does not fit in ${slot.scalar}`, fix: `${slot.scalar} holds ${least} to ${most}` };
    }
    cells[at] = slot.size === 8 ? BigInt(value) : Number(value);
  }
}
