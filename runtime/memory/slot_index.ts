const END = -1;

/** Finds the slots that hold a resource. They form a linked list for each serial number, so every change is quick. */
export class SlotIndex {
  readonly #heads = new Map<number, number>();
  /** By slot: the serial number that it is listed under, or 0, and its neighbours in that list. */
  readonly #serials: Uint32Array;
  readonly #next: Int32Array;
  readonly #previous: Int32Array;
  readonly #onLeave: (serial: number) => void;

  /** `onLeave` hears of each resource that has lost its last slot. */
  constructor(slots: number, onLeave: (serial: number) => void) {
    this.#onLeave = onLeave;
    this.#serials = new Uint32Array(slots);
    this.#next = new Int32Array(slots);
    this.#previous = new Int32Array(slots);
  }

  /** Lists `slot` under `serial`, or with 0 under none. */
  set(slot: number, serial: number): void {
    if (this.#serials[slot] === serial) return;
    if (this.#serials[slot] !== 0) this.#unlink(slot);
    this.#serials[slot] = serial;
    if (serial === 0) return;
    const head = this.#next[slot] = this.#heads.get(serial) ?? END;
    this.#previous[slot] = END;
    if (head !== END) this.#previous[head] = slot;
    this.#heads.set(serial, slot);
  }

  #unlink(slot: number): void {
    const [previous, next] = [this.#previous[slot], this.#next[slot]];
    if (next !== END) this.#previous[next] = previous;
    if (previous !== END) this.#next[previous] = next;
    else if (next !== END) this.#heads.set(this.#serials[slot], next);
    else if (this.#heads.delete(this.#serials[slot])) this.#onLeave(this.#serials[slot]);
  }

  isListed(slot: number): boolean {
    return this.#serials[slot] !== 0;
  }

  slotsOf(serial: number): number[] {
    const slots: number[] = [];
    for (let slot = this.#heads.get(serial) ?? END; slot !== END; slot = this.#next[slot]) slots.push(slot);
    return slots;
  }
}
