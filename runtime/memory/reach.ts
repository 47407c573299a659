/** For each page, the smallest range that holds all the memory added so far. */
export class Reach {
  /** By page, as addresses; absent for a page that is not reached. */
  readonly starts: (number | undefined)[] = [];
  readonly ends: number[] = [];
  /** Whether all that was added starts on a multiple of 16 bytes. */
  aligned = true;
  readonly #pageSize: number;

  constructor(pageSize: number) {
    this.#pageSize = pageSize;
  }

  add(address: number, size: number): void {
    if ((address & 15) !== 0) this.aligned = false;
    const end = address + size;
    // Most programs have one page, and this is on the path of every dispatch.
    if (end <= this.#pageSize && size > 0 && this.starts[0] !== undefined) {
      if (address < this.starts[0]!) this.starts[0] = address;
      if (end > this.ends[0]) this.ends[0] = end;
    } else this.#addByPage(address, end);
  }

  #addByPage(address: number, end: number): void {
    for (let page = Math.floor(address / this.#pageSize); address < end; page++) {
      const stop = Math.min(end, (page + 1) * this.#pageSize);
      const start = this.starts[page];
      if (start === undefined || address < start) this.starts[page] = address;
      if (start === undefined || stop > this.ends[page]) this.ends[page] = stop;
      address = stop;
    }
  }

  include(other: Reach): void {
    other.starts.forEach((start, page) => this.add(start!, other.ends[page] - start!));
    this.aligned &&= other.aligned;
  }
}
