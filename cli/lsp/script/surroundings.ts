/** What stands around a place in a script, read from the text alone, as the line there seldom parses. */
import { OPAQUE } from "../../../dsl/syntax/lexical.ts";
import { KEYWORDS } from "../../../dsl/syntax/parse.ts";
import { LIMITS } from "../../../dsl/limits.ts";
import type { Span } from "../../../runtime/base/source.ts";

const NAME = String.raw`[\p{L}_][\p{L}\p{N}_]*`;
const IN_WORD = /[\p{L}\p{N}_]/u;
const STATEMENT = new RegExp(String.raw`^\s*(?:${KEYWORDS.join("|")})[ \t]+[^\s:=]`);
const TAKES_ARGUMENTS = new RegExp(String.raw`^\s*(?:dispatch|kernel)\s+(${NAME}|\[[^\]]*\])\s*$`, "u");
const LAST_NAME = new RegExp(String.raw`(?:${NAME}\.)?${NAME}(?=\s*$)`, "u");

/** A list of arguments or members that the word is in. */
export interface List {
  readonly bracket: "(" | "{";
  /** The statement's text before the bracket. */
  readonly head: string;
  /** The kernels that the arguments are for. */
  readonly kernels: readonly string[];
  /** The name before the bracket. */
  readonly callee?: string;
  /** The names of its other items. */
  readonly given: readonly string[];
}

export interface Surroundings {
  /** The word at the place. Its text is empty between words. */
  readonly word: Span & { readonly text: string };
  /** The statement's text up to the word, and the rest of the line after it. */
  readonly before: string;
  readonly after: string;
  /** The expression before the dot, if the word follows one. */
  readonly base?: string;
  /** Present if the word starts an item. */
  readonly list?: List;
}

/** The string, comment or WGSL block that `offset` is in. */
export function opaqueAt(text: string, offset: number): RegExpExecArray | undefined {
  return text.matchAll(OPAQUE).find(({ 0: token, index }) =>
    index < offset && offset < index + token.length + (/^"[^]*"$/.test(token) ? 0 : 1)
  );
}

/** `text` with comments turned to spaces, and strings and WGSL to quotes, so that their brackets do not count. */
function masked(text: string): string {
  return text.replace(OPAQUE, (token) => (token[0] === "#" ? " " : '"').repeat(token.length));
}

/** The bracket before `offset` that is still open there, or -1. */
function openerBefore(code: string, offset: number): number {
  let at = offset - 1;
  for (let depth = 0; at >= 0; at--) {
    if (")]}".includes(code[at])) depth++;
    else if ("([{".includes(code[at]) && depth-- === 0) break;
  }
  return at;
}

/** Where the names, members and subscripts that end at `end` start. */
function startOfOperand(code: string, end: number): number {
  for (let at = end;;) {
    if (at > 0 && ")]".includes(code[at - 1])) at = Math.max(0, openerBefore(code, at - 1));
    else if (at > 0 && (IN_WORD.test(code[at - 1]) || code[at - 1] === "." && code[at - 2] !== ".")) at--;
    else return at;
  }
}

/** A line belongs to the statement before it while a bracket of that is open, unless it starts one itself. */
function startOfStatement(code: string, offset: number): number {
  let start = code.lastIndexOf("\n", offset - 1) + 1;
  for (let line = start; line > 0 && offset - line < LIMITS.statement[0];) {
    if (STATEMENT.test(code.slice(line, Math.min(offset, line + 200)))) break;
    line = line < 2 ? 0 : code.lastIndexOf("\n", line - 2) + 1;
    const text = code.slice(line, start);
    const opener = openerBefore(text, text.length);
    if (opener >= 0 && !opensBlock(text, opener)) start = line;
  }
  for (let at = offset; (at = openerBefore(code.slice(start), at - start) + start) >= start;) {
    if (opensBlock(code, at)) return at + 1;
  }
  return start;
}

function opensBlock(code: string, at: number): boolean {
  return code[at] === "{" && !/(?:[=,:([<>]|within)\s*$/.test(code.slice(Math.max(0, at - 200), at));
}

function listAround(before: string, after: string): List | undefined {
  const opener = openerBefore(before, before.length);
  const [bracket, head] = [before[opener], before.slice(0, opener)];
  if (bracket !== "(" && bracket !== "{" || !/[({,]\s*$/.test(before)) return undefined;
  let items = before.slice(opener + 1) + after;
  for (let flatter; (flatter = items.replace(/[([{][^()[\]{}]*[)\]}]/g, "")) !== items;) items = flatter;
  return {
    bracket,
    head,
    kernels: TAKES_ARGUMENTS.exec(head)?.[1].match(new RegExp(NAME, "gu")) ?? [],
    callee: LAST_NAME.exec(head.slice(-200))?.[0],
    given: items.split(/[)}]/)[0].split(",").flatMap((item) => new RegExp(NAME, "u").exec(item)?.[0] ?? []),
  };
}

export function surroundingsAt(text: string, offset: number): Surroundings {
  const code = masked(text);
  let [start, end] = [offset, offset];
  while (start > 0 && IN_WORD.test(code[start - 1])) start--;
  while (end < code.length && IN_WORD.test(code[end])) end++;
  const before = code.slice(Math.max(startOfStatement(code, start), start - LIMITS.statement[0]), start);
  const [after] = code.slice(end, end + LIMITS.statement[0]).split("\n");
  const followsDot = code[start - 1] === "." && code[start - 2] !== ".";
  return {
    word: { start, end, text: code.slice(start, end) },
    before,
    after,
    base: followsDot ? text.slice(startOfOperand(code, start - 1), start - 1) : undefined,
    list: listAround(before, after),
  };
}
