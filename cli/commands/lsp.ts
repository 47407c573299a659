import { parseOptions } from "../command.ts";
import { serve } from "../lsp/server.ts";

export const HELP = `Usage: cairn lsp

Runs the language server for .cairn and .wgsl files on standard input and output, until its input ends. It needs no GPU.

  --stdio, --clientProcessId ID   have no effect; some editors pass them`;

export async function main(args: string[]): Promise<void> {
  await parseOptions(args, { stdio: { type: "boolean" }, clientProcessId: { type: "string" } });
  Deno.exit(await serve());
}
