/** A runtime and the names defined on it, kept from one text to the next. */
import { FaultError, type Program, Runtime, UsageError } from "../runtime/mod.ts";
import { logWarning } from "../runtime/base/log.ts";
import { Source } from "../runtime/base/source.ts";
import { suggest } from "../runtime/base/suggest.ts";
import { checkKeys, describe } from "../runtime/base/validate.ts";
import { Checker } from "./check/checker.ts";
import { Environment } from "./check/environment.ts";
import type { ScriptValue } from "./check/values.ts";
import { ScriptError } from "./errors.ts";
import { DEFAULT_HOST, type Host } from "./host.ts";
import { Interpreter, type StepHooks } from "./interpreter.ts";
import { Loader, type TextFile } from "./load.ts";
import type { ScriptOptions } from "./options.ts";
import { refuse } from "./site.ts";
import { RULES } from "./statements/rules.ts";

export interface SessionOptions extends Omit<ScriptOptions, "file" | "set"> {
  /** Where files come from and output goes. `print`, if given, replaces its output. */
  readonly host?: Host;
}

/** How one text is taken. */
export interface TextOptions extends Pick<ScriptOptions, "file" | "set">, Pick<StepHooks, "onStep"> {
  /** Makes an expression a statement that prints it. */
  readonly printsBare?: boolean;
  /** Lets the text define names again. What a name stood for lives on, as heaps and commands may hold it. */
  readonly redefine?: boolean;
  /** Refuses a text with no statement, which would pass without testing anything. */
  readonly isTest?: boolean;
}

function settingsOf(set: TextOptions["set"] = {}): Map<string, number> {
  checkKeys(set, "set", Object.keys(set ?? {}));
  for (const [name, value] of Object.entries(set)) {
    if (typeof value !== "number") throw new UsageError(`'${name}' must be set to a number, not ${describe(value)}`);
  }
  return new Map(Object.entries(set));
}

function textFile(text: string | TextFile, file = "<script>"): TextFile {
  if (typeof text === "string") return { source: new Source(text.replace(/\r\n?/g, "\n"), { file: String(file) }) };
  if (text?.source instanceof Source) return text;
  throw new UsageError(`a script must be text, not ${describe(text)}`);
}

/**
 * A text that is refused changes nothing. One that fails while running keeps all that came before the failing
 * statement. The device is opened when something first runs.
 */
export class Session implements AsyncDisposable {
  readonly #options: SessionOptions;
  readonly #host: Host;
  readonly #environment = new Environment();
  #interpreter: Promise<Interpreter> | undefined;
  #state: "idle" | "busy" | "disposed" = "idle";

  constructor(options: SessionOptions = {}) {
    const { host = DEFAULT_HOST, print, runtime, checked, lowering, device, onWarning } = options;
    if (runtime !== undefined && !(runtime instanceof Runtime)) {
      throw new UsageError(`runtime must be a Runtime, not ${describe(runtime)}`);
    }
    if (runtime && (device || lowering || onWarning || (checked ?? runtime.checked) !== runtime.checked)) {
      throw new UsageError("a runtime has its device, lowering, onWarning and checked mode already");
    }
    if (print !== undefined && typeof print !== "function") {
      throw new UsageError(`print must be a function, not ${describe(print)}`);
    }
    this.#options = options;
    this.#host = print ? { ...host, print } : host;
  }

  /** The names that are defined. */
  get names(): string[] {
    return this.#environment.names();
  }

  async runtime(): Promise<Runtime> {
    return (await this.#open()).gpu;
  }

  /** Names a value that comes from JavaScript, as `$1` does in a template. javascript.ts converts such values. */
  define(name: string, value: ScriptValue): void {
    this.#checkIdle();
    this.#environment.give(name, value);
  }

  /** What `name` stands for. Resources last until the session is disposed. */
  get(name: string): ScriptValue {
    this.#checkIdle();
    const value = this.#environment.find(name);
    if (value === undefined) throw new UsageError(`unknown name '${name}'`, { fix: suggest(name, this.names) });
    return value;
  }

  /**
   * Checks `text` without a GPU and defines nothing. Doubts about data files go to `onWarning`. It gives the kernels,
   * each with its own warnings, except those that are meant to fail.
   */
  check(text: string | TextFile, options: TextOptions = {}): Promise<Program[]> {
    return this.#take(text, options, ({ kernels }) => {
      return kernels.filter(({ mayFail }) => !mayFail).map(({ value }) => value.program);
    });
  }

  /** Checks `text`, has the device compile its kernels, runs it, and waits for the GPU. */
  run(text: string | TextFile, options: TextOptions = {}): Promise<void> {
    return this.#take(text, options, async ({ kernels, steps }) => {
      const environment = this.#environment;
      const interpreter = await this.#open();
      await interpreter.compile(kernels);
      try {
        await interpreter.run(steps, { onStep: options.onStep, onFailure: ({ mark }) => environment.rollBack(mark) });
      } catch (error) {
        // A fault that is still unreported came first, and must not be left for the next text.
        throw await interpreter.finish().then(() => error, (fault) => fault instanceof FaultError ? fault : error);
      } finally {
        environment.commit();
      }
      await interpreter.finish();
    });
  }

  /** Frees all that its scripts made, and the runtime unless that was given. */
  async dispose(): Promise<void> {
    if (this.#state === "disposed") return;
    this.#checkIdle();
    this.#state = "disposed";
    const interpreter = await this.#interpreter?.catch(() => undefined);
    if (this.#options.runtime) interpreter?.destroyAll();
    else await interpreter?.gpu.dispose();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.dispose();
  }

  #checkIdle(): void {
    if (this.#state === "disposed") throw new UsageError("the session was disposed");
    if (this.#state === "busy") throw new UsageError("the session is running a script", { fix: "await it first" });
  }

  #open(): Promise<Interpreter> {
    const { runtime, device, checked = true, lowering, onWarning } = this.#options;
    const onPrint = (line: unknown): void => this.#host.print(String(line));
    return this.#interpreter ??= Promise.resolve(
      runtime ?? Runtime.create({ device, checked, lowering, onWarning, onPrint }),
    )
      .then((gpu) => new Interpreter(this.#environment.gpu.made = gpu, this.#host));
  }

  /** Checks `text` and hands the result to `use`. Definitions that `use` does not commit are taken back. */
  async #take<T>(text: string | TextFile, options: TextOptions, use: (checker: Checker) => T | Promise<T>): Promise<T> {
    this.#checkIdle();
    const onWarning = this.#options.runtime?.onWarning ?? this.#options.onWarning ?? logWarning;
    const settings = { set: settingsOf(options.set), redefine: options.redefine ?? false, onWarning };
    this.#state = "busy";
    try {
      const loader = new Loader(this.#host);
      const { statements, source } = await loader.load(textFile(text, options.file), [], options.printsBare);
      if (options.isTest && statements.length === 0) {
        refuse(
          { source, start: 0, end: 0 },
          "the script has no statement, so it tests nothing",
          "add an expect, or start the file's name with _",
        );
      }
      const checker = new Checker(RULES, this.#environment, loader, settings);
      if (loader.mentionsImages) {
        checker.functions = new Map([...checker.functions, ...(await import("./images/functions.ts")).IMAGE_FUNCTIONS]);
      }
      await checker.statements(statements);
      for (const name of settings.set.keys()) {
        if (checker.settable.has(name)) continue;
        const fix = suggest(name, checker.settable);
        throw new ScriptError(`cannot set '${name}': ${source.origin.file} has no top-level 'let ${name}'`, { fix });
      }
      return await use(checker);
    } finally {
      this.#environment.rollBack(0);
      this.#state = "idle";
    }
  }
}
