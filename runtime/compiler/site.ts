import type { Span } from "../base/source.ts";

/** A use of a resource in the user's text. Fault reports name it by its position in the kernel's list. */
export interface Site {
  /** The binding, or for a handle the parameter or `let`, that is used. */
  readonly variable: string;
  readonly span: Span;
  readonly action: "read" | "write" | "length" | "sample" | "query";
  /** For a handle, the type that its descriptor must suit. */
  readonly expects?: string;
}
