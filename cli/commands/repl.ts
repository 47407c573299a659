import { MODE_FLAGS, MODE_HELP, parseMode, parseOptions, type Reporter } from "../command.ts";
import { loadHistory } from "../repl/history.ts";
import { readAndRun } from "../repl/loop.ts";

export const HELP = `Usage: cairn repl [OPTIONS]

Runs statements as they are typed or piped in. Type :help there for more.

${MODE_HELP}
  --history FILE            keep the history in FILE from one run to the next`;

export async function main(args: string[], reporter: Reporter): Promise<void> {
  const flags = await parseOptions(args, { ...MODE_FLAGS, history: { type: "string" } });
  await readAndRun(parseMode(flags), reporter, await loadHistory(flags.history));
}
