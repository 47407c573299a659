/**
 * Maps generated WGSL back to the user's. While text is being generated, positions travel inside it as marks made of
 * control characters, which no WGSL token can hold; {@link extractMarks} takes them out at the end.
 */
import type { Span } from "../base/source.ts";

const [OPEN, CLOSE] = ["\u0001", "\u0002"];
const MARK = new RegExp(`${OPEN}(\\d+),(\\d+)${CLOSE}`, "g");

export function mark({ start, end }: Span): string {
  return `${OPEN}${start},${end}${CLOSE}`;
}

export interface MappedCode {
  readonly code: string;
  /** The user's text that a line and column of `code`, both from 1, came from; undefined for Cairn's own lines. */
  spanAt(line: number, column: number): Span | undefined;
}

export function extractMarks(marked: string): MappedCode {
  return {
    code: marked.replace(MARK, ""),
    spanAt(line, column) {
      let span: Span | undefined;
      let removed = 0;
      for (const found of marked.split("\n")[line - 1]?.matchAll(MARK) ?? []) {
        if (span && found.index - removed >= column) break;
        span = { start: Number(found[1]), end: Number(found[2]) };
        removed += found[0].length;
      }
      return span;
    },
  };
}
