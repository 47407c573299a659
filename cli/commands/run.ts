import { readText } from "../../dsl/load.ts";
import { Session } from "../../dsl/session.ts";
import { UsageError } from "../../runtime/mod.ts";
import { onlyFile, parseCommand, parseLowering, parseSettings, SET, SET_HELP } from "../command.ts";
import { HOST } from "../host.ts";
import { isWgsl } from "../programs.ts";

export const HELP = `Usage: cairn run [OPTIONS] SCRIPT

Checks a script and runs it.

${SET_HELP}
  --unchecked               do not look for faults, which is faster
  --lowering auto|indexed   with --unchecked, whether bindings may stay native (default: auto)`;

export async function main(args: string[]): Promise<void> {
  const { flags, files } = await parseCommand(args, {
    set: SET,
    unchecked: { type: "boolean" },
    lowering: { type: "string" },
  });
  const path = onlyFile(files);
  const set = parseSettings(flags.set);
  if (isWgsl(path)) {
    throw new UsageError(`${path} is WGSL, not a script`, { fix: `load it in a script: kernel k = wgsl "${path}"` });
  }
  await using session = new Session({ host: HOST, checked: !flags.unchecked, lowering: parseLowering(flags.lowering) });
  await session.run(await readText(HOST, path), { set });
}
