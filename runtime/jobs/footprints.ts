import type { Access } from "../compiler/analyses/accesses.ts";
import type { Allocation } from "../memory/allocation.ts";
import { type Footprint, footprintOf, type Touch } from "./footprint.ts";

/** The fields of a touch, one after the other. */
type Cell = number | Allocation | Access;
const CELLS = 5;

/**
 * Keeps footprints until their work runs. Tens of thousands of small objects that stay alive would cost the garbage
 * collector more than scheduling them does, so their touches are laid out in one array.
 */
export class Footprints {
  count = 0;
  readonly #cells: Cell[] = [];
  /** Where each footprint's cells start, and where the last one's end. */
  readonly #starts: number[] = [0];
  /** Those that are more than their touches are kept whole. */
  readonly #whole = new Map<number, Footprint>();

  /** Empties it, and keeps its memory. */
  clear(): void {
    this.count = 0;
    this.#whole.clear();
  }

  /** Returns its index. */
  add(footprint: Footprint): number {
    const { touches, unbounded, withholdsWrites, glimpse } = footprint;
    const cells = this.#cells;
    let at = this.#starts[this.count];
    if (unbounded.length > 0 || withholdsWrites || glimpse) this.#whole.set(this.count, footprint);
    else {
      for (let index = 0; index < touches.length; index++) {
        const touch = touches[index];
        cells[at++] = touch.port;
        cells[at++] = touch.allocation;
        cells[at++] = touch.address;
        cells[at++] = touch.size;
        cells[at++] = touch.access;
      }
    }
    this.#starts[this.count + 1] = at;
    return this.count++;
  }

  at(index: number): Footprint {
    const whole = this.#whole.get(index);
    if (whole) return whole;
    const cells = this.#cells;
    const touches: Touch[] = [];
    for (let at = this.#starts[index]; at < this.#starts[index + 1]; at += CELLS) {
      const touch = {
        port: cells[at],
        allocation: cells[at + 1],
        address: cells[at + 2],
        size: cells[at + 3],
        access: cells[at + 4],
      };
      touches.push(touch as Touch);
    }
    return footprintOf(touches);
  }
}
