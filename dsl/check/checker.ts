/**
 * Checks a script and turns it into steps, without a GPU. Loops are unrolled and every number is worked out here, so
 * each iteration is checked, and the interpreter has only the runtime to call.
 */
import type { Loader } from "../load.ts";
import type { Interpreter, PlannedKernel, Step } from "../interpreter.ts";
import { locate, refuse, type Site } from "../site.ts";
import type { Name, Statement, StatementOf } from "../syntax/ast.ts";
import type { Environment } from "./environment.ts";
import { Evaluator } from "./evaluator.ts";
import type { ScriptValue } from "./values.ts";

/** A block whose statements are recorded instead of run. */
export type Recording = "batch" | "commands";

/** What one kind of statement means. */
export interface Rule<Kind extends Statement["kind"]> {
  /** Checks `statement`, defines its names, and emits its steps. */
  check(checker: Checker, statement: StatementOf<Kind>): void;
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
}

const WHY_NOT: Readonly<Record<Recording, string>> = {
  batch: "a batch, whose jobs run in no order",
  commands: "recorded commands, which run later and without the host",
};

export class Checker extends Evaluator {
  readonly kernels: PlannedKernel[] = [];
  /** The names of the top-level `let` statements so far. */
  readonly settable: Set<string> = new Set();
  /** Whether this is inside `expect error`. */
  failureExpected = false;
  readonly #rules: Rules;
  #steps: Step[] = [];
  #recording: Recording | undefined;
  #mark = 0;

  constructor(rules: Rules, environment: Environment, readonly loader: Loader, readonly settings: CheckSettings) {
    super(environment);
    this.#rules = rules;
  }

  get steps(): readonly Step[] {
    return this.#steps;
  }

  statements(statements: readonly Statement[]): void {
    for (const statement of statements) {
      const rule = this.#rules[statement.kind] as Rule<Statement["kind"]>;
      this.budget.spend("statements", 1, statement);
      if (this.#recording && !rule.recordable?.includes(this.#recording)) {
        refuse(statement, `${rule.noun} cannot be part of ${WHY_NOT[this.#recording]}`, "move it out of the block");
      }
      this.#mark = this.environment.mark;
      try {
        rule.check(this, statement);
      } catch (error) {
        throw locate(error, statement);
      }
    }
  }

  /** Checks `body` as a block. Its steps go to `steps`, even those before an error. */
  block(body: readonly Statement[], steps: Step[], recording = this.#recording): void {
    const outer = [this.#steps, this.#recording, this.#mark] as const;
    [this.#steps, this.#recording] = [steps, recording];
    try {
      this.environment.inBlock(() => this.statements(body));
    } finally {
      [this.#steps, this.#recording, this.#mark] = outer;
    }
  }

  /** Adds a step that issues `cost` commands. Only steps that cannot be recorded may be asynchronous. */
  emit(site: Site, run: (interpreter: Interpreter) => void | Promise<void>, cost = 1): void {
    if (!this.#recording) this.budget.spend("commands", cost, site);
    this.#steps.push({ site, run, cost, mark: this.#mark });
  }

  define(name: Name, value: ScriptValue): void {
    this.environment.define(name, value, this.settings.redefine);
  }
}
