/** The `cairn` command. Each subcommand is a file of commands/, loaded only when it is asked for. */
import { CairnError, DeviceError, FaultError, OutOfMemoryError, UsageError } from "../runtime/mod.ts";
import { ExpectationError } from "../dsl/errors.ts";
import { suggest } from "../runtime/suggest.ts";
import type { Command } from "./command.ts";
import { printLine } from "./host.ts";

const COMMANDS: ReadonlyMap<string, { summary: string; load(): Promise<Command> }> = new Map([
  ["run", { summary: "check a script and run it", load: () => import("./commands/run.ts") }],
  ["check", { summary: "check scripts or WGSL files, without a GPU", load: () => import("./commands/check.ts") }],
  ["emit", { summary: "print the WGSL that Cairn generates", load: () => import("./commands/emit.ts") }],
]);

const HELP = `Usage: cairn COMMAND [OPTIONS] FILE

Commands:
${[...COMMANDS].map(([name, { summary }]) => `  ${name.padEnd(8)}${summary}`).join("\n")}

Options:
  -h, --help      show this, or after a command, its options
  -V, --version   show the version

Exit status: 0 for success, 1 for a failed expect or a failure on the GPU, 2 for a wrong script or command line.`;

async function main([name, ...args]: string[]): Promise<void> {
  if (name === "--help" || name === "-h") return printLine(HELP);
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
  if (args.includes("--help") || args.includes("-h")) printLine(command.HELP);
  else await command.main(args);
}

/** These can happen to a script that is written correctly. */
const FAILURES = [ExpectationError, FaultError, DeviceError, OutOfMemoryError];

try {
  await main(Deno.args);
} catch (error) {
  if (!(error instanceof CairnError)) throw error;
  console.error("%s", error.details.place ? error.message : `cairn: ${error.message}`);
  Deno.exitCode = FAILURES.some((kind) => error instanceof kind) ? 1 : 2;
}
