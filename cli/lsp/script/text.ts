import type { Host } from "../../../dsl/host.ts";
import type { TextFile } from "../../../dsl/load.ts";
import { resolvePath } from "../../../dsl/site.ts";
import { Source } from "../../../runtime/base/source.ts";
import type { Analysis, Completion, Finding, Subject } from "../analysis.ts";
import { LenientChecker, type Pace } from "./checker.ts";
import { completionsIn } from "./completions.ts";
import { LenientLoader } from "./loader.ts";
import { Names } from "./names.ts";
import { type Block, Outline } from "./outline.ts";
import { subjectOf } from "./subjects.ts";
import { opaqueAt, surroundingsAt } from "./surroundings.ts";

const BEFORE_PATH = /\b(?:import|wgsl|file\s*\()\s*$/;

/** A script, with the WGSL blocks in it. */
export class ScriptText implements Analysis {
  readonly findings: readonly Finding[];
  readonly isPartial: boolean;
  readonly #outline: Outline;

  static async check(file: TextFile, host: Host, pace: Pace): Promise<ScriptText> {
    const loader = new LenientLoader(host);
    const script = await loader.load(file);
    const checker = new LenientChecker(new Names(), loader, script, pace);
    await checker.statements(script.statements);
    return new ScriptText(checker);
  }

  private constructor(checker: LenientChecker) {
    const { blocks } = this.#outline = new Outline(checker);
    this.findings = [...checker.findings, ...blocks.flatMap(({ isJudged, wgsl }) => isJudged ? [] : wgsl.findings)];
    this.isPartial = checker.wasCut;
  }

  #blockAt(offset: number): Block | undefined {
    return this.#outline.blocks.find(({ start, end }) => start <= offset && offset <= end);
  }

  subjectAt(offset: number): Subject | undefined {
    const block = this.#blockAt(offset);
    if (block) return block.wgsl.subjectAt(offset - block.start);
    const { source } = this.#outline;
    const opaque = opaqueAt(source.text, offset);
    if (!opaque) return subjectOf(this.#outline, surroundingsAt(source.text, offset));
    const { 0: token, index: start } = opaque;
    const word = { source, start, end: start + token.length };
    if (!/^"[^"\\]+"$/.test(token) || !BEFORE_PATH.test(source.text.slice(Math.max(0, start - 80), start))) {
      return undefined;
    }
    const file = resolvePath(token.slice(1, -1), word);
    return { word, definition: { source: new Source("", { file }), start: 0, end: 0 } };
  }

  completionsAt(offset: number): Completion[] {
    const block = this.#blockAt(offset);
    if (block) return block.wgsl.completionsAt(offset - block.start);
    const { text } = this.#outline.source;
    return opaqueAt(text, offset) ? [] : completionsIn(this.#outline, surroundingsAt(text, offset));
  }
}
