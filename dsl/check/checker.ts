/**
 * Checks a script and turns it into steps, without a GPU. Loops are unrolled and every number is worked out here, so
 * each iteration is checked, and the interpreter has only the runtime to call.
 */
import type { DataType, Warning } from "../../runtime/mod.ts";
import type { Loader } from "../load.ts";
import type { Interpreter, PlannedKernel, Step } from "../interpreter.ts";
import { locate, refuse, type Site } from "../site.ts";
import type { Expression, Name, Statement, StatementOf } from "../syntax/ast.ts";
import { type Contents, contentsOf } from "./contents.ts";
import type { Environment } from "./environment.ts";
import { Evaluator } from "./evaluator.ts";
import { Reading } from "./reading.ts";
import { FileValue, type ScriptValue } from "./values.ts";

/** A block whose statements are recorded instead of run. */
export type Recording = "batch" | "commands";

/** What one kind of statement means. */
export interface Rule<Kind extends Statement["kind"]> {
  /** Checks `statement`, defines its names, and emits its steps. It may wait for files and for code. */
  check(checker: Checker, statement: StatementOf<Kind>): void | Promise<void>;
  /** The recordings that it may be part of. */
  readonly recordable?: readonly Recording[];
  /** What it is called where it is refused. */
  readonly noun: string;
}

export type Rules = { readonly [Kind in Statement["kind"]]: Rule<Kind> };

export interface CheckSettings {
  /** Values that replace those of top-level `let` statements. */
  readonly set: ReadonlyMap<string, number>;
  readonly redefine: boolean;
  readonly onWarning: (warning: Warning) => void;
}

const WHY_NOT: Readonly<Record<Recording, string>> = {
  batch: "a batch, whose jobs run in no order",
  commands: "recorded commands, which run later and without the host",
};

export class Checker extends Evaluator {
  readonly kernels: PlannedKernel[] = [];
  /** The names of the top-level `let` statements so far. */
  readonly settable: Set<string> = new Set();
  /** For each path that is saved so far, a file of zeros with the shape that it will have. */
  readonly saved: Map<string, () => Promise<Uint8Array>> = new Map();
  /** Whether this is inside `expect error`. */
  failureExpected = false;
  readonly #rules: Rules;
  readonly #warned = new Set<string>();
  #steps: Step[] = [];
  /** While recording, the steps that the outermost recording will join. */
  #ahead: Step[] = [];
  #recording: Recording | undefined;
  #mark = 0;

  constructor(rules: Rules, environment: Environment, readonly loader: Loader, readonly settings: CheckSettings) {
    super(environment);
    this.#rules = rules;
  }

  get steps(): readonly Step[] {
    return this.#steps;
  }

  /** The block that the present statement is recorded in, if any. */
  get recording(): Recording | undefined {
    return this.#recording;
  }

  /** Says each thing once, however often a loop comes by it. */
  readonly warn = (warning: Warning): void => {
    if (this.#warned.has(warning.message)) return;
    this.#warned.add(warning.message);
    this.settings.onWarning(warning);
  };

  async statements(statements: readonly Statement[], reachInside = false): Promise<void> {
    for (const statement of statements) {
      const rule = this.#rules[statement.kind] as Rule<Statement["kind"]>;
      this.budget.spend("statements", 1, statement);
      if (this.#recording && !rule.recordable?.includes(this.#recording)) {
        refuse(statement, `${rule.noun} cannot be part of ${WHY_NOT[this.#recording]}`, "move it out of the block");
      }
      this.#mark = this.environment.mark;
      const reading = this.reading = new Reading(reachInside);
      try {
        const pending = rule.check(this, statement);
        if (pending) await pending;
        if (reading.isInDoubt) this.warn(reading.warning!);
      } catch (error) {
        // A block that has begun has had its effects, and its own statements have had their second try.
        if (!reading.isInDoubt || this.reading !== reading) throw locate(error, statement);
        await this.statements([statement], true);
      }
    }
  }

  /** Checks `body` as a block. Its steps go to `steps`, even those before an error. */
  async block(body: readonly Statement[], steps: Step[], recording = this.#recording): Promise<void> {
    if (!this.#recording) this.#ahead = this.#steps;
    const outer = [this.#steps, this.#recording, this.#mark] as const;
    [this.#steps, this.#recording] = [steps, recording];
    try {
      await this.environment.inBlock(() => this.statements(body));
    } finally {
      [this.#steps, this.#recording, this.#mark] = outer;
    }
  }

  /** Adds a step that issues `cost` commands. Only steps that cannot be recorded may be asynchronous. */
  emit(site: Site, run: (interpreter: Interpreter) => void | Promise<void>, cost = 1): void {
    if (!this.#recording) this.budget.spend("commands", cost, site);
    this.#steps.push({ site, run, cost, mark: this.#mark });
  }

  /** Adds an asynchronous step that prepares for the present statement, before any recording that holds it. */
  emitAhead(site: Site, run: () => Promise<void>): void {
    (this.#recording ? this.#ahead : this.#steps).push({ site, run, cost: 0, mark: this.#mark });
  }

  /** As {@link contentsOf}, but `value` may be a file, which must then have `shape`. */
  async contents(
    value: ScriptValue,
    node: Expression,
    type: DataType,
    length?: number,
    shape?: readonly number[],
  ): Promise<Contents> {
    if (!(value instanceof FileValue)) return contentsOf(this, value, node, type, length);
    return await (await import("../files/read.ts")).fileContents(this, value, node, type, length, shape);
  }

  define(name: Name, value: ScriptValue): void {
    this.environment.define(name, value, this.settings.redefine);
  }
}
