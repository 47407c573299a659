import type { Heaps } from "../memory/heaps.ts";
import type { Memory } from "../memory/memory.ts";
import { Reach } from "../memory/reach.ts";
import { type Footprint, NO_PORT, type Unbounded } from "./footprint.ts";
import type { Kernel } from "../kernels/kernel.ts";

/** The memory that each port of a kernel must reach to serve some jobs. */
export class Coverage {
  readonly #memory: Memory;
  readonly #known: Reach[];
  readonly #unbounded: (Unbounded["within"] | undefined)[] = [];

  constructor(memory: Memory, kernel: Kernel) {
    this.#memory = memory;
    this.#known = kernel.needs.map(() => new Reach(memory.pages));
  }

  add({ touches, unbounded }: Footprint): this {
    for (let index = 0; index < touches.length; index++) {
      const { port, address, size } = touches[index];
      if (port !== NO_PORT) this.#known[port].add(address, size);
    }
    for (let index = 0; index < unbounded.length; index++) {
      const { port, within } = unbounded[index];
      if (this.#unbounded[port] !== "memory") this.#unbounded[port] = within;
    }
    return this;
  }

  isUnbounded(port: number): boolean {
    return !!this.#unbounded[port];
  }

  /** By port, for the heaps and the memory as they are now. */
  reaches(heaps: Heaps): Reach[] {
    const { pages } = this.#memory;
    const heap = heaps.bound.resources;
    return this.#known.map((known, port) => {
      const within = this.#unbounded[port];
      if (!within) return known;
      const reach = new Reach(pages);
      reach.include(known);
      if (within === "heap" && heap?.isWhollyKnown) reach.include(heap.reach);
      else {
        for (const page of pages.own) if (page.residents > 0) reach.addOn(page, page.start, page.top);
        for (const page of pages.imported) if (page.importedAs!.exposed) reach.addOn(page, page.start, page.end);
        reach.aligned = false;
      }
      return reach;
    });
  }
}
