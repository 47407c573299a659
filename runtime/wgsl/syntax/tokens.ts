/** Splits WGSL into tokens, and tells template brackets from comparisons by the specification's algorithm. */
import type { Span } from "../../base/source.ts";
import { WGSL_LIMITS } from "../limits.ts";
import { refuse } from "../problems.ts";

export interface Token extends Span {
  kind: "word" | "number" | "symbol" | "template start" | "template end" | "stray" | "end";
  readonly text: string;
}

const BLANK = /(?:[ \t-\r\x85\u200e\u200f\u2028\u2029\ufeff]+|\/\/[^\n-\r\x85\u2028\u2029]*)/y;
const WORD = /[_\p{XID_Start}]\p{XID_Continue}*/uy;
const HEX = /0[xX](?:[\da-fA-F]*\.[\da-fA-F]+|[\da-fA-F]+\.?)(?:[pP][+-]?\d+[fh]?|[iu])?/;
const DECIMAL = /(?:\d*\.\d+|\d+\.)(?:[eE][+-]?\d+)?[fh]?|\d+[eE][+-]?\d+[fh]?|(?:0|[1-9]\d*)[iufh]?/;
const NUMBER = new RegExp(`${HEX.source}|${DECIMAL.source}`, "y");
const SYMBOL = /<<=?|>>=?|&&|\|\||\+\+|--|->|[-+*/%&|^<>=!]=?|[@()[\]{}:;,.~]/y;
const ENDS_EXPRESSION = /^(?:[;{:]|(?:[-+*/%&|^]|<<|>>)?=)$/;

function match(pattern: RegExp, text: string, at: number): string | undefined {
  pattern.lastIndex = at;
  return pattern.test(text) ? text.slice(at, pattern.lastIndex) : undefined;
}

/** Undefined if the comment never ends. */
function endOfBlockComment(text: string, start: number): number | undefined {
  const marks = /\/\*|\*\//g;
  marks.lastIndex = start;
  let depth = 0;
  do {
    const mark = marks.exec(text);
    if (!mark) return undefined;
    depth += mark[0] === "/*" ? 1 : -1;
  } while (depth > 0);
  return marks.lastIndex;
}

export function tokenize(text: string): Token[] {
  if (text.length > WGSL_LIMITS.length) {
    refuse({ start: 0, end: 1 }, `the WGSL has ${text.length} characters; the limit is ${WGSL_LIMITS.length}`);
  }
  const tokens: Token[] = [];
  /** Each `<` that may yet prove to start a template list, with the bracket depth it was seen at. */
  const open: { token: Token; depth: number }[] = [];
  let depth = 0;
  let at = 0;

  const add = (kind: Token["kind"], found: string): Token => {
    const token = { kind, text: found, start: at, end: at += found.length };
    tokens.push(token);
    return token;
  };

  const addSymbol = (symbol: string): void => {
    const followsWord = tokens.at(-1)?.kind === "word";
    const token = add("symbol", symbol);
    if (symbol === "<" && followsWord) open.push({ token, depth });
    else if (symbol === "(" || symbol === "[") depth++;
    else if (symbol === ")" || symbol === "]" || symbol === "&&" || symbol === "||") {
      while (open.length > 0 && open[open.length - 1].depth >= depth) open.pop();
      if (symbol.length === 1) depth = Math.max(0, depth - 1);
    } else if (ENDS_EXPRESSION.test(symbol)) open.length = depth = 0;
  };

  while (at < text.length) {
    let found: string | undefined;
    if ((found = match(BLANK, text, at))) at += found.length;
    else if ((found = match(WORD, text, at))) add("word", found);
    else if (text.startsWith("/*", at)) {
      const end = endOfBlockComment(text, at);
      if (!end) add("stray", "/*");
      at = end ?? text.length;
    } else if (text[at] <= "9" && (found = match(NUMBER, text, at))) add("number", found);
    else if (text[at] === ">" && open.at(-1)?.depth === depth) {
      open.pop()!.token.kind = "template start";
      add("template end", ">");
    } else if ((found = match(SYMBOL, text, at))) addSymbol(found);
    else add("stray", String.fromCodePoint(text.codePointAt(at)!));
  }
  add("end", "");
  return tokens;
}
