/** Disjoint half-open ranges in order. Ranges that touch are joined. */
export class RangeSet {
  /** The start and end of each range. */
  readonly #edges: number[] = [];
  #count = 0;

  clear(): void {
    this.#count = 0;
  }

  /** The index of the first range that ends after `position`. */
  #firstAfter(position: number): number {
    let low = 0;
    for (let high = this.#count; low < high;) {
      const middle = (low + high) >> 1;
      if (this.#edges[2 * middle + 1] > position) high = middle;
      else low = middle + 1;
    }
    return low;
  }

  overlaps(start: number, end: number): boolean {
    const index = this.#firstAfter(start);
    return index < this.#count && this.#edges[2 * index] < end && start < end;
  }

  add(start: number, end: number): void {
    if (start >= end) return;
    const edges = this.#edges;
    const first = this.#firstAfter(start - 1);
    let last = first;
    for (; last < this.#count && edges[2 * last] <= end; last++) {
      start = Math.min(start, edges[2 * last]);
      end = Math.max(end, edges[2 * last + 1]);
    }
    if (first === this.#count || last === first + 1) {
      edges[2 * first] = start;
      edges[2 * first + 1] = end;
    } else {
      edges.length = 2 * this.#count;
      edges.splice(2 * first, 2 * (last - first), start, end);
    }
    this.#count += 1 - (last - first);
  }
}
