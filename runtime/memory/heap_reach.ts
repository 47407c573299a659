import type { Allocation, Page } from "./allocation.ts";
import type { Pages } from "./pages.ts";
import { Reach } from "./reach.ts";

/** Holds all the memory that the host's descriptors in a heap point at, and some that they once did. */
export class HeapReach extends Reach {
  readonly #pages: Pages;
  /** By serial number: the pages of each resource that is in some slot. */
  readonly #resources = new Map<number, Page[]>();
  /** By page: how many of those are on it. */
  readonly #counts = new Map<Page, number>();
  readonly #deserted = new Set<Page>();

  constructor(pages: Pages) {
    super(pages);
    this.#pages = pages;
  }

  /** A slot that holds the resource with this `serial` number points at `size` bytes of `target`. */
  point(serial: number, target: Allocation, address: number, size: number): void {
    const pages = this.#resources.get(serial) ?? [];
    const own = Math.min(size, target.address + target.size - address);
    this.add(address, own);
    this.#pages.split(address, own, (page) => {
      if (pages.includes(page)) return;
      this.#counts.set(page, (this.#counts.get(page) ?? 0) + 1);
      if (pages.push(page) === 1) this.#resources.set(serial, pages);
    });
  }

  /** No slot holds that resource any more. */
  leave(serial: number): void {
    for (const page of this.#resources.get(serial) ?? []) {
      const count = this.#counts.get(page)! - 1;
      if (count > 0) this.#counts.set(page, count);
      else if (this.#counts.delete(page)) this.#deserted.add(page);
    }
    this.#resources.delete(serial);
  }

  /** Drops the pages that no slot points at. No job may be waiting, since it sees the heap as it was. */
  narrow(): void {
    if (this.#deserted.size === 0) return;
    for (const page of this.#deserted) if (!this.#counts.has(page)) this.drop(page);
    this.#deserted.clear();
  }
}
