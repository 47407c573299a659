/** A rough view of text that may be unfinished, for callers that must look at it before it is parsed. */

/** WGSL blocks, strings and comments, closed or not: the stretches whose characters are not the script's own. */
export const OPAQUE = /"""[^]*?(?:"""|$)|"(?:\\["\\]|[^"\n])*"?|#.*/g;

const TOKENS = new RegExp(`${OPAQUE.source}|[()[\\]{}]`, "g");
/** What opens and closes a block of WGSL. */
export const QUOTES = '"""';

/** Follows the brackets and WGSL blocks of text that arrives a line at a time. */
export class Nesting {
  readonly #open: string[] = [];
  #isInWgsl = false;

  /** Takes `line`, and says whether more could complete the text: something is open, and nothing closed wrongly. */
  continuesAfter(line: string): boolean {
    for (const [token] of (this.#isInWgsl ? QUOTES + line : line).matchAll(TOKENS)) {
      this.#isInWgsl = token.startsWith(QUOTES) && !token.slice(QUOTES.length).endsWith(QUOTES);
      if ("([{".includes(token)) this.#open.push(token);
      else if (")]}".includes(token) && this.#open.pop() !== "([{"[")]}".indexOf(token)]) return false;
    }
    return this.#isInWgsl || this.#open.length > 0;
  }
}
