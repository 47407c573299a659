/** Parses and resolves every WGSL file in the given folders, of any stage and without a GPU, and lists the refusals. */
import { CompileError } from "../../runtime/mod.ts";
import { Source } from "../../runtime/base/source.ts";
import { parseModule } from "../../runtime/wgsl/parse.ts";
import { resolveModule } from "../../runtime/wgsl/resolve.ts";
import { wgslFiles } from "./corpus.ts";

const files = Deno.args.flatMap((folder) => [...wgslFiles(folder)]);
let refused = 0;
for (const file of files) {
  try {
    resolveModule(parseModule(new Source(Deno.readTextFileSync(file), { file })));
  } catch (error) {
    if (!(error instanceof CompileError)) throw error;
    console.log("%s", error.message.split("\n")[0]);
    refused++;
  }
}
console.log(`${refused} of ${files.length} files are refused`);
