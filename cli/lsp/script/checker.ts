/**
 * The scripts' checker, made to go on after an error. A statement that is refused is reported once, however often a loop
 * comes by it, and whatever uses the name that it should have defined is passed over.
 */
import { BufferValue } from "../../../dsl/check/buffer_value.ts";
import { Checker } from "../../../dsl/check/checker.ts";
import { Handle } from "../../../dsl/check/handle.ts";
import { ScriptLimitError } from "../../../dsl/errors.ts";
import type { Script } from "../../../dsl/load.ts";
import { type Site, textOf } from "../../../dsl/site.ts";
import { codeOf, constantsOf } from "../../../dsl/statements/kernel.ts";
import { RULES } from "../../../dsl/statements/rules.ts";
import type { Name, Statement, StatementOf } from "../../../dsl/syntax/ast.ts";
import { Source } from "../../../runtime/base/source.ts";
import type { CairnError, DataType, Warning } from "../../../runtime/mod.ts";
import { FUNCTIONS } from "../../vocabulary.ts";
import { errorsIn, type Finding, unlessRefused } from "../analysis.ts";
import { problemsIn } from "../wgsl/problems.ts";
import { WgslText } from "../wgsl/text.ts";
import type { LenientLoader } from "./loader.ts";
import { Broken, Consequence, isMember, type Names, statementsIn } from "./names.ts";

const DECLARED = /(?:^|[\n{])\s*(?:let|buffer|image|heap|kernel|commands)\s+([\p{L}\p{N}_]+)/gu;

/** Says how long checking may go on. */
export interface Pace {
  /** Is called between statements. It may wait, so that other work gets a turn, or throw to give up. */
  breathe(): Promise<void> | undefined;
  /** Whether a loop should be left before its next pass. */
  cutsLoop(): boolean;
}

/** Leaves a loop that the pace has no more time for. */
class Cut extends Error {}

/** Carries a {@link Consequence} out of `expect error`, which would take it for the failure that it waits for. */
class Unjudged extends Error {}

function unexpected(error: unknown): never {
  throw error instanceof Consequence ? new Unjudged() : error;
}

function nothing(): void {}

export class LenientChecker extends Checker {
  readonly findings: Finding[] = [];
  /** The WGSL of each kernel that was met and has some. */
  readonly wgsl: Map<Statement, WgslText> = new Map();
  /** Whether a loop was left early. Nothing after that is reported, as it might follow from the missing passes. */
  wasCut = false;
  /** For the body of each loop, how many passes have begun since the loop did. */
  readonly #passes = new Map<readonly Statement[], number>();
  readonly #refused = new Set<Statement>();
  readonly #limitsMet = new Set<string>();
  /** The present statement, or in an imported script the import. */
  #anchor: Site | undefined;

  constructor(
    readonly names: Names,
    override readonly loader: LenientLoader,
    readonly main: Script,
    readonly pace: Pace,
  ) {
    super(RULES, names, loader, { set: new Map(), redefine: false, onWarning: (warning) => this.#report([warning]) });
    this.functions = FUNCTIONS;
    this.#noteSyntax(main.source);
  }

  /** Nothing will run, so the steps need not keep their data. */
  override emit(site: Site, _run: unknown, cost?: number): void {
    super.emit(site, nothing, cost);
  }

  override type(name: Name): DataType {
    return this.names.typeOfBroken(name) ?? super.type(name);
  }

  override async statements(statements: readonly Statement[]): Promise<void> {
    const passes = this.#passes.get(statements);
    if (passes !== undefined) this.#passes.set(statements, passes + 1);
    if (passes && this.pace.cutsLoop()) throw new Cut();
    const pause = this.pace.breathe();
    if (pause) await pause;
    for (const statement of statements) {
      if (statement.source === this.main.source) this.#anchor = anchorOf(statement);
      if (statement.kind === "for") this.#passes.set(statement.body, 0);
      if (statement.kind === "kernel" && !this.wgsl.has(statement)) this.#noteWgsl(statement);
      if (this.failureExpected) await super.statements([statement]).catch(unexpected);
      else if (this.#refused.has(statement)) this.#abandon(statement);
      else await this.#check(statement).catch((error) => this.#recover(statement, error));
    }
  }

  async #check(statement: Statement): Promise<void> {
    if (statement.kind === "import") this.#noteSyntax(this.loader.imported(statement.path).source);
    if (statement.kind === "kernel" || statement.kind === "execute") {
      // A line that is missing from its block would change its meaning.
      const [{ skipped }, end] = [this.loader.syntaxOf(statement.source), this.loader.endOf(statement)];
      if (skipped.some(({ start }) => statement.start < start && start < end)) throw new Consequence();
    }
    await super.statements([statement]);
    if (statement.kind === "kernel") this.#report(this.kernels.at(-1)!.value.program.warnings);
  }

  async #recover(statement: Statement, error: unknown): Promise<void> {
    if (statement.source === this.main.source) this.#anchor = anchorOf(statement);
    if (error instanceof Cut) {
      this.wasCut = true;
      return this.#abandon(statement);
    }
    this.#refused.add(statement);
    if (!(error instanceof Consequence || error instanceof Unjudged)) this.#report(errorsIn(error));
    if (statement.kind === "import") this.names.isIncomplete = true;
    if (statement.kind === "kernel" && this.wgsl.has(statement)) {
      const { source, constants } = this.wgsl.get(statement)!;
      const entryPoint = statement.lines.find((line) => line.kind === "entry")?.name.text;
      this.#report(problemsIn(source, { constants, entryPoint }));
    }
    if (statement.kind === "for" && this.#passes.get(statement.body) === 0) {
      await this.names.inBlock(() => {
        this.#defineBroken(statement);
        return this.statements(statement.body);
      });
    }
    if (statement.kind === "buffer") this.#guess(statement);
    this.#abandon(statement);
  }

  /** Keeps the type of a buffer whose length or contents are wrong, such as one whose file is missing. */
  #guess({ name, member, type }: StatementOf<"buffer">): void {
    const element = unlessRefused(() => this.type(type));
    if (!element || member || this.names.values.has(name)) return;
    this.names.values.set(name, new BufferValue(new Handle(name.text), element, 2 ** 32));
    this.names.guessed.add(name);
  }

  /** Marks what `statement` should have defined. */
  #abandon(statement: Statement): void {
    for (const inner of statementsIn([statement])) if (isMember(inner)) this.names.doubtful.add(inner.name.text);
    if ("name" in statement && statement.kind !== "for" && !isMember(statement)) this.#defineBroken(statement);
  }

  #defineBroken(statement: Statement & { name: Name }): void {
    unlessRefused(() => this.define(statement.name, new Broken(statement.name.text, this.wgsl.get(statement))));
  }

  #noteSyntax(source: Source): void {
    const { errors, skipped } = this.loader.syntaxOf(source);
    this.#report(errors);
    for (const text of skipped.map(textOf)) {
      for (const [, name] of text.matchAll(DECLARED)) this.names.doubtful.add(name);
      this.names.isIncomplete ||= /^import\b/.test(text);
    }
  }

  #noteWgsl(statement: StatementOf<"kernel">): void {
    const code = unlessRefused(() => codeOf(this, statement));
    const constants = unlessRefused(() => constantsOf(this, statement));
    if (code) this.wgsl.set(statement, new WgslText(new Source(code.text, code.origin), constants));
  }

  #report(problems: readonly (CairnError | Warning)[]): void {
    for (const problem of this.wasCut ? [] : problems) {
      // Once a total is past its limit, every later statement would say so.
      if (problem instanceof ScriptLimitError && this.#limitsMet.has(problem.reason)) continue;
      if (problem instanceof ScriptLimitError) this.#limitsMet.add(problem.reason);
      this.findings.push({ problem, anchor: this.#anchor });
    }
  }
}

/** The part of `statement` that names another file. */
function anchorOf(statement: Statement): Site {
  if (statement.kind === "kernel") return statement.code.kind === "string" ? statement.code : statement.name;
  return statement.kind === "import" ? statement.path : "contents" in statement && statement.contents || statement;
}
