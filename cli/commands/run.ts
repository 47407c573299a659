import type { Host } from "../../dsl/host.ts";
import { readText } from "../../dsl/load.ts";
import { Session, type SessionOptions } from "../../dsl/session.ts";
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
} from "../command.ts";
import { type Reporter, SET, SET_HELP } from "../command.ts";
import { HOST } from "../host.ts";
import { isWgsl } from "../programs.ts";

export const HELP = `Usage: cairn run [OPTIONS] SCRIPT

Checks a script and runs it.

${SET_HELP}
${MODE_HELP}
  --watch                   run again when the script, or a file that it reads, changes
${JSON_HELP}`;

/** One run of one script. */
export interface Run extends SessionOptions {
  readonly host: Host;
  readonly set: Record<string, number>;
}

/** Runs the script at `path` on a runtime of its own, with progress if there is a terminal to show it. */
export async function runFile(path: string, { host, set, ...options }: Run): Promise<void> {
  if (isWgsl(path)) {
    throw new UsageError(`${path} is WGSL, not a script`, { fix: `load it in a script: kernel k = wgsl "${path}"` });
  }
  using progress = Deno.stderr.isTerminal() ? new (await import("../progress.ts")).Progress() : undefined;
  const print = (line: string): void => {
    progress?.clear();
    host.print(line);
  };
  await using session = new Session({ ...options, host, print });
  await session.run(await readText(host, path), { set, onStep: progress?.step.bind(progress) });
}

export async function main(args: string[], reporter: Reporter): Promise<void> {
  const { flags, files } = await parseCommand(args, {
    set: SET,
    ...MODE_FLAGS,
    watch: { type: "boolean" },
    json: JSON_FLAG,
  });
  const path = onlyFile(files);
  const run: Run = {
    host: { ...HOST, print: (line) => reporter.print(line) },
    set: parseSettings(flags.set),
    ...parseMode(flags),
  };
  if (!flags.watch || isWgsl(path)) return await runFile(path, run);
  const { watch } = await import("../watch.ts");
  await watch(run.host, async (host) => {
    await attempt(reporter, () => runFile(path, { ...run, host }));
    reporter.end();
  });
}
