/** The package as one file. It is built already, so it has no script for npm to run, or to warn of. */
import { cp, rm } from "node:fs/promises";
import { basename, join } from "node:path";
import manifest from "../../package.json" with { type: "json" };
import { ROOT } from "../module_graph.ts";

/** Writes the tarball into `dist`, and gives npm's exit status. */
export async function packTarball(dist: string): Promise<number> {
  const stage = join(dist, "package");
  const filter = (path: string): boolean => basename(path) !== "node_modules";
  try {
    for (const path of ["README.md", ...manifest.files]) {
      await cp(join(ROOT, path), join(stage, path), { recursive: true, filter });
    }
    await Deno.writeTextFile(
      join(stage, "package.json"),
      `${JSON.stringify({ ...manifest, scripts: undefined }, null, 2)}\n`,
    );
    const args = ["pack", "--loglevel=error", "--pack-destination", dist];
    return (await new Deno.Command("npm", { args, cwd: stage }).spawn().status).code;
  } finally {
    await rm(stage, { recursive: true, force: true });
  }
}
