import { KEYWORDS } from "../../../runtime/wgsl/predeclared.ts";
import { Cursor } from "../../../runtime/wgsl/syntax/cursor.ts";
import type { Token } from "../../../runtime/wgsl/syntax/tokens.ts";

/** Stands for a name that is not there yet. */
export const MISSING = "?";

const SUPPLIED = new Set([";", ":", "(", ")", "]"]);

/**
 * Reads half-typed WGSL as if the missing name, bracket or semicolon were there, and keeps a function whose other
 * statements are wrong.
 */
export class LenientCursor extends Cursor {
  /** Whether a block has no `{`, and so counts as empty. */
  #isInMissingBlock = false;

  #suppliesEnd(wanted: string): boolean {
    return wanted === "}" && (this.#isInMissingBlock || this.isAtItem);
  }

  override is(wanted: string): boolean {
    return this.#suppliesEnd(wanted) || super.is(wanted);
  }

  override accept(wanted: string): boolean {
    if (!this.#suppliesEnd(wanted)) return !this.#isInMissingBlock && super.accept(wanted);
    this.#isInMissingBlock = false;
    return true;
  }

  override expect(wanted: string): void {
    if (wanted === "{") this.#isInMissingBlock = !this.accept(wanted);
    else if (SUPPLIED.has(wanted)) this.accept(wanted);
    else super.expect(wanted);
  }

  override identifier(): Token {
    const { kind, text } = this.token;
    if (kind === "word" && !KEYWORDS.has(text)) return this.next();
    return { kind: "word", text: MISSING, start: this.end, end: this.end };
  }

  override lacks(): void {}

  override recovering<T>(parse: () => T): T | undefined {
    const { token } = this;
    return super.recovering(() => {
      try {
        const result = parse();
        // A statement that was supplied whole stands for nothing, and the token that it met must go.
        return this.token === token ? void this.next() : result;
      } finally {
        this.#isInMissingBlock = false;
      }
    });
  }

  override item<T>(parse: () => T): T | undefined {
    return this.recovering(parse);
  }
}
