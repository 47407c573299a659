import type { Span } from "../base/source.ts";
import type { Data } from "../wgsl/tree/types.ts";

/** A use of memory in the user's text, or a `print` or `assert`. */
export interface Site {
  /** The binding, or for a handle the parameter or `let`, that is used. */
  readonly variable: string;
  readonly span: Span;
  readonly action: "read" | "write" | "atomic" | "length" | "sample" | "query" | "print" | "assert";
  /** For a handle, the type that its descriptor must suit. */
  readonly expects?: string;
  /** Whether the memory is the kernel's own, and no binding. */
  readonly isLocal?: boolean;
  /** The WGSL that follows the variable's name to reach the position that a fault gives. */
  readonly pathTo?: (at: number) => string;
  /** The text of all arguments, and the types of those that are shown. */
  readonly shows?: { readonly quoted: readonly Span[]; readonly types: readonly Data[] };
}

/** Numbers a kernel's sites for its fault reports. A site has the same number in every variant. */
export class Sites {
  readonly all: Site[] = [];
  readonly #numbers = new Map<string, number>();

  numberOf(site: Site): number {
    const key = `${site.span.start} ${site.span.end} ${site.action} ${site.variable} ${!site.pathTo}`;
    if (!this.#numbers.has(key)) this.#numbers.set(key, this.all.push(site) - 1);
    return this.#numbers.get(key)!;
  }
}
