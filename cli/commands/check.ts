import {
  attempt,
  JSON_FLAG,
  JSON_HELP,
  parseCommand,
  parseSettings,
  type Reporter,
  SET,
  SET_HELP,
} from "../command.ts";
import { programsIn } from "../programs.ts";

export const HELP = `Usage: cairn check [OPTIONS] FILE...

Checks scripts or .wgsl files, with all their WGSL and mappings, without a GPU. It prints nothing if all is well.

${SET_HELP}
  --entry NAME              the entry point of a .wgsl file that has several
${JSON_HELP}`;

export async function main(args: string[], reporter: Reporter): Promise<void> {
  const { flags, files } = await parseCommand(args, { set: SET, entry: { type: "string" }, json: JSON_FLAG });
  const set = parseSettings(flags.set);
  for (const path of files) {
    await attempt(reporter, async () => {
      const programs = await programsIn(path, set, flags.entry, (warning) => reporter.warn(warning));
      for (const warning of programs.flatMap(({ warnings }) => warnings)) reporter.warn(warning);
    });
  }
}
