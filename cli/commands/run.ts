import type { Host } from "../../dsl/host.ts";
import { readText } from "../../dsl/load.ts";
import { Session, type SessionOptions, type TextOptions } from "../../dsl/session.ts";
import { UsageError } from "../../runtime/mod.ts";
import {
  attempt,
  JSON_FLAG,
  JSON_HELP,
  MODE_FLAGS,
  MODE_HELP,
  onlyFile,
  parseCommand,
  parseMode,
  parseSettings,
  type Reporter,
  SET,
  SET_HELP,
} from "../command.ts";
import { HOST } from "../host.ts";
import type { Wanted } from "../observers.ts";
import { isWgsl } from "../programs.ts";

export const HELP = `Usage: cairn run [OPTIONS] SCRIPT

Checks a script and runs it.

${SET_HELP}
${MODE_HELP}
  --watch                   run again when the script, or a file that it reads, changes
  --profile                 show each kernel's GPU time, what fused and what kept the rest apart
  --report FILE             write a page of HTML with the faults, output, values, schedule and memory
  --capture FILE            save the run, for cairn replay
${JSON_HELP}`;

/** One run of one script. */
export interface Run extends SessionOptions {
  readonly host: Host;
  readonly set: Record<string, number>;
  /** The process ends after it. Disposing of the device would only add Deno's sleep and the driver's teardown. */
  readonly isLast?: boolean;
  readonly isTest?: boolean;
}

/** Is given a script's session, and the function that runs the script in it, which calls `onStep` before each step. */
type Around = (session: Session, run: (onStep: () => void) => Promise<void>) => Promise<void>;

/** Runs the script at `path` in a session of its own, with progress if there is a terminal to show it. */
export async function runFile(
  path: string,
  { host, set, isLast, isTest, ...options }: Run,
  around?: Around,
): Promise<void> {
  if (isWgsl(path)) {
    throw new UsageError(`${path} is WGSL, not a script`, { fix: `load it in a script: kernel k = wgsl "${path}"` });
  }
  using progress = Deno.stderr.isTerminal() ? new (await import("../progress.ts")).Progress() : undefined;
  const session = new Session({ ...options, host });
  await using _ends = isLast ? undefined : session;
  const run = async (observe?: () => void): Promise<void> => {
    using _endsBeforeOtherOutput = progress;
    const onStep: TextOptions["onStep"] = progress ? (...step) => (observe?.(), progress.step(...step)) : observe;
    await session.run(await readText(host, path), { set, isTest, onStep });
  };
  await (around ? around(session, run) : run());
}

async function runObserved(path: string, run: Run, wanted: Wanted, reporter: Reporter): Promise<void> {
  if (!wanted.profile && (wanted.report ?? wanted.capture) === undefined) return await runFile(path, run);
  const { host, set, checked, lowering, onWarning } = run;
  await using observers = await (await import("../observers.ts")).Observers.open(path, wanted, {
    checked,
    lowering,
    onWarning,
    onPrint: (line) => host.print(String(line)),
  });
  const print = (line: string): void => {
    observers.printed(line);
    host.print(line);
  };
  await runFile(
    path,
    { host: { ...host, print }, set, runtime: observers.gpu },
    (...script) => observers.watch(...script, reporter),
  );
}

export async function main(args: string[], reporter: Reporter): Promise<void> {
  const { flags, files } = await parseCommand(args, {
    set: SET,
    ...MODE_FLAGS,
    watch: { type: "boolean" },
    profile: { type: "boolean" },
    report: { type: "string" },
    capture: { type: "string" },
    json: JSON_FLAG,
  });
  const path = onlyFile(files);
  const run: Run = {
    host: { ...HOST, print: (line) => reporter.print(line) },
    set: parseSettings(flags.set),
    onWarning: (warning) => reporter.warn(warning),
    ...parseMode(flags),
  };
  if (!flags.watch || isWgsl(path)) return await runObserved(path, { ...run, isLast: true }, flags, reporter);
  const { watch } = await import("../watch.ts");
  await watch(run.host, async (host) => {
    await attempt(reporter, () => runObserved(path, { ...run, host }, flags, reporter));
    reporter.end();
  });
}
