/** Gathers small host writes, so that neighbouring and overlapping ones reach the device as one copy. */

/** Bytes bound for one range of a buffer. They are at `from` in the merged data. */
export interface Run {
  readonly target: GPUBuffer;
  readonly offset: number;
  readonly from: number;
  size: number;
}

interface Write extends Run {
  /** Where its bytes go in the merged data. */
  to: number;
}

export class Uploads {
  readonly #data: Uint8Array;
  readonly #writes = new Map<GPUBuffer, Write[]>();
  #latest: Write | undefined;
  /** The bytes gathered; merging never makes them more. */
  size = 0;

  constructor(capacity: number) {
    this.#data = new Uint8Array(capacity);
  }

  get room(): number {
    return this.#data.length - this.size;
  }

  /** Notes a write of `size` bytes: those of `bytes`, then zeros. */
  add(target: GPUBuffer, offset: number, bytes: Uint8Array, size: number): void {
    this.#data.set(bytes, this.size);
    this.#data.fill(0, this.size + bytes.length, this.size + size);
    const latest = this.#latest;
    if (latest?.target === target && latest.offset + latest.size === offset) latest.size += size;
    else {
      if (!this.#writes.has(target)) this.#writes.set(target, []);
      this.#writes.get(target)!.push(this.#latest = { target, offset, size, from: this.size, to: 0 });
    }
    this.size += size;
  }

  /** Moves the bytes into `merged` from `start` on, later writes over earlier ones, and starts afresh. */
  drain(merged: Uint8Array, start: number): Run[] {
    const runs: Run[] = [];
    for (const [target, writes] of this.#writes) {
      for (const write of writes.toSorted((a, b) => a.offset - b.offset)) {
        let run = runs.at(-1);
        if (run?.target !== target || write.offset > run.offset + run.size) {
          runs.push(run = { target, offset: write.offset, size: 0, from: run ? run.from + run.size : start });
        }
        run.size = Math.max(run.size, write.offset + write.size - run.offset);
        write.to = run.from + write.offset - run.offset;
      }
      for (const { from, size, to } of writes) merged.set(this.#data.subarray(from, from + size), to);
    }
    this.#writes.clear();
    this.#latest = undefined;
    this.size = 0;
    return runs;
  }
}
