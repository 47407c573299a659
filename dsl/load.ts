/** Parses a script and reads the scripts and WGSL that it names. */
import { CairnError } from "../runtime/mod.ts";
import { Source } from "../runtime/base/source.ts";
import { decodeText } from "./data/text.ts";
import { ScriptLimitError } from "./errors.ts";
import { type Host, readFrom } from "./host.ts";
import { Budget, checkLimit, LIMITS } from "./limits.ts";
import { locate, refuse, resolvePath } from "./site.ts";
import type { Statement, Text } from "./syntax/ast.ts";
import { parse } from "./syntax/parse.ts";

/** The text of a script or WGSL file. */
export interface TextFile {
  readonly source: Source;
  readonly identity?: string;
}

export interface Script extends TextFile {
  readonly statements: readonly Statement[];
}

/** UTF-8 takes up to three bytes for each of JavaScript's characters. */
const MOST_BYTES = 3 * LIMITS.script[0];

const IMAGE_WORDS = /\b(?:image|sampler|view|texelBuffer|tensor)\b/;

/** The one way by which script and WGSL files are read. */
export async function readText(host: Host, path: string): Promise<TextFile> {
  const { bytes, identity } = await readFrom(host, path, MOST_BYTES);
  return { source: new Source(decodeText(bytes, path), { file: path }), identity };
}

export class Loader {
  readonly host: Host;
  /** Whether any script so far might call a function of images, which are loaded only then. */
  mentionsImages = false;
  readonly #budget = new Budget();
  readonly #texts = new Map<string, TextFile>();
  readonly #scripts = new Map<string | undefined, Script>();
  readonly #imports = new Map<Text, Script>();
  /** A failure is kept for its statement, which may be one that `expect error` waits for. */
  readonly #wgsl = new Map<Text, Source | CairnError>();

  constructor(host: Host) {
    this.host = host;
  }

  /** `importers` are the scripts that lead to this one. With `printsBare`, an expression is a statement that prints. */
  async load(file: TextFile, importers: readonly TextFile[] = [], printsBare = false): Promise<Script> {
    const statements = this.parse(file.source, printsBare);
    this.mentionsImages ||= IMAGE_WORDS.test(file.source.text);
    await this.#visit(statements, [...importers, file]);
    return { ...file, statements };
  }

  imported(path: Text): Script {
    return this.#imports.get(path)!;
  }

  wgsl(path: Text): Source {
    const outcome = this.#wgsl.get(path)!;
    if (outcome instanceof CairnError) throw outcome;
    return outcome;
  }

  protected parse(source: Source, printsBare: boolean): Statement[] {
    return parse(source, printsBare);
  }

  async #visit(statements: readonly Statement[], chain: readonly TextFile[]): Promise<void> {
    for (const statement of statements) {
      if ("body" in statement) await this.#visit(statement.body, chain);
      else if (statement.kind === "import") await this.import(statement.path, chain);
      else if (statement.kind === "kernel" && statement.code.kind === "string") {
        const outcome = await this.#read(statement.code).then(({ source }) => source, (error) => error);
        const isKept = outcome instanceof CairnError && !(outcome instanceof ScriptLimitError);
        if (!(outcome instanceof Source || isKept)) throw outcome;
        this.#wgsl.set(statement.code, outcome);
      }
    }
  }

  async #read(path: Text): Promise<TextFile> {
    const resolved = resolvePath(path.value, path);
    if (!this.#texts.has(resolved)) {
      const file = await readText(this.host, resolved).catch((error) => Promise.reject(locate(error, path)));
      this.#budget.spend("script", file.source.text.length, path);
      this.#texts.set(resolved, file);
    }
    return this.#texts.get(resolved)!;
  }

  protected async import(path: Text, chain: readonly TextFile[]): Promise<void> {
    checkLimit("imports", chain.length, path);
    const file = await this.#read(path);
    const first = chain.findIndex(({ identity }) => identity === file.identity);
    if (first >= 0) {
      const cycle = [...chain.slice(first), file].map(({ source }) => source.origin.file).join(" → ");
      refuse(path, `the imports form a cycle: ${cycle}`, "move what they share to a script of its own");
    }
    const script = this.#scripts.get(file.identity) ?? await this.load(file, chain);
    this.#scripts.set(file.identity, script);
    this.#imports.set(path, script);
  }
}
