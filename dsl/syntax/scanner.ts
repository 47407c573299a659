/**
 * Cuts a script into lines and blocks. Ohm remembers every rule that it tries, so it only ever sees one line or
 * one list element, and never WGSL or the numbers of a list. That keeps its memory small however long the script is.
 */
import type { Source } from "../../runtime/base/source.ts";
import { checkLimit, LIMITS } from "../limits.ts";
import type { Site } from "../site.ts";
import type { Expression } from "./ast.ts";
import { Fragment, LIFTED, numberOf, syntaxError } from "./fragment.ts";
import { QUOTES } from "./lexical.ts";

const CLOSERS: Readonly<Record<string, string>> = { "(": ")", "[": "]", "{": "}" };
const SPACE = /\s/;
const STRING = /"(?:\\["\\]|[^"\n]){0,8192}/y;
const PLAIN_NUMBER = /(-?\d{1,400}(?:\.\d{1,400})?(?:[eE][+-]?\d{1,9})?)(?=\s{0,80}[,\]])/y;
/** After these a bracket starts a value. Anywhere else `[` is a subscript and `{` a block. */
const BEFORE_VALUE = new Set("=,:([<");
const CONDITION = /^(?:expect|run) /;

/** Whether `bracket` starts a value after `fragment`. Only in a condition is `>` no end of a type, or `within` a word. */
function startsValue({ last, text }: Fragment, bracket: string): boolean {
  if (BEFORE_VALUE.has(last)) return true;
  return CONDITION.test(text) && (last === ">" || (bracket === "{" && text.endsWith(" within")));
}

export class Scanner {
  readonly #source: Source;
  readonly #text: string;
  readonly #parseElement: (fragment: Fragment) => Expression;
  #at = 0;

  constructor(source: Source, parseElement: (fragment: Fragment) => Expression) {
    this.#source = source;
    this.#text = source.text;
    this.#parseElement = parseElement;
  }

  /** The next character's place. */
  get here(): Site {
    return this.#site(this.#at);
  }

  moveTo(offset: number): void {
    this.#at = offset;
  }

  /** Skips spaces and comments, and returns the next character, or "" at the end. */
  peek(acrossLines: boolean): string {
    for (;;) {
      const character = this.#text.charAt(this.#at);
      if (character === "#") {
        const end = this.#text.indexOf("\n", this.#at);
        this.#at = end < 0 ? this.#text.length : end;
      } else if (character === "\n" ? acrossLines : SPACE.test(character)) this.#at++;
      else return character;
    }
  }

  /** Takes `character` if it is next on this line. */
  take(character: string): boolean {
    if (this.peek(false) !== character) return false;
    this.#at++;
    return true;
  }

  /** The text up to the end of the line, or the brace of a block. A line goes on while a bracket is open. */
  line(): Fragment {
    return this.#fragment(0);
  }

  #site(start: number, end = start + 1): Site {
    return { source: this.#source, start, end };
  }

  #unclosed(opener: number): never {
    const bracket = this.#text[opener];
    syntaxError(this.#site(opener), `this '${bracket}' is never closed`, `add the '${CLOSERS[bracket]}'`);
  }

  /** `depth` counts the brackets around a list element, and is 0 for a line. */
  #fragment(depth: number): Fragment {
    const fragment = new Fragment(this.#source);
    const open: number[] = [];
    // A `<` may be a comparison, which nothing closes, so these are only counted.
    let angles = 0;
    for (;;) {
      const before = this.#at;
      const character = this.peek(depth + open.length > 0);
      if (character === "") return open.length > 0 ? this.#unclosed(open.at(-1)!) : fragment;
      if (open.length === 0) {
        if (depth > 0 ? ",)]}".includes(character) : "\n}".includes(character)) return fragment;
        if (depth === 0 && character === "{" && !startsValue(fragment, character)) return fragment;
      }
      if (this.#at > before) fragment.add(" ", before);
      if (character === '"') this.#quoted(fragment);
      else if (character === "[" && (startsValue(fragment, character) || (depth > 0 && fragment.last === ""))) {
        const list = this.#list(depth + open.length + 1);
        fragment.lift(list, list.start, list.end);
      } else {
        if (character === "<") checkLimit("brackets", ++angles, this.here);
        else if (character === ">" && angles > 0) angles--;
        this.#track(character, open, depth);
        fragment.add(character, this.#at++);
      }
      if (fragment.text.length > LIMITS.statement[0]) {
        checkLimit("statement", fragment.text.length, open.length > 0 ? this.#site(open[0]) : fragment.site());
      }
    }
  }

  #track(character: string, open: number[], depth: number): void {
    if (character === "\x1b") {
      syntaxError(this.here, "the script holds a terminal's colour codes", "save it as plain text");
    }
    if (character in CLOSERS) checkLimit("brackets", depth + open.push(this.#at), this.here);
    else if (")]}".includes(character)) {
      const opener = open.pop();
      if (opener === undefined) syntaxError(this.here, `this '${character}' closes nothing`);
      if (CLOSERS[this.#text[opener]] !== character) this.#unclosed(opener);
    } else if (character === LIFTED.list || character === LIFTED.wgsl) syntaxError(this.here, "unexpected character");
  }

  #quoted(fragment: Fragment): void {
    const start = this.#at;
    if (this.#text.startsWith(QUOTES, start)) {
      const end = this.#text.indexOf(QUOTES, start + QUOTES.length);
      if (end < 0) {
        syntaxError(this.#site(start, start + 3), "this WGSL block is never closed", `end it with ${QUOTES}`);
      }
      this.#at = end + QUOTES.length;
      return fragment.lift({ kind: "wgsl", ...this.#site(start + QUOTES.length, end) }, start, this.#at);
    }
    STRING.lastIndex = start;
    const end = start + STRING.exec(this.#text)![0].length;
    checkLimit("statement", end - start, this.here);
    if (this.#text[end] !== '"') syntaxError(this.here, "this string is not closed on its line", `add the '"'`);
    while (this.#at <= end) fragment.add(this.#text[this.#at], this.#at++);
  }

  #list(depth: number): Expression {
    checkLimit("brackets", depth, this.here);
    const opener = this.#site(this.#at++);
    const items: Expression[] = [];
    while (this.peek(true) !== "]") {
      checkLimit("list", items.push(this.#element(opener.start, depth)), opener);
      if (this.peek(true) === ",") this.#at++;
    }
    return { kind: "list", items, ...this.#site(opener.start, ++this.#at) };
  }

  #element(opener: number, depth: number): Expression {
    const start = PLAIN_NUMBER.lastIndex = this.#at;
    const digits = PLAIN_NUMBER.exec(this.#text)?.[1];
    if (digits) {
      const site = this.#site(start, this.#at += digits.length);
      return { kind: "number", value: numberOf(digits, site), source: site.source, start, end: site.end };
    }
    const fragment = this.#fragment(depth);
    const next = this.peek(true);
    if (next !== "," && next !== "]") this.#unclosed(opener);
    if (fragment.text === "") syntaxError(this.here, "expected a value, but found ','");
    return fragment.text === LIFTED.list ? fragment.lifted.get(0) as Expression : this.#parseElement(fragment);
  }
}
