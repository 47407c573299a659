import { KEYWORDS } from "../../dsl/syntax/parse.ts";
import { IMAGE_FORMATS } from "../../runtime/mod.ts";
import { INSIDE } from "../vocabulary.ts";
import { BARE_WORDS, COMMANDS } from "./commands.ts";

/** The words that could finish `line`, and the part of it that they replace. */
export function complete(line: string, names: readonly string[]): [string[], string] {
  const [word] = /(?:^\s*:)?[\p{L}\p{N}_]*$/u.exec(line)!;
  const before = line.slice(0, line.length - word.length);
  let words: readonly string[];
  if (word.includes(":")) words = [...COMMANDS.keys()];
  else if (/(^|\{|^:time)\s*$/.test(before)) words = [...KEYWORDS, ...names, ...before.trim() ? [] : BARE_WORDS.keys()];
  else if (/^\s*(dispatch|run|bind|free|mips|:wgsl|:heap)\s+$/.test(before)) words = names;
  else words = /^\s*image [^=]*:\s*$/.test(before) ? IMAGE_FORMATS : [...names, ...INSIDE];
  const start = word.trimStart();
  return [[...new Set(words)].filter((candidate) => candidate.startsWith(start)).sort(), start];
}
