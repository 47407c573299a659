/** What the server asks of a language. Nothing here or in the languages' folders knows the protocol. */
import type { Site } from "../../dsl/site.ts";
import { CairnError, type Warning } from "../../runtime/mod.ts";

/** An error or a warning. */
export interface Finding {
  readonly problem: CairnError | Warning;
  /** Where it is shown if its own place is in another file, or it has none. */
  readonly anchor?: Site;
}

/** What a word stands for: the text of its hover, and where it is defined. */
export interface Meant {
  readonly description?: { readonly language: "cairn" | "wgsl"; readonly code: string };
  readonly definition?: Site;
}

/** A word under the cursor, with what it stands for. */
export interface Subject extends Meant {
  readonly word: Site;
}

export interface Completion {
  readonly label: string;
  readonly kind: "Keyword" | "Variable" | "Constant" | "Function" | "Struct" | "Field";
  readonly detail?: string;
}

/** One version of a text. Offsets count in that text, whose lines end in LF. */
export interface Analysis {
  readonly findings: readonly Finding[];
  /** Whether a loop was left early, so that there may be more to find. */
  readonly isPartial?: boolean;
  subjectAt(offset: number): Subject | undefined;
  completionsAt(offset: number): Completion[];
}

export function completionsOf(labels: Iterable<string>, kind: Completion["kind"]): Completion[] {
  return Array.from(labels, (label) => ({ label, kind }));
}

/** `error` and those that came with it. Any error but Cairn's own is a bug, and is thrown again. */
export function errorsIn(error: unknown): CairnError[] {
  if (!(error instanceof CairnError)) throw error;
  return [error, ...error.details.further ?? []];
}

/** The result of `action`, or undefined if Cairn refuses it. */
export function unlessRefused<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch (error) {
    errorsIn(error);
  }
}
