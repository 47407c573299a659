import type { Source, Span } from "../base/source.ts";
import { WGSL_LIMITS } from "./limits.ts";
import { KEYWORDS } from "./predeclared.ts";
import { reject } from "./reject.ts";
import { type Token, tokenize } from "./tokens.ts";

/** The parser's position in the tokens. Template brackets are asked for by their kind, all else by its text. */
export class Cursor {
  readonly source: Source;
  readonly #tokens: Token[];
  #at = 0;
  #depth = 0;

  constructor(source: Source) {
    this.source = source;
    this.#tokens = tokenize(source);
  }

  get token(): Token {
    return this.#tokens[this.#at];
  }

  /** Where the last consumed token ends. */
  get end(): number {
    return this.#tokens[this.#at - 1]?.end ?? 0;
  }

  next(): Token {
    return this.token.kind === "end" ? this.token : this.#tokens[this.#at++];
  }

  is(wanted: string): boolean {
    const { kind, text } = this.token;
    return (kind === "template start" || kind === "template end" ? kind : text) === wanted;
  }

  accept(wanted: string): boolean {
    if (!this.is(wanted)) return false;
    this.#at++;
    return true;
  }

  expect(wanted: string): void {
    if (this.accept(wanted)) return;
    // A missing semicolon belongs to the line that lacks it, not to the next one.
    const span = wanted === ";" ? { start: this.end, end: this.end } : this.token;
    this.unexpected(wanted === "template end" ? "'>'" : `'${wanted}'`, span);
  }

  /** Replaces a doubled symbol by its halves: `a--b` subtracts a negation. */
  split(): void {
    const { text, start, end } = this.token;
    this.#tokens[this.#at] = { kind: "symbol", text: text[1], start: start + 1, end };
  }

  identifier(what: string): Token {
    const { kind, text } = this.token;
    if (kind !== "word" || text === "_" || KEYWORDS.has(text)) this.unexpected(what);
    return this.next();
  }

  /** Comma-separated items up to and including `close`. */
  list<T>(close: string, item: () => T): T[] {
    const items: T[] = [];
    while (!this.is(close)) {
      items.push(item());
      if (!this.accept(",")) break;
    }
    this.expect(close);
    return items;
  }

  /** Runs `parse` one level deeper. */
  nested<T>(parse: () => T): T {
    if (++this.#depth > WGSL_LIMITS.nesting) {
      reject(this.source, this.token, `nesting is deeper than the limit of ${WGSL_LIMITS.nesting}`, "split it up");
    }
    const result = parse();
    this.#depth--;
    return result;
  }

  unexpected(wanted: string, span: Span = this.token): never {
    const found = this.token.kind === "end" ? "the end of the WGSL" : `'${this.token.text}'`;
    reject(this.source, span, `expected ${wanted}, found ${found}`);
  }
}
