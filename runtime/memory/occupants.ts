import { type Allocation, GRANULE, granulesFor } from "./allocation.ts";

/** The live and the held allocations, by address. */
export class Occupants {
  /** By handle. Handle 0 stands for none. */
  readonly #all: (Allocation | undefined)[] = [undefined];
  readonly #spareHandles: number[] = [];
  /** The handle of each granule's allocation. */
  #index = new Uint32Array(1024);

  get isEmpty(): boolean {
    return this.#all.length === this.#spareHandles.length + 1;
  }

  all(): Allocation[] {
    return this.#all.filter((allocation) => allocation !== undefined);
  }

  /** The one whose granules hold `address`. */
  at(address: number): Allocation | undefined {
    return this.#all[this.#index[Math.floor(address / GRANULE)] ?? 0];
  }

  /** The end of the last granule in use below `end`, or `start` if there is none from there on. */
  endBelow(end: number, start: number): number {
    let granule = Math.min(end / GRANULE, this.#index.length);
    while (granule > start / GRANULE && this.#index[granule - 1] === 0) granule--;
    return Math.max(start, granule * GRANULE);
  }

  add(allocation: Allocation): void {
    allocation.handle = this.#spareHandles.pop() ?? this.#all.length;
    this.#all[allocation.handle] = allocation;
    this.#mark(allocation, allocation.handle);
  }

  delete(allocation: Allocation): void {
    this.#mark(allocation, 0);
    this.#all[allocation.handle] = undefined;
    this.#spareHandles.push(allocation.handle);
  }

  #mark({ address, size }: Allocation, handle: number): void {
    const [start, end] = [address / GRANULE, address / GRANULE + granulesFor(size)];
    if (end > this.#index.length) {
      const grown = new Uint32Array(Math.max(end, 2 * this.#index.length));
      grown.set(this.#index);
      this.#index = grown;
    }
    if (end === start + 1) this.#index[start] = handle;
    else this.#index.fill(handle, start, end);
  }
}
