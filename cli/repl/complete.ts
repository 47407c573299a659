import { CONSTANTS } from "../../dsl/check/environment.ts";
import { BUILTINS } from "../../dsl/check/functions.ts";
import { IMAGE_FUNCTIONS } from "../../dsl/images/functions.ts";
import { KEYWORDS } from "../../dsl/syntax/parse.ts";
import { INNER_KEYWORDS, SOURCES } from "../../dsl/syntax/words.ts";
import { IMAGE_FORMATS } from "../../runtime/mod.ts";
import { BARE_WORDS, COMMANDS } from "./commands.ts";

const INSIDE = [...INNER_KEYWORDS, ...SOURCES, ...BUILTINS.keys(), ...IMAGE_FUNCTIONS.keys(), ...CONSTANTS.keys()];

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
