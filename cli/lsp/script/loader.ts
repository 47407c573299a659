/** Loads a script whatever is wrong with it. A line that cannot be parsed is noted and left out. */
import { Loader, type Script, type TextFile } from "../../../dsl/load.ts";
import type { Site } from "../../../dsl/site.ts";
import type { Statement, Text } from "../../../dsl/syntax/ast.ts";
import { OPAQUE } from "../../../dsl/syntax/lexical.ts";
import { parse } from "../../../dsl/syntax/parse.ts";
import type { Source } from "../../../runtime/base/source.ts";
import type { CairnError } from "../../../runtime/mod.ts";
import { errorsIn } from "../analysis.ts";

const MARKS = new RegExp(`${OPAQUE.source}|[()[\\]{}\\n]`, "g");
/** Each wrong line may send the scanner to the end of the text, so a text that is no script is given up. */
const MOST_SKIPPED = 200;

function indentAt(text: string, offset: number): number {
  const start = text.lastIndexOf("\n", offset - 1) + 1;
  return text.slice(start, offset + 200).search(/\S|$/);
}

/** Where the wrong line at `start` ends: with its brackets if they close, and otherwise with its indented lines. */
function endOfLine(text: string, start: number): number {
  const [open, indent]: [string[], number] = [[], indentAt(text, start)];
  let byIndent: number | undefined;
  MARKS.lastIndex = start;
  for (let mark; (mark = MARKS.exec(text));) {
    const { 0: token, index } = mark;
    if (token === "\n") {
      if (open.length === 0) return index;
      if (text[index + 1] !== "\n" && indentAt(text, index + 1) <= indent) byIndent ??= index;
    } else if ("([{".includes(token)) open.push(token);
    else if (token === "}" && !open.includes("{") && index > start) return byIndent ?? index;
    else if (")]}".includes(token)) open.length = Math.max(0, open.lastIndexOf("([{"[")]}".indexOf(token)]));
  }
  return byIndent ?? text.length;
}

export interface Syntax {
  readonly errors: CairnError[];
  /** The stretches that were left out. */
  readonly skipped: Site[];
  /** Where each block ends, by the start of its statement. */
  readonly blockEnds: Map<number, number>;
}

export class LenientLoader extends Loader {
  readonly #syntax = new Map<Source, Syntax>();
  readonly #failures = new Map<Text, CairnError>();

  syntaxOf(source: Source): Syntax {
    return this.#syntax.get(source)!;
  }

  /** Where `statement` ends, with its block. */
  endOf({ source, start, end }: Statement): number {
    return this.syntaxOf(source).blockEnds.get(start) ?? end;
  }

  /** Why the script at `path` could not be loaded. */
  failureOf(path: Text): CairnError | undefined {
    return this.#failures.get(path);
  }

  override imported(path: Text): Script {
    if (this.#failures.has(path)) throw this.#failures.get(path);
    return super.imported(path);
  }

  protected override async import(path: Text, chain: readonly TextFile[]): Promise<void> {
    await super.import(path, chain).catch((error) => this.#failures.set(path, errorsIn(error)[0]));
  }

  protected override parse(source: Source): Statement[] {
    const { errors, skipped, blockEnds }: Syntax = { errors: [], skipped: [], blockEnds: new Map() };
    this.#syntax.set(source, { errors, skipped, blockEnds });
    return parse(source, false, {
      skip(error, start) {
        errors.push(...errorsIn(error));
        const end = skipped.length < MOST_SKIPPED ? endOfLine(source.text, start) : source.text.length;
        skipped.push({ source, start, end });
        return end;
      },
      close(head, end, error) {
        blockEnds.set(head.start, error ? Infinity : end);
        if (error) errors.push(...errorsIn(error));
      },
    });
  }
}
