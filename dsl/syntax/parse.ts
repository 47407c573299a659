/** Text to syntax tree: picks the grammar rule for each line, and gathers the lines of blocks. */
import type { Source } from "../../runtime/base/source.ts";
import { suggest } from "../../runtime/base/suggest.ts";
import { ScriptSyntaxError } from "../errors.ts";
import { checkLimit } from "../limits.ts";
import { placeOf, type Site } from "../site.ts";
import type { Expression, KernelLine, Statement, TokenLine } from "./ast.ts";
import { type Fragment, syntaxError } from "./fragment.ts";
import { match } from "./match.ts";
import { Scanner } from "./scanner.ts";

/** The words that start a statement. Each one's rule is the word with a capital. */
export const KEYWORDS: readonly string[] = [
  ...["let", "import", "heap", "buffer", "kernel", "for", "copy", "bind", "free", "push"],
  ...["dispatch", "batch", "commands", "run", "execute", "print", "expect", "image", "mips", "save"],
];
export const KERNEL_KEYWORDS: readonly string[] = ["entry", "override", "map"];
const CONTROL_FLOW = ["if", "else", "while", "until", "loop", "fn", "function"];
const FIRST_WORD = /^(?:[\p{L}\p{N}_]+|\/\/|.)/su;
const ASSIGNMENT = /^(?:[\p{L}_$][\p{L}\p{N}_]*(?:[[.]| ?=)|view\()/u;
/** No statement starts with a bracket, or with a word that is no keyword and then `as`. */
const VIEW = /^(?:\(|[\p{L}_$][\p{L}\p{N}_]* as )/u;

function startsWithView({ text }: Fragment): boolean {
  return VIEW.test(text) && !KEYWORDS.includes(FIRST_WORD.exec(text)![0]);
}

/** Whether a line is meant as an expression: it has no `=`, and does not start as a statement, even a misspelt one. */
function isExpression(fragment: Fragment): boolean {
  const { text } = fragment;
  if (startsWithView(fragment)) return !text.includes("=");
  const isStatement = KEYWORDS.includes(FIRST_WORD.exec(text)![0]) && !ASSIGNMENT.test(text);
  return !isStatement && !/^[\p{L}_]+ [\p{L}\p{N}_"]|^\/\/|^[^"]*=/u.test(text);
}

function ruleOf(fragment: Fragment, keywords: readonly string[], what: string): string {
  const [word] = FIRST_WORD.exec(fragment.text)!;
  if (keywords.includes(word)) return word[0].toUpperCase() + word.slice(1);
  const site = fragment.site(0, word.length);
  if (word === "//") syntaxError(site, `expected a ${what}`, "comments start with #");
  if (!/^\p{L}/u.test(word)) syntaxError(site, `expected a ${what}`);
  const fix = CONTROL_FLOW.includes(word)
    ? "scripts repeat with for and run … until, and leave other control flow to TypeScript"
    : suggest(word, keywords);
  syntaxError(site, `unknown ${what} '${word}'`, fix);
}

/** For a caller that wants all of a text that has errors, and where its blocks end. */
export interface Recovery {
  /** Takes the error in the line at `start`, and gives the offset at which to go on. */
  skip(error: unknown, start: number): number;
  /** The block of `head` ends at `end`. It comes with an error if that is because the text does. */
  close(head: Site, end: number, error?: unknown): void;
}

class Parser {
  readonly #recovery: Recovery | undefined;
  readonly #scanner: Scanner;
  readonly #printsBare: boolean;
  #depth = 0;

  constructor(source: Source, printsBare: boolean, recovery?: Recovery) {
    this.#recovery = recovery;
    this.#printsBare = printsBare;
    this.#scanner = new Scanner(source, (fragment) => match(fragment, "Expression", "',' or ']'"));
  }

  script(): Statement[] {
    return this.#lines((fragment) => this.#statement(fragment));
  }

  #lines<T>(parseLine: (fragment: Fragment) => T): T[] {
    const [scanner, depth] = [this.#scanner, this.#depth];
    const lines: T[] = [];
    for (let next; (next = scanner.peek(true)) !== "" && (next !== "}" || depth === 0);) {
      let from = scanner.here;
      try {
        if (next === "}") syntaxError(from, "this '}' closes nothing");
        if (next === "{") syntaxError(from, "a block must open on the line of its statement");
        lines.push(parseLine(scanner.line()));
        const after = scanner.peek(false);
        from = scanner.here;
        if (after === "{") syntaxError(from, "this line takes no block");
        if (!"\n}".includes(after)) syntaxError(from, "expected a new line after the block");
      } catch (error) {
        if (!this.#recovery) throw error;
        scanner.moveTo(this.#recovery.skip(error, from.start));
        this.#depth = depth;
      }
    }
    return lines;
  }

  #block<T>(head: Site, parseLine: (fragment: Fragment) => T): T[] {
    const scanner = this.#scanner;
    if (scanner.peek(false) !== "{") syntaxError({ ...head, start: head.end }, "expected '{' on this line");
    const opener = scanner.here;
    scanner.take("{");
    checkLimit("blocks", ++this.#depth, opener);
    const lines = this.#lines(parseLine);
    const isClosed = scanner.take("}");
    this.#recovery?.close(head, scanner.here.start, isClosed ? undefined : neverClosed(opener));
    if (!isClosed && !this.#recovery) throw neverClosed(opener);
    this.#depth--;
    return lines;
  }

  #statement(fragment: Fragment): Statement {
    if (this.#printsBare && isExpression(fragment)) {
      return { kind: "print", values: [match<Expression>(fragment, "Expression")], isBare: true, ...fragment.site() };
    }
    const isAssignment = ASSIGNMENT.test(fragment.text) || startsWithView(fragment);
    const rule = isAssignment ? "Assign" : ruleOf(fragment, KEYWORDS, "statement");
    const head = match<Statement>(fragment, rule);
    switch (head.kind) {
      case "for":
      case "batch":
      case "commands":
      case "expectError":
        return { ...head, body: this.#block(head, (line) => this.#statement(line)) };
      case "execute":
        return { ...head, tokens: this.#block(head, tokenLine) };
      case "kernel":
        return this.#scanner.peek(false) === "{" ? { ...head, lines: this.#block(head, kernelLine) } : head;
      case "import":
        return this.#depth === 0 ? head : syntaxError(head, "an import cannot be inside a block");
      default:
        return head;
    }
  }
}

function neverClosed(opener: Site): ScriptSyntaxError {
  return new ScriptSyntaxError("this '{' is never closed", { place: placeOf(opener), fix: "add the '}'" });
}

function kernelLine(fragment: Fragment): KernelLine {
  return match(fragment, ruleOf(fragment, KERNEL_KEYWORDS, "kernel setting"));
}

function tokenLine(fragment: Fragment): TokenLine {
  return match(fragment, /^kernel\b/.test(fragment.text) ? "KernelToken" : "Token");
}

export function parse(source: Source, printsBare = false, recovery?: Recovery): Statement[] {
  checkLimit("script", source.text.length, { source, start: 0, end: 0 });
  return new Parser(source, printsBare, recovery).script();
}
