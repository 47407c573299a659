/** Turns Ohm's list of everything that could have come next into one readable sentence. */
import { suggest } from "../../runtime/base/suggest.ts";
import { type Fragment, LIFTED, syntaxError } from "./fragment.ts";

/** The part of a failed match that Ohm's type declarations leave out. */
export interface Mismatch {
  getRightmostFailurePosition(): number;
  getRightmostFailures(): readonly { readonly type: string; readonly text: string }[];
}

const WORD = /[\p{L}\p{N}_]/u;
/** These could follow almost any value, so naming them says nothing. */
const CONTINUATIONS = new Set(["'+'", "'-'", "'*'", "'/'", "'%'", "'.'", "'['", "'('", "'as'"]);
const RELATIONS = new Set(["'=='", "'!='", "'<'", "'<='", "'>'", "'>='"]);
const FIXES: Readonly<Record<string, string>> = {
  ";": "write one statement a line, without semicolons",
  "'": 'strings are written in "double quotes"',
  "“": 'strings are written in straight "double quotes"',
  "//": "comments start with #",
};

function shown(found: string): string {
  if (found === "") return "nothing more";
  if (found === LIFTED.list) return "a list";
  if (found === LIFTED.wgsl) return "a WGSL block";
  if (found === '"') return "a string";
  const invisible = /^[\p{C}\p{Z}]/u.test(found);
  return invisible ? `U+${found.codePointAt(0)!.toString(16).toUpperCase().padStart(4, "0")}` : `'${found}'`;
}

function wanted(mismatch: Mismatch, end: string): string[] {
  const all = mismatch.getRightmostFailures().flatMap(({ type, text }) => {
    if (type === "string") return `'${text}'`;
    return text === "end of input" ? end : text.startsWith("not ") ? [] : text;
  });
  if (all.includes("a number") && all.includes("a list")) return ["a value"];
  const telling = all.includes("'*'") ? all.filter((text) => !CONTINUATIONS.has(text)) : all;
  const words = telling.map((text) => RELATIONS.has(text) ? "'==' or another comparison" : text);
  return [...new Set(words)].sort();
}

/** Throws the error for `mismatch`. `end` says what may follow a complete fragment. */
export function explainMismatch(fragment: Fragment, mismatch: Mismatch, end: string): never {
  const { text } = fragment;
  const position = mismatch.getRightmostFailurePosition();
  let start = position;
  // A failure inside a word means that the word starts with a keyword and runs on.
  while (start > 0 && WORD.test(text.charAt(start)) && WORD.test(text[start - 1])) start--;
  const choices = start < position ? [`'${text.slice(start, position)}'`] : wanted(mismatch, end);
  if (text.startsWith("//", start - 1) && start > 0) start--;
  const found = /^(?:[\p{L}\p{N}_]+|\/\/|.)?/su.exec(text.slice(start))![0];
  const keywords = choices.flatMap((choice) => /^'(\w+)'$/.exec(choice)?.[1] ?? []);
  const nearest = suggest(found, keywords);
  const list = choices.length > 1 ? `${choices.slice(0, -1).join(", ")} or ${choices.at(-1)}` : choices[0];
  const numeric = /^\d+[a-z]/i.test(found) ? "numbers have no suffix: write 1, or u32(1)" : undefined;
  syntaxError(
    fragment.site(start, start + found.length),
    list ? `expected ${list}, but found ${shown(found)}` : `unexpected ${shown(found)}`,
    Object.hasOwn(FIXES, found) ? FIXES[found] : nearest?.startsWith("did") ? nearest : numeric,
  );
}
