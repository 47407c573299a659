/** Deno's own view of what imports what. */
import { fileURLToPath } from "node:url";

export const ROOT: string = fileURLToPath(new URL("..", import.meta.url));

interface Dependency {
  readonly specifier: string;
  /** Absent if only types are imported. */
  readonly code?: { readonly specifier: string };
  readonly type?: { readonly specifier: string };
}

export interface NpmPackage {
  readonly name: string;
  readonly version: string;
  /** Keys of `npmPackages`. */
  readonly dependencies: readonly string[];
  readonly localPath: string;
}

export interface ModuleGraph {
  readonly modules: readonly {
    readonly specifier: string;
    readonly npmPackage?: string;
    readonly dependencies?: readonly Dependency[];
  }[];
  readonly npmPackages: Readonly<Record<string, NpmPackage>>;
}

/** All that `files`, which are relative to the repository, import. */
export async function moduleGraph(files: readonly string[]): Promise<ModuleGraph> {
  // `deno info` takes one module, so that one imports the others.
  const imports = files.map((file) => `import ${JSON.stringify(new URL(`../${file}`, import.meta.url))};`);
  const root = `data:text/javascript,${encodeURIComponent(imports.join(""))}`;
  const args = ["info", "--quiet", "--json", root];
  const { success, stdout } = await new Deno.Command(Deno.execPath(), { args, cwd: ROOT, stderr: "inherit" }).output();
  if (!success) throw new Error("deno info failed");
  return JSON.parse(new TextDecoder().decode(stdout));
}
