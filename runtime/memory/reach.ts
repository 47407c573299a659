import type { Page } from "./allocation.ts";
import type { Pages } from "./pages.ts";

interface Part {
  readonly page: Page;
  start: number;
  end: number;
}

/** For each page, the smallest range that holds all the memory added so far. */
export class Reach {
  readonly parts: Map<Page, Part> = new Map();
  /** Whether all that was added starts on a multiple of 16 bytes. */
  aligned = true;
  readonly #pages: Pages;
  #latest: Part | undefined;

  constructor(pages: Pages) {
    this.#pages = pages;
  }

  add(address: number, size: number): void {
    if ((address & 15) !== 0) this.aligned = false;
    const part = this.#latest, end = address + size;
    // Most programs have one page, and this is on the path of every dispatch.
    if (part && size > 0 && address >= part.page.start && end <= part.page.end) {
      if (address < part.start) part.start = address;
      if (end > part.end) part.end = end;
    } else this.#addByPage(address, size);
  }

  #addByPage(address: number, size: number): void {
    this.#pages.split(address, size, (page, _, own, done) => this.addOn(page, address + done, address + done + own));
  }

  addOn(page: Page, start: number, end: number): void {
    const part = this.#latest = this.parts.get(page) ?? { page, start, end };
    [part.start, part.end] = [Math.min(part.start, start), Math.max(part.end, end)];
    this.parts.set(page, part);
  }

  include(other: Reach): void {
    for (const { page, start, end } of other.parts.values()) this.addOn(page, start, end);
    this.aligned &&= other.aligned;
  }

  drop(page: Page): void {
    this.parts.delete(page);
    this.#latest = undefined;
  }
}
