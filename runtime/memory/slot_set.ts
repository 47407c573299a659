/** A set of slots whose lowest is found in a few steps: each level has a bit for each word of the level below. */
export class SlotSet {
  readonly #levels: Int32Array[] = [];

  /** With `isFull` it starts with all of so many `slots`. */
  constructor(slots: number, isFull: boolean) {
    for (let bits = slots; this.#levels.at(-1)?.length !== 1; bits = Math.ceil(bits / 32)) {
      const level = new Int32Array(Math.ceil(bits / 32));
      if (isFull) level.fill(-1)[level.length - 1] = -1 >>> (-bits & 31);
      this.#levels.push(level);
    }
  }

  set(slot: number, isMember: boolean): void {
    for (const level of this.#levels) {
      const [at, bit] = [slot >> 5, 1 << slot];
      const old = level[at];
      level[at] = isMember ? old | bit : old & ~bit;
      if ((old !== 0) === (level[at] !== 0)) return;
      slot = at;
    }
  }

  get lowest(): number | undefined {
    if (this.#levels.at(-1)![0] === 0) return undefined;
    return this.#levels.reduceRight((at, level) => 32 * at + 31 - Math.clz32(level[at] & -level[at]), 0);
  }
}
