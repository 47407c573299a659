import { CompileError } from "../base/errors.ts";
import type { Source, Span } from "../base/source.ts";

/** Rejects a kernel for what stands at `span`. */
export function reject(source: Source, span: Span, reason: string, fix?: string): never {
  throw new CompileError(reason, { place: source.place(span), fix });
}
