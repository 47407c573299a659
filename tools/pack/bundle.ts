/** The package's JavaScript. Its dependencies are bundled, so it installs nothing else and loads with no permission. */
import { build, stop } from "esbuild";
import { cp } from "node:fs/promises";
import { join } from "node:path";
import config from "../../deno.json" with { type: "json" };
import { moduleGraph, type NpmPackage, ROOT } from "../module_graph.ts";
import { withLauncher } from "./launcher.ts";

async function dependenciesOf(files: readonly string[]): Promise<NpmPackage[]> {
  const { modules, npmPackages } = await moduleGraph(files);
  const ids = new Set(modules.flatMap(({ npmPackage }) => npmPackage ?? []));
  for (const id of ids) for (const dependency of npmPackages[id].dependencies) ids.add(dependency);
  return [...ids].sort().map((id) => npmPackages[id]);
}

function notice({ name, version, localPath }: NpmPackage): string {
  const file = [...Deno.readDirSync(localPath)].find((entry) => /^licen[cs]e/i.test(entry.name));
  if (!file) throw new Error(`${name} has no licence file, so it cannot be bundled`);
  return `${name} ${version}\n\n${Deno.readTextFileSync(join(localPath, file.name)).trim()}\n`;
}

/** Writes `dist`/lib: a file for each export and for the command, and the chunks that they share or load on demand. */
export async function bundle(dist: string): Promise<void> {
  const exported = Object.entries(config.exports).map(([name, file]) => [name.slice(2) || "mod", file]);
  const entries: Record<string, string> = { ...Object.fromEntries(exported), cairn: "./cli/main.ts" };
  const [outdir, modules] = [join(dist, "lib"), join(dist, "node_modules")];
  const dependencies = await dependenciesOf(Object.values(entries));
  // esbuild cannot look into Deno's cache, which holds the versions of the lock file.
  for (const { name, localPath } of dependencies) await cp(localPath, join(modules, name), { recursive: true });
  try {
    await build({
      absWorkingDir: ROOT,
      entryPoints: entries,
      outdir,
      chunkNames: "chunks/[name]-[hash]",
      nodePaths: [modules],
      external: ["node:*"],
      bundle: true,
      splitting: true,
      format: "esm",
      platform: "neutral",
      mainFields: ["module", "main"],
      // Lowers `using`, which not every browser has.
      target: "es2024",
      // An error's name is its class's.
      keepNames: true,
      logLevel: "warning",
    });
  } finally {
    await stop();
    await Deno.remove(modules, { recursive: true });
  }
  const command = join(outdir, "cairn.js");
  await Deno.writeTextFile(command, withLauncher(await Deno.readTextFile(command)), { mode: 0o755 });
  await Deno.writeTextFile(join(outdir, "THIRD_PARTY_LICENSES.txt"), dependencies.map(notice).join("\n\n"));
}
