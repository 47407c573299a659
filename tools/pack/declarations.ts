/** The package's type declarations. */
import { dirname, join, relative } from "node:path";
import ts from "typescript";
import { ROOT } from "../module_graph.ts";

const RELATIVE_IMPORT = /"(\.\.?\/[^"]+)\.ts"/g;

/** Checking is Deno's job. */
const OPTIONS: ts.CompilerOptions = {
  declaration: true,
  emitDeclarationOnly: true,
  stripInternal: true,
  noCheck: true,
  strict: true,
  target: ts.ScriptTarget.ESNext,
  module: ts.ModuleKind.Preserve,
  lib: ["lib.esnext.d.ts"],
  types: [],
};

/**
 * Writes `dist`/types: the declarations of `entries`, and of just the files that those refer to. WebGPU's types stay
 * global, because Deno has its own, which would clash with a reference to `@webgpu/types`.
 */
export function declare(dist: string, entries: readonly string[]): void {
  const files = new Set(entries.map((entry) => join(ROOT, entry)));
  const program = ts.createProgram([...files], OPTIONS);
  for (const file of files) {
    const target = join(dist, "types", relative(ROOT, file)).replace(/\.ts$/, ".d.ts");
    const { emitSkipped } = program.emit(program.getSourceFile(file), (_, text) => {
      for (const [, path] of text.matchAll(RELATIVE_IMPORT)) files.add(join(dirname(file), `${path}.ts`));
      Deno.mkdirSync(dirname(target), { recursive: true });
      Deno.writeTextFileSync(target, text.replace(RELATIVE_IMPORT, '"$1.js"'));
    });
    if (emitSkipped) throw new Error(`TypeScript cannot declare ${file}`);
  }
}
