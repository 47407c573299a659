import type { Span } from "../../base/source.ts";
import { WGSL_LIMITS } from "../limits.ts";
import { KEYWORDS } from "../predeclared.ts";
import { type Problems, Refusal, refuse } from "../problems.ts";
import { type Token, tokenize } from "./tokens.ts";

const OF_ITEMS = /^(compute|vertex|fragment|workgroup_size|group|binding|heap|address)$/;

/** The parser's position in the tokens. Template brackets are asked for by their kind, all else by its text. */
export class Cursor {
  /** The words of what {@link Cursor.item} has left out. */
  readonly unparsed: Set<string> = new Set();
  readonly #problems: Problems;
  readonly #tokens: Token[];
  #at = 0;
  #depth = 0;
  /** Where the last error was met, and how many there have been. */
  #failedAt = -1;
  #failures = 0;

  constructor(text: string, problems: Problems) {
    this.#problems = problems;
    this.#tokens = tokenize(text);
  }

  get token(): Token {
    return this.#tokens[this.#at];
  }

  /** Where the last consumed token ends. */
  get end(): number {
    return this.#tokens[this.#at - 1]?.end ?? 0;
  }

  /** Whether what comes next can stand only outside a function. */
  get isAtItem(): boolean {
    const { kind, text } = this.token;
    if (text === "@") return OF_ITEMS.test(this.#tokens[this.#at + 1].text);
    return kind === "end" || text === "fn" || text === "struct";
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
      refuse(this.token, `nesting is deeper than the limit of ${WGSL_LIMITS.nesting}`, "split it up");
    }
    const result = parse();
    this.#depth--;
    return result;
  }

  /** As {@link unexpected}, where a reader of unfinished text can go on without what is wanted. */
  lacks(wanted: string): void {
    this.unexpected(wanted);
  }

  unexpected(wanted: string, span: Span = this.token): never {
    const { kind, text } = this.token;
    if (text === "/*") refuse(this.token, "this comment never ends");
    if (kind === "stray") refuse(this.token, `the character ${JSON.stringify(text)} has no meaning in WGSL`);
    refuse(span, `expected ${wanted}, found ${kind === "end" ? "the end of the WGSL" : `'${text}'`}`);
  }

  /** Runs `parse` on a statement or item. After an error, notes it and goes on to the next one. */
  recovering<T>(parse: () => T): T | undefined {
    const [start, depth] = [this.#at, this.#depth];
    try {
      return parse();
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      if (this.#at > this.#failedAt) this.#problems.add("fatal", error.finding!);
      this.#failures++;
      this.#depth = depth;
      this.#skip(start, error.finding!.span);
      // What stops the skipping would stop each block around this one too.
      this.#failedAt = this.token.kind === "end" || this.isAtItem && depth > 0 ? this.#at : -1;
    }
  }

  /** As {@link recovering}, for a module-level item, which is left out whole if any part of it is wrong. */
  item<T>(parse: () => T): T | undefined {
    const [start, failures] = [this.#at, this.#failures];
    const item = this.recovering(parse);
    if (failures === this.#failures) return item;
    for (const { text } of this.#tokens.slice(start, this.#at)) this.unparsed.add(text);
  }

  /** Moves past the statement or item that starts at `start`, in which the current token is wrong. */
  #skip(start: number, blamed: Span): void {
    // Only a semicolon is missing, and the next statement starts here.
    if (blamed.start === blamed.end && this.#at > start && KEYWORDS.has(this.token.text)) return;
    const wrong = this.#at;
    let [braces, inHeader] = [0, this.#tokens[start].text === "for"];
    for (this.#at = start; this.#at < wrong || !this.isAtItem || this.#at === start && this.token.kind !== "end";) {
      if (this.is("}") && braces === 0 && this.#depth > 0) return;
      const { text } = this.next();
      if (text === "{") [braces, inHeader] = [braces + 1, false];
      else if (text === "}") braces = Math.max(0, braces - 1);
      const ends = (text === "}" || text === ";" && !inHeader) && !this.is("else");
      if (ends && braces === 0 && this.#at > wrong) return;
    }
  }
}
