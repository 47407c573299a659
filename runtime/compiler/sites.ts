import type { Span } from "../base/source.ts";

/** A use of a resource in the user's text. */
export interface Site {
  /** The binding, or for a handle the parameter or `let`, that is used. */
  readonly variable: string;
  readonly span: Span;
  readonly action: "read" | "write" | "length" | "sample" | "query";
  /** For a handle, the type that its descriptor must suit. */
  readonly expects?: string;
}

/** Numbers a kernel's sites for its fault reports. A site has the same number in every variant. */
export class Sites {
  readonly all: Site[] = [];
  readonly #numbers = new Map<string, number>();

  numberOf(site: Site): number {
    const key = `${site.span.start} ${site.span.end} ${site.action} ${site.variable}`;
    if (!this.#numbers.has(key)) this.#numbers.set(key, this.all.push(site) - 1);
    return this.#numbers.get(key)!;
  }
}
