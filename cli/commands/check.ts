import { parseCommand, parseSettings, SET, SET_HELP } from "../command.ts";
import { programsIn } from "../programs.ts";

export const HELP = `Usage: cairn check [OPTIONS] FILE...

Checks the names, types and mappings of scripts or .wgsl files, without a GPU. It prints nothing if all is well.

${SET_HELP}
  --entry NAME              the entry point of a .wgsl file that has several`;

export async function main(args: string[]): Promise<void> {
  const { flags, files } = await parseCommand(args, { set: SET, entry: { type: "string" } });
  const set = parseSettings(flags.set);
  for (const path of files) await programsIn(path, set, flags.entry);
}
