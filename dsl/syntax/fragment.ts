import type { Source } from "../../runtime/base/source.ts";
import { ScriptSyntaxError } from "../errors.ts";
import { placeOf, refuse, type Site } from "../site.ts";
import type { Expression, InlineWgsl } from "./ast.ts";

/**
 * The control characters that stand for what was lifted out. The grammar has the same two. They are Latin-1, since V8
 * takes a millisecond to compile each Unicode pattern for wider text.
 */
export const LIFTED = { list: "\x80", wgsl: "\x81" } as const;

export function syntaxError(site: Site, reason: string, fix?: string): never {
  throw new ScriptSyntaxError(reason, { place: placeOf(site), fix });
}

/** The value of a numeric literal. Whole numbers past 2^53 stay exact, for `i64` and `address`. */
export function numberOf(text: string, site: Site): number | bigint {
  const value = Number(text);
  if (!Number.isFinite(value)) refuse(site, "this number is too large", "write inf for infinity");
  return Number.isSafeInteger(value) || !/^(-?\d+|0x.+)$/i.test(text) ? value : BigInt(text);
}

/** The short text that the grammar is given for one line or list element, with the way back to the script's own text. */
export class Fragment {
  text = "";
  /** The last character that is not a space. */
  last = "";
  readonly lifted: Map<number, Expression | InlineWgsl> = new Map();
  readonly #source: Source;
  readonly #starts: number[] = [];
  readonly #ends: number[] = [];

  constructor(source: Source) {
    this.#source = source;
  }

  /** Adds one character that stands for the script's text from `start` to `end`. */
  add(character: string, start: number, end = start + 1): void {
    if (character !== " ") this.last = character;
    this.text += character;
    this.#starts.push(start);
    this.#ends.push(end);
  }

  lift(node: Expression | InlineWgsl, start: number, end: number): void {
    this.lifted.set(this.text.length, node);
    this.add(node.kind === "wgsl" ? LIFTED.wgsl : LIFTED.list, start, end);
  }

  /** Where the fragment's characters `from` up to `to` are in the script, without spaces around them. */
  site(from = 0, to: number = this.text.length): Site {
    while (from < to && this.text[from] === " ") from++;
    while (from < to && this.text[to - 1] === " ") to--;
    const start = this.#starts[from] ?? this.#ends[this.text.trimEnd().length - 1];
    return { source: this.#source, start, end: from < to ? this.#ends[to - 1] : start };
  }
}
