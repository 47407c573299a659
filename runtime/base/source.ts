/** Where a text sits in its file. WGSL inside a script starts at a line and column other than 1. */
export interface Origin {
  /** The name shown in messages. */
  readonly file: string;
  /** The line of the text's first character, from 1. */
  readonly line?: number;
  /** The column of the text's first character, from 1. */
  readonly column?: number;
}

/** A half-open range of UTF-16 offsets in a text. */
export interface Span {
  /** The offset of the first character. */
  readonly start: number;
  /** The offset after the last character. */
  readonly end: number;
}

/** A place in a user's file, as messages show it. */
export interface Place {
  /** The file's name. */
  readonly file: string;
  /** The line, from 1. */
  readonly line: number;
  /** The column, from 1. */
  readonly column: number;
  /** The source line, and under it the carets. */
  readonly excerpt: string;
}

/** `file:line:column`. */
export function formatPlace({ file, line, column }: Place): string {
  return `${file}:${line}:${column}`;
}

const EXCERPT_REACH = 100;

/** A text that a user wrote, able to turn offsets into places. */
export class Source {
  /** The whole text. */
  readonly text: string;
  /** Where the text sits in its file. */
  readonly origin: Origin;
  #lineStarts: number[] | undefined;

  /** Wraps `text`, which starts at `origin`. */
  constructor(text: string, origin: Origin) {
    this.text = text;
    this.origin = origin;
  }

  /** The text of `span`, on one line. */
  quote({ start, end }: Span): string {
    return this.text.slice(start, end).replace(/\/\/.*/g, "").replace(/[\s\p{Cc}]+/gu, " ");
  }

  /** The place of `span`. The excerpt is cut down where the line is very long. */
  place(span: Span): Place {
    const starts = this.#lineStarts ??= [0, ...Array.from(this.text.matchAll(/\n/g), (match) => match.index + 1)];
    let index = 0;
    for (let last = starts.length - 1; index < last;) {
      const middle = (index + last + 1) >> 1;
      if (starts[middle] <= span.start) index = middle;
      else last = middle - 1;
    }
    const text = this.text.slice(starts[index], starts[index + 1]).trimEnd();
    const at = span.start - starts[index];
    const from = Math.max(0, at - EXCERPT_REACH);
    const shown = text.slice(from, at + EXCERPT_REACH).replace(/[^\t\P{Cc}]/gu, "\ufffd");
    const indent = shown.slice(0, at - from).replace(/[^\t]/gu, " ");
    const carets = "^".repeat(Math.max(1, Math.min(span.end - span.start, shown.length - (at - from))));
    return {
      file: this.origin.file,
      line: index + (this.origin.line ?? 1),
      column: at + (index === 0 ? this.origin.column ?? 1 : 1),
      excerpt: `${shown}\n${indent}${carets}`,
    };
  }
}
