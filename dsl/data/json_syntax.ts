/**
 * JSON text to a tree. `JSON.parse` would round large integers, refuse the `NaN` that Python writes, keep the last of
 * two equal keys without a word, and forget where each value was.
 */
import type { Source } from "../../runtime/base/source.ts";
import { DataError } from "./data_error.ts";

export interface JsonNode {
  readonly start: number;
  /** A scalar keeps its text: the digits of a number, a string in its quotes, or a word such as `null`. */
  readonly value: string | JsonNode[] | Map<string, JsonNode>;
}

const DEEPEST = 64;
const SPACE = /\s*/y;
const WORD = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?(?![\w.])|(?:true|false|null|NaN|-?Infinity)\b/y;
const HINTS: readonly (readonly [RegExp, string])[] = [
  [/^[\]}]/, "remove the comma before it, if there is one"],
  [/^(?:\/[/*]|#)/, "JSON has no comments"],
  [/^['\u2018\u201c]/, "use straight double quotes"],
];

class Parser {
  readonly #source: Source;
  readonly #text: string;
  #at = 0;

  constructor(source: Source) {
    this.#source = source;
    this.#text = source.text;
  }

  document(): JsonNode {
    const root = this.#node(0);
    if (this.#peek() === undefined) return root;
    throw this.#unexpected("the end of the file", "put all values in one list");
  }

  #error(reason: string, start: number, fix?: string): DataError {
    return new DataError(reason, { place: this.#source.place({ start, end: start + 1 }), fix });
  }

  #unexpected(wanted: string, fix?: string): DataError {
    const rest = this.#text.slice(this.#at, this.#at + 2);
    if (rest === "") return this.#error(`the file ends where ${wanted} should be`, this.#text.trimEnd().length);
    return this.#error(`expected ${wanted}`, this.#at, HINTS.find(([pattern]) => pattern.test(rest))?.[1] ?? fix);
  }

  #peek(): string | undefined {
    SPACE.lastIndex = this.#at;
    SPACE.test(this.#text);
    return this.#text[this.#at = SPACE.lastIndex];
  }

  #accept(character: string): boolean {
    if (this.#peek() !== character) return false;
    this.#at++;
    return true;
  }

  #string(): string {
    const start = this.#at;
    let end = start + 1;
    while (end < this.#text.length && this.#text[end] !== '"') end += this.#text[end] === "\\" ? 2 : 1;
    try {
      return JSON.parse(this.#text.slice(start, this.#at = end + 1));
    } catch {
      throw this.#error("this string is not closed on its line, or has a bad escape", start);
    }
  }

  #items(closer: string, readItem: () => void): void {
    if (this.#accept(closer)) return;
    do readItem(); while (this.#accept(","));
    if (!this.#accept(closer)) throw this.#unexpected(`',' or '${closer}'`);
  }

  #node(depth: number): JsonNode {
    const first = this.#peek();
    const start = this.#at;
    if (depth > DEEPEST) throw this.#error(`values are nested more than ${DEEPEST} deep`, start);
    if (first === '"') return { start, value: `"${this.#string()}"` };
    if (this.#accept("[")) {
      const items: JsonNode[] = [];
      this.#items("]", () => items.push(this.#node(depth + 1)));
      return { start, value: items };
    }
    if (this.#accept("{")) {
      const members = new Map<string, JsonNode>();
      this.#items("}", () => {
        if (this.#peek() !== '"') throw this.#unexpected("a member's name in double quotes");
        const keyStart = this.#at;
        const key = this.#string();
        if (members.has(key)) throw this.#error("this member appears twice in its object", keyStart);
        if (!this.#accept(":")) throw this.#unexpected("':'");
        members.set(key, this.#node(depth + 1));
      });
      return { start, value: members };
    }
    WORD.lastIndex = start;
    if (!WORD.test(this.#text)) throw this.#unexpected("a JSON value");
    return { start, value: this.#text.slice(start, this.#at = WORD.lastIndex) };
  }
}

export function parseJson(source: Source): JsonNode {
  return new Parser(source).document();
}
