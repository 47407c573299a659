/** Text to syntax tree: picks the grammar rule for each line, and gathers the lines of blocks. */
import type { Source } from "../../runtime/base/source.ts";
import { suggest } from "../../runtime/base/suggest.ts";
import { checkLimit } from "../limits.ts";
import type { Site } from "../site.ts";
import type { Expression, KernelLine, Statement, TokenLine } from "./ast.ts";
import { type Fragment, syntaxError } from "./fragment.ts";
import { match } from "./match.ts";
import { Scanner } from "./scanner.ts";

/** The words that start a statement. Each one's rule is the word with a capital. */
export const KEYWORDS: readonly string[] = [
  ...["let", "import", "heap", "buffer", "kernel", "for", "copy", "bind", "free", "push"],
  ...["dispatch", "batch", "commands", "run", "execute", "print", "expect", "image", "mips", "save"],
];
const KERNEL_KEYWORDS = ["entry", "override", "map"];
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

class Parser {
  readonly #scanner: Scanner;
  readonly #printsBare: boolean;
  #depth = 0;

  constructor(source: Source, printsBare: boolean) {
    this.#printsBare = printsBare;
    this.#scanner = new Scanner(source, (fragment) => match(fragment, "Expression", "',' or ']'"));
  }

  script(): Statement[] {
    const statements = this.#lines((fragment) => this.#statement(fragment));
    if (this.#scanner.peek(true) === "}") syntaxError(this.#scanner.here, "this '}' closes nothing");
    return statements;
  }

  #lines<T>(parseLine: (fragment: Fragment) => T): T[] {
    const scanner = this.#scanner;
    const lines: T[] = [];
    for (let next; (next = scanner.peek(true)) !== "" && next !== "}";) {
      if (next === "{") syntaxError(scanner.here, "a block must open on the line of its statement");
      lines.push(parseLine(scanner.line()));
      const after = scanner.peek(false);
      if (after === "{") syntaxError(scanner.here, "this line takes no block");
      if (!"\n}".includes(after)) syntaxError(scanner.here, "expected a new line after the block");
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
    if (!scanner.take("}")) syntaxError(opener, "this '{' is never closed", "add the '}'");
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

function kernelLine(fragment: Fragment): KernelLine {
  return match(fragment, ruleOf(fragment, KERNEL_KEYWORDS, "kernel setting"));
}

function tokenLine(fragment: Fragment): TokenLine {
  return match(fragment, /^kernel\b/.test(fragment.text) ? "KernelToken" : "Token");
}

export function parse(source: Source, printsBare = false): Statement[] {
  checkLimit("script", source.text.length, { source, start: 0, end: 0 });
  return new Parser(source, printsBare).script();
}
