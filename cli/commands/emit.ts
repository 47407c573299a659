import { UsageError } from "../../runtime/mod.ts";
import { suggest } from "../../runtime/base/suggest.ts";
import { onlyFile, parseCommand, parseLowering, parseSettings, SET, SET_HELP } from "../command.ts";
import { printLine } from "../host.ts";
import { isWgsl, programsIn } from "../programs.ts";

export const HELP = `Usage: cairn emit [OPTIONS] FILE

Prints the WGSL that Cairn generates for a script's kernels, or for a .wgsl file. It needs no GPU.

  --kernel NAME             only this kernel of a script
  --entry NAME              the entry point of a .wgsl file that has several
  --lowering auto|indexed   auto keeps bindings native where the kernel allows it (default: indexed)
  --checked                 with the code that reports faults
  --fused                   as it runs the jobs of a batch
${SET_HELP}`;

export async function main(args: string[]): Promise<void> {
  const { flags, files } = await parseCommand(args, {
    set: SET,
    kernel: { type: "string" },
    entry: { type: "string" },
    lowering: { type: "string" },
    checked: { type: "boolean" },
    fused: { type: "boolean" },
  });
  const { kernel, checked, fused } = flags;
  const path = onlyFile(files);
  const lowering = parseLowering(flags.lowering);
  const all = await programsIn(path, parseSettings(flags.set), flags.entry ?? (isWgsl(path) ? kernel : undefined));
  const programs = all.filter(({ label }) => label === (kernel ?? label));
  if (programs.length === 0) {
    const fix = kernel && suggest(kernel, all.map(({ label }) => label));
    throw new UsageError(`${path} has no kernel${kernel === undefined ? "" : ` '${kernel}'`}`, { fix });
  }
  const texts = programs.map((program) => {
    return `// kernel ${program.label}\n${program.emit({ lowering, checked, fused }).trimEnd()}`;
  });
  printLine(texts.join("\n\n"));
}
