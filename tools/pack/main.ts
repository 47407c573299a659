/** Builds the npm package into dist/. With `--no-tarball` it stops before `npm pack`, which is how npm itself calls it. */
import { rm } from "node:fs/promises";
import { join } from "node:path";
import config from "../../deno.json" with { type: "json" };
import manifest from "../../package.json" with { type: "json" };
import { ROOT } from "../module_graph.ts";
import { bundle } from "./bundle.ts";
import { declare } from "./declarations.ts";
import { packTarball } from "./tarball.ts";

function identity({ name, version, license, exports }: typeof config | typeof manifest): string {
  return [name, version, license, ...Object.keys(exports).sort()].join(" ");
}

if (identity(config) !== identity(manifest)) {
  throw new Error(`deno.json says "${identity(config)}", but package.json says "${identity(manifest)}"`);
}
const dist = join(ROOT, "dist");
await rm(dist, { recursive: true, force: true });
await bundle(dist);
declare(dist, Object.values(config.exports));
if (!Deno.args.includes("--no-tarball")) Deno.exitCode = await packTarball(dist);
