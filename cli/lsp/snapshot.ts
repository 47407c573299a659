/** One version of an open file, and its analysis. */
import { TextDocument } from "vscode-languageserver-textdocument";
import type { Position } from "vscode-languageserver";
import { Source } from "../../runtime/base/source.ts";
import { type Analysis, errorsIn } from "./analysis.ts";
import { type Files, pathOf } from "./files.ts";
import type { Pace } from "./script/checker.ts";
import { ScriptText } from "./script/text.ts";
import { WgslText } from "./wgsl/text.ts";

/** The first check of a script leaves its loops once they exceed both of these, so that answers stay prompt. */
const FIRST_LOOK = { passes: 100, milliseconds: 200 };
/** How long the checker runs before the server gets to read its input again. */
const TURN_MS = 20;

/** With `signal`, the pace of a whole check, which it can abort. Without, that of the first look, which cuts loops. */
function paceOf(signal: AbortSignal | undefined): Pace {
  let [turnEnds, passes, cutAt] = [performance.now() + TURN_MS, 0, Infinity];
  return {
    cutsLoop() {
      if (signal) return false;
      if (++passes === 1) cutAt = performance.now() + FIRST_LOOK.milliseconds;
      return passes > FIRST_LOOK.passes && performance.now() > cutAt;
    },
    breathe() {
      if (performance.now() < turnEnds) return undefined;
      return new Promise((resolve) => setTimeout(resolve)).then(() => {
        signal?.throwIfAborted();
        turnEnds = performance.now() + TURN_MS;
      });
    },
  };
}

export type Language = "cairn" | "wgsl";

export function languageOf({ uri, languageId }: TextDocument): Language | undefined {
  const languages = ["cairn", "wgsl"] as const;
  return languages.find((it) => uri.toLowerCase().endsWith(`.${it}`)) ?? languages.find((it) => it === languageId);
}

export class Snapshot {
  readonly uri: string;
  readonly version: number;
  readonly source: Source;
  /** The files that the analysis has read, or tried to. */
  readonly reads: Set<string> = new Set();
  readonly #lines: TextDocument;
  readonly #language: Language;
  readonly #files: Files;
  readonly #obsolete = new AbortController();
  #analysis: Promise<Analysis> | undefined;

  constructor(document: TextDocument, language: Language, files: Files) {
    ({ uri: this.uri, version: this.version } = document);
    // The checkers take only LF, which leaves every line and column as it was.
    const text = document.getText().replace(/\r\n?/g, "\n");
    this.source = new Source(text, { file: pathOf(this.uri) });
    this.#lines = TextDocument.create(this.uri, language, this.version, text);
    [this.#language, this.#files] = [language, files];
  }

  get isObsolete(): boolean {
    return this.#obsolete.signal.aborted;
  }

  /** The whole analysis if {@link Snapshot.finish} has ended, and otherwise the quick first look. */
  get analysis(): Promise<Analysis> {
    return this.#analysis ??= this.#analyse();
  }

  /** Checks a script to its end, however long that takes. It gives undefined if the snapshot is discarded first. */
  async finish(): Promise<Analysis | undefined> {
    const analysis = await this.#analyse(this.#obsolete.signal).catch((error) => {
      if (!this.isObsolete) throw error;
    });
    return analysis ? this.#analysis = Promise.resolve(analysis) : undefined;
  }

  discard(): void {
    this.#obsolete.abort();
  }

  offsetAt(position: Position): number {
    return this.#lines.offsetAt(position);
  }

  async #analyse(signal?: AbortSignal): Promise<Analysis> {
    const { source } = this;
    if (this.#language === "wgsl") return new WgslText(source);
    const host = this.#files.hostNoting(this.reads);
    const file = { source, identity: this.#files.identityOf(source.origin.file) };
    return await ScriptText.check(file, host, paceOf(signal)).catch((error): Analysis => ({
      findings: errorsIn(error).map((problem) => ({ problem })),
      subjectAt: () => undefined,
      completionsAt: () => [],
    }));
  }
}
