/** What a checked script defines, and where each name can be seen. */
import { Evaluator } from "../../../dsl/check/evaluator.ts";
import { KernelValue, type ScriptValue } from "../../../dsl/check/values.ts";
import { placeOf } from "../../../dsl/site.ts";
import type { Expression, Name, Statement, StatementOf } from "../../../dsl/syntax/ast.ts";
import { OPAQUE, QUOTES } from "../../../dsl/syntax/lexical.ts";
import { parse } from "../../../dsl/syntax/parse.ts";
import { Source, type Span } from "../../../runtime/base/source.ts";
import type { DataType } from "../../../runtime/mod.ts";
import { FUNCTIONS } from "../../vocabulary.ts";
import { unlessRefused } from "../analysis.ts";
import { WgslText } from "../wgsl/text.ts";
import type { LenientChecker } from "./checker.ts";
import { isMember, Names, statementsIn } from "./names.ts";

/** A name that a statement defines. Its span is the part of the main script in which the name can be used. */
export interface Definition extends Span {
  readonly name: Name;
  readonly statement: Statement;
  /** Absent if the checker never came to it. */
  readonly value?: ScriptValue;
  /** Why the value may mislead: it is that of a loop's first pass, or a wrong statement has left its size unknown. */
  readonly doubt?: "first pass" | "size";
}

/** WGSL between triple quotes. */
export interface Block extends Span {
  readonly wgsl: WgslText;
  /** Whether the checker has said what is wrong with it. */
  readonly isJudged: boolean;
}

/** Works out what the user points at, whether or not it is freed later. */
class Inquirer extends Evaluator {
  constructor(readonly names: Names) {
    super(names);
    this.functions = FUNCTIONS;
  }

  override live<T>(value: T): T {
    return value;
  }

  override type(name: Name): DataType {
    return this.names.typeOfBroken(name) ?? super.type(name);
  }
}

export class Outline {
  readonly source: Source;
  readonly definitions: Definition[] = [];
  readonly blocks: Block[];
  /** The kernel statements of the main script, each with its span up to the end of its block. */
  readonly kernels: (Span & { readonly statement: StatementOf<"kernel"> })[];
  readonly #checker: LenientChecker;

  constructor(checker: LenientChecker) {
    const { main: { source, statements }, loader } = this.#checker = checker;
    this.source = source;
    this.#define(statements, Infinity, false, new Set([source]));
    const all = statementsIn(statements);
    this.kernels = all.filter((it) => it.kind === "kernel")
      .map((statement) => ({ statement, start: statement.start, end: loader.endOf(statement) }));
    const meantToFail = all.filter(({ kind }) => kind === "expectError");
    this.blocks = [...source.text.matchAll(OPAQUE)].filter(([text]) => text.startsWith(QUOTES)).map(
      ({ 0: text, index }) => {
        const code = text.slice(QUOTES.length).replace(/"""$/, "");
        const [start, end] = [index + QUOTES.length, index + QUOTES.length + code.length];
        const kernel = this.kernels.find(({ statement }) => statement.code.start === start);
        const known = kernel && checker.wgsl.get(kernel.statement);
        const { file, line, column } = placeOf({ source, start, end });
        const isJudged = !!known && !checker.wasCut ||
          meantToFail.some((it) => it.start < start && start < loader.endOf(it));
        return { start, end, isJudged, wgsl: known ?? new WgslText(new Source(code, { file, line, column })) };
      },
    );
  }

  /** `imported` is where the names of an imported script start to be seen. */
  #define(
    statements: readonly Statement[],
    end: number,
    isInLoop: boolean,
    seen: Set<Source>,
    imported?: number,
  ): void {
    const { loader, names } = this.#checker;
    for (const statement of statements) {
      const after = imported ?? loader.endOf(statement);
      const isLoop = statement.kind === "for";
      if ("name" in statement) {
        const { name } = statement;
        const lacksSize = isMember(statement) ? names.doubtful.has(name.text) : names.guessed.has(name);
        const doubt = lacksSize ? "size" : isLoop || isInLoop && !isMember(statement) ? "first pass" : undefined;
        const span = isLoop
          ? { start: imported ?? statement.end, end: after }
          : { start: after, end: isMember(statement) ? Infinity : end };
        this.definitions.push({ name, statement, value: names.values.get(name), doubt, ...span });
      }
      if ("body" in statement) this.#define(statement.body, after, isInLoop || isLoop, seen, imported);
      const script = statement.kind === "import" && !loader.failureOf(statement.path) &&
        loader.imported(statement.path);
      if (script && !seen.has(script.source)) {
        this.#define(script.statements, end, false, seen.add(script.source), after);
      }
    }
  }

  /** A family is defined by its first member. */
  visibleAt(offset: number): Map<string, Definition> {
    const visible = new Map<string, Definition>();
    for (const definition of this.definitions.filter(({ start, end }) => start <= offset && offset < end)) {
      const earlier = visible.get(definition.name.text);
      const joinsFamily = earlier?.value !== undefined && isMember(earlier.statement) && isMember(definition.statement);
      if (!joinsFamily) visible.set(definition.name.text, definition);
    }
    return visible;
  }

  wgslOf(statement: Statement | undefined): WgslText | undefined {
    if (statement?.kind !== "kernel") return undefined;
    return this.#checker.wgsl.get(statement) ?? this.blocks.find(({ start }) => start === statement.code.start)?.wgsl;
  }

  /** The kernel that `name` stands for at `offset`, also through a `let`. */
  kernelAt(name: string, offset: number): Definition | undefined {
    const found = this.visibleAt(offset).get(name);
    const declared = found?.value instanceof KernelValue
      ? this.definitions.find(({ value }) => value === found.value)
      : found;
    return declared?.statement.kind === "kernel" ? declared : undefined;
  }

  #inquire<T>(offset: number, ask: (inquirer: Inquirer) => T): T | undefined {
    const names = new Names();
    for (const [name, { value }] of this.visibleAt(offset)) if (value !== undefined) names.give(name, value);
    return unlessRefused(() => ask(new Inquirer(names)));
  }

  /** The value that the expression `text` would have at `offset`. */
  valueOf(text: string, offset: number): ScriptValue | undefined {
    return this.#inquire(offset, (inquirer) => {
      const [statement] = parse(new Source(`let it = ${text}`, this.source.origin));
      return inquirer.value((statement as { value: Expression }).value);
    });
  }

  typeOf(text: string, offset: number): DataType | undefined {
    const name: Name = { kind: "name", text, source: this.source, start: offset, end: offset };
    return this.#inquire(offset, (inquirer) => inquirer.type(name));
  }
}
