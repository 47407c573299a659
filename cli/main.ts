/** The `cairn` command. Each subcommand is a file of commands/, loaded only when it is asked for. */
import { UsageError } from "../runtime/mod.ts";
import { suggest } from "../runtime/base/suggest.ts";
import { attempt, type Command, type Reporter } from "./command.ts";
import { printLine, TextReporter } from "./host.ts";

const COMMANDS: ReadonlyMap<string, { summary: string; load(): Promise<Command> }> = new Map([
  ["run", { summary: "check a script and run it", load: () => import("./commands/run.ts") }],
  ["test", { summary: "run scripts, or folders of them, as tests", load: () => import("./commands/test.ts") }],
  ["repl", { summary: "run statements as they are typed", load: () => import("./commands/repl.ts") }],
  ["replay", { summary: "run a capture again, and compare", load: () => import("./commands/replay.ts") }],
  ["check", { summary: "check scripts or WGSL files, without a GPU", load: () => import("./commands/check.ts") }],
  ["emit", { summary: "print the WGSL that Cairn generates", load: () => import("./commands/emit.ts") }],
  ["info", { summary: "print the adapter and Cairn's limits on it", load: () => import("./commands/info.ts") }],
  ["lsp", { summary: "serve an editor as its language server", load: () => import("./commands/lsp.ts") }],
]);

const HELP = `Usage: cairn COMMAND [OPTIONS] [FILE]

Commands:
${[...COMMANDS].map(([name, { summary }]) => `  ${name.padEnd(8)}${summary}`).join("\n")}

Options:
  -h, --help      show this, or after a command, its options
  -V, --version   show the version

Exit status: 0 for success, 1 for a failed expect or a failure on the GPU, 2 for a wrong script or command line.`;

function isHelp(arg: string): boolean {
  return arg === "--help" || arg === "-h";
}

async function main([name, ...args]: string[], reporter: Reporter): Promise<void> {
  if (isHelp(name)) return printLine(HELP);
  if (name === "--version" || name === "-V") {
    const { default: { version } } = await import("../deno.json", { with: { type: "json" } });
    return printLine(`cairn ${version}`);
  }
  if (name === undefined) throw new UsageError("no command was given", { notes: HELP.split("\n") });
  const entry = COMMANDS.get(name);
  if (!entry) {
    const known = name.startsWith("-") ? ["--help", "--version"] : COMMANDS.keys();
    const fix = name.endsWith(".cairn") ? `write: cairn run ${name}` : suggest(name, known);
    throw new UsageError(`unknown command '${name}'`, { fix });
  }
  const command = await entry.load();
  if (args.some(isHelp)) printLine(command.HELP);
  else await command.main(args, reporter);
}

// Chosen before the flags are parsed, so that a wrong command line is reported as JSON too.
const wantsJson = Deno.args.includes("--json") && !Deno.args.some(isHelp);
const reporter = wantsJson ? new (await import("./json.ts")).JsonReporter() : new TextReporter();
await attempt(reporter, () => main(Deno.args, reporter));
Deno.exit(reporter.end());
