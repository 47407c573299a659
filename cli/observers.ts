/** `run --profile`, `--report` and `--capture`: what watches a script, and tells of it however the script ends. */
import { CommandsValue } from "../dsl/check/values.ts";
import { explainFileError } from "../dsl/host.ts";
import type { Session } from "../dsl/session.ts";
import { CairnError, type Capture, type CommandList, Runtime, startCapture, UsageError } from "../runtime/mod.ts";
import type { RuntimeOptions } from "../runtime/mod.ts";
import { attempt, exitStatusOf, type Reporter } from "./command.ts";
import { HOST } from "./host.ts";
import { formatProfile, Profiler } from "./profile.ts";
import type { RunRecord } from "./report/record.ts";

/** Whether to profile, and the paths of the report and the capture that are asked for. */
export interface Wanted {
  readonly profile?: boolean;
  readonly report?: string;
  readonly capture?: string;
}

/** Refuses to write over the script, or one output over the other. */
async function checkDistinct(paths: readonly (string | undefined)[]): Promise<void> {
  const given = paths.filter((path) => path !== undefined);
  const real = await Promise.all(given.map((path) => Deno.realPath(path).catch(() => path)));
  const twice = given.find((_, index) => real.indexOf(real[index]) < index);
  if (twice === undefined) return;
  throw new UsageError(`${twice} would be overwritten`, { fix: "give the report and the capture files of their own" });
}

/** Recording a run runs nothing, but refuses a list that uses a freed resource. */
function canRun(gpu: Runtime, list: CommandList): boolean {
  try {
    gpu.commands(() => list.run());
    return true;
  } catch (error) {
    if (error instanceof CairnError) return false;
    throw error;
  }
}

function namedLists(gpu: Runtime, session: Session): Record<string, CommandList> {
  return Object.fromEntries(session.names.flatMap((name) => {
    const value = session.get(name);
    const list = value instanceof CommandsValue ? value.handle.made : undefined;
    return list && canRun(gpu, list) ? [[name, list]] : [];
  }));
}

export class Observers implements AsyncDisposable {
  readonly gpu: Runtime;
  readonly #path: string;
  readonly #wanted: Wanted;
  readonly #profiler: Profiler;
  readonly #record: RunRecord | undefined;

  private constructor(gpu: Runtime, path: string, wanted: Wanted, profiler: Profiler, record?: RunRecord) {
    this.gpu = gpu;
    this.#path = path;
    this.#wanted = wanted;
    this.#profiler = profiler;
    this.#record = record;
  }

  /** Makes the runtime on which the script at `path` must run. */
  static async open(path: string, wanted: Wanted, mode: RuntimeOptions): Promise<Observers> {
    await checkDistinct([path, wanted.report, wanted.capture]);
    const profiler = new Profiler();
    const record = wanted.report === undefined ? undefined : new (await import("./report/record.ts")).RunRecord();
    const gpu = await Runtime.create({
      ...mode,
      timing: wanted.profile || record !== undefined,
      onDispatch(info): void {
        if (wanted.profile) profiler.add(info);
        record?.dispatched(info);
      },
      onPrint(line): void {
        record?.output.add(line);
        mode.onPrint?.(line);
      },
    });
    return new Observers(gpu, path, wanted, profiler, record);
  }

  /** Notes a line that the script itself has printed. */
  printed(line: string): void {
    this.#record?.output.add(line);
  }

  /** Calls `run`, which runs the script in `session`. Each failure, the script's too, goes to `reporter`. */
  async watch(session: Session, run: (onStep: () => void) => Promise<void>, reporter: Reporter): Promise<void> {
    const { profile, report, capture: path } = this.#wanted;
    using capture = path === undefined ? undefined : await startCapture(this.gpu);
    const start = performance.now();
    let error: CairnError | undefined;
    let hasStepped = false;
    await attempt(reporter, () => run(() => hasStepped = true).catch((thrown) => Promise.reject(error = thrown)));
    const milliseconds = performance.now() - start;
    // A script that ended before its first step must not replace a good capture. Only a refused one has no profile.
    const hasRun = !error || hasStepped;
    if (profile && (hasRun || exitStatusOf(error!) === 1)) await this.#tellProfile(milliseconds, reporter);
    if (capture && hasRun) await attempt(reporter, () => this.#saveCapture(capture, session));
    if (report !== undefined) await attempt(reporter, () => this.#saveReport(report, session, error));
  }

  async #tellProfile(milliseconds: number, reporter: Reporter): Promise<void> {
    const profile = await this.#profiler.finish(this.gpu, milliseconds);
    if (reporter.isJson) reporter.add({ profile });
    else console.error("%s", formatProfile(profile));
  }

  #saveCapture(capture: Capture, session: Session): Promise<unknown> {
    return capture.finish({ path: this.#wanted.capture, lists: namedLists(this.gpu, session) });
  }

  async #saveReport(target: string, session: Session, error: CairnError | undefined): Promise<void> {
    // Previews need the PNG encoder, which the script should not wait for.
    const { renderPage } = await import("./report/page.ts");
    const names = new Map(session.names.map((name) => [name, session.get(name)]));
    const page = await renderPage({ path: this.#path, gpu: this.gpu, record: this.#record!, names, error });
    await HOST.write(target, new TextEncoder().encode(page)).catch((cause) => {
      throw new UsageError(`cannot write the report to ${target}: ${explainFileError(cause, "write")}`);
    });
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.gpu.dispose();
  }
}
