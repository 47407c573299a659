/** Gathers small host writes, so that neighbouring and overlapping ones reach the device as one move. */
import type { Move } from "./mover.ts";

interface Write {
  readonly offset: number;
  size: number;
  /** Where its bytes are among those gathered, and where they go in the merged data. */
  readonly from: number;
  to: number;
}

/** Bounds the table that moving the writes may need. */
const MOST_WRITES = 16384;

export class Uploads {
  readonly #data: Uint8Array;
  readonly #writes = new Map<GPUBuffer, Write[]>();
  #latest: Write | undefined;
  #latestTarget: GPUBuffer | undefined;
  #used = 0;
  /** How many writes it holds, after joining those that follow each other. */
  count = 0;

  constructor(capacity: number) {
    this.#data = new Uint8Array(capacity);
  }

  /** The most bytes that the merged data takes, in which each move starts on a word. */
  get size(): number {
    return this.#used + 4 * this.count;
  }

  get targets(): GPUBuffer[] {
    return [...this.#writes.keys()];
  }

  hasRoomFor(size: number): boolean {
    return this.#used + size <= this.#data.length && this.count < MOST_WRITES;
  }

  /** Notes a write of `size` bytes: those of `bytes`, then zeros. */
  add(target: GPUBuffer, offset: number, bytes: Uint8Array, size: number): void {
    this.#data.set(bytes, this.#used);
    if (size > bytes.length) this.#data.fill(0, this.#used + bytes.length, this.#used + size);
    const latest = this.#latest;
    if (latest && this.#latestTarget === target && latest.offset + latest.size === offset) latest.size += size;
    else {
      if (!this.#writes.has(target)) this.#writes.set(target, []);
      this.#writes.get(target)!.push(this.#latest = { offset, size, from: this.#used, to: 0 });
      this.#latestTarget = target;
      this.count++;
    }
    this.#used += size;
  }

  /**
   * Puts the bytes into `merged` from `start` on, later writes over earlier ones, and starts afresh. Returns the moves
   * from there to each target, and the end of the words that they take.
   */
  drain(merged: Uint8Array, start: number): { moves: Map<GPUBuffer, Move[]>; end: number } {
    const moves = new Map<GPUBuffer, Move[]>();
    let end = start;
    for (const [target, writes] of this.#writes) {
      const runs: Move[] = [];
      let run: Move | undefined;
      for (const write of writes.toSorted((a, b) => a.offset - b.offset)) {
        if (!run || write.offset > run.to + run.size) runs.push(run = { from: end, to: write.offset, size: 0 });
        run.size = Math.max(run.size, write.offset + write.size - run.to);
        write.to = run.from + write.offset - run.to;
        end = (run.from + run.size + 3) & ~3;
      }
      for (const { from, size, to } of writes) merged.set(this.#data.subarray(from, from + size), to);
      moves.set(target, runs);
    }
    this.#writes.clear();
    this.#latest = this.#latestTarget = undefined;
    this.#used = this.count = 0;
    return { moves, end };
  }
}
