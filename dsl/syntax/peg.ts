/**
 * Matches text against a grammar that Ohm compiled, with Ohm's own trees and failures. Loading Ohm itself and running
 * it cold would add a sixth to a short script's whole process.
 */

/** A string matches itself, and a number applies the rule at that index. */
export type Pattern =
  | string
  | number
  | { readonly sequence: readonly Pattern[] }
  | { readonly choice: readonly Pattern[] }
  | { readonly not: Pattern }
  /** `width` is the number of nodes that one match of `repeat` gives. */
  | { readonly repeat: Pattern; readonly least: 0 | 1; readonly isOnce: boolean; readonly width: number }
  | { readonly from: number; readonly to: number }
  | { readonly letter: true };

export interface Rule {
  readonly name: string;
  readonly body: Pattern;
  /** Stands for the rule's own failures. */
  readonly description?: string;
}

export interface Node {
  /** Empty for a literal, and for a repetition, whose children are what one part of it matched each time. */
  readonly rule: string;
  readonly start: number;
  readonly end: number;
  readonly children: readonly Node[];
}

/** The farthest place that a match reached, and the descriptions and 'literals' that could have come next. */
export interface Mismatch {
  readonly position: number;
  readonly wanted: readonly string[];
}

/** What is wanted where only the text's end could come. */
export const END = "end of input";

const NONE: readonly Node[] = [];

/** A rule whose name starts with a capital is syntactic: it skips spaces, and its node has children. */
export function isSyntacticRule(name: string): boolean {
  return name < "a";
}

function isLetter(code: number): boolean {
  return code < 128 ? (code | 32) >= 97 && (code | 32) <= 122 : /\p{L}/u.test(String.fromCodePoint(code));
}

class Matching implements Mismatch {
  position = -1;
  wanted: string[] = [];
  readonly #rules: readonly Rule[];
  readonly #text: string;
  /** What each syntactic rule gave at each place. Without it, nested brackets would take exponential time. */
  readonly #known = new Map<number, Node | undefined>();
  #at = 0;
  /** Above 0 inside a described rule or a negation, whose inner failures say nothing to a user. */
  #quiet = 0;

  constructor(rules: readonly Rule[], text: string) {
    this.#rules = rules;
    this.#text = text;
  }

  whole(rule: number): Node | undefined {
    const nodes: Node[] = [];
    if (!this.#match(rule, nodes)) return undefined;
    if (this.#skipSpaces() === this.#text.length) return nodes[0];
    this.#fail(END);
    return undefined;
  }

  #skipSpaces(): number {
    while (this.#text.charCodeAt(this.#at) <= 32) this.#at++;
    return this.#at;
  }

  #fail(wanted?: string): false {
    if (this.#quiet > 0 || this.#at < this.position) return false;
    if (this.#at > this.position) this.wanted = [];
    this.position = this.#at;
    if (wanted !== undefined) this.wanted.push(wanted);
    return false;
  }

  /** Adds what `pattern` matches to `nodes`, which a lexical rule has none of. A failure changes neither. */
  #match(pattern: Pattern, nodes: Node[] | undefined): boolean {
    const at = this.#at;
    const count = nodes?.length ?? 0;
    if (this.#advance(pattern, nodes)) return true;
    this.#at = at;
    if (nodes && nodes.length > count) nodes.length = count;
    return false;
  }

  /** As `#match`, but a failure may leave any part of it taken. */
  #advance(pattern: Pattern, nodes: Node[] | undefined): boolean {
    if (typeof pattern === "object") {
      if ("sequence" in pattern) return pattern.sequence.every((part) => this.#advance(part, nodes));
      if ("choice" in pattern) return pattern.choice.some((part) => this.#match(part, nodes));
      if ("repeat" in pattern) return this.#repeat(pattern, nodes);
      if ("not" in pattern) return !this.#peek(pattern.not) || this.#fail();
      const code = this.#text.codePointAt(this.#at) ?? -1;
      const matches = "letter" in pattern ? isLetter(code) : code >= pattern.from && code <= pattern.to;
      if (matches) this.#at += code > 0xffff ? 2 : 1;
      return matches || this.#fail();
    }
    const start = nodes ? this.#skipSpaces() : this.#at;
    if (typeof pattern === "number") return this.#apply(pattern, nodes);
    if (!this.#text.startsWith(pattern, start)) return this.#fail(`'${pattern}'`);
    this.#at += pattern.length;
    nodes?.push({ rule: "", start, end: this.#at, children: NONE });
    return true;
  }

  #peek(pattern: Pattern): boolean {
    const at = this.#at;
    this.#quiet++;
    const matches = this.#match(pattern, undefined);
    this.#quiet--;
    this.#at = at;
    return matches;
  }

  #repeat({ repeat, least, isOnce, width }: Extract<Pattern, { repeat: Pattern }>, nodes: Node[] | undefined): boolean {
    const start = this.#at;
    const rows: Node[] | undefined = nodes && [];
    let count = 0;
    while (!(isOnce && count > 0) && this.#match(repeat, rows)) count++;
    for (let column = 0; rows && column < width; column++) {
      nodes!.push({ rule: "", start, end: this.#at, children: rows.filter((_, index) => index % width === column) });
    }
    return count >= least;
  }

  #apply(index: number, nodes: Node[] | undefined): boolean {
    const { name, body, description } = this.#rules[index];
    const start = this.#at;
    const key = start * this.#rules.length + index;
    const children: Node[] | undefined = isSyntacticRule(name) ? [] : undefined;
    let node = children && this.#known.get(key);
    if (!children || !this.#known.has(key)) {
      if (description) this.#quiet++;
      node = this.#advance(body, children)
        ? { rule: name, start, end: this.#at, children: children ?? NONE }
        : undefined;
      if (description) this.#quiet--;
      if (children) this.#known.set(key, node);
    }
    this.#at = node?.end ?? start;
    if (!node) return description ? this.#fail(description) : false;
    nodes?.push(node);
    return true;
  }
}

/** The tree that the syntactic rule called `name` makes of all of `text`. */
export function matchRule(rules: readonly Rule[], name: string, text: string): Node | Mismatch {
  const matching = new Matching(rules, text);
  return matching.whole(rules.findIndex((rule) => rule.name === name)) ?? matching;
}
