/** Makes the manual's TypeScript reference from the doc comments. */
import { join } from "node:path";
import config from "../../deno.json" with { type: "json" };
import { ROOT } from "../module_graph.ts";
import { pageOf } from "./page.ts";
import { type EntryPoint, entryPointsOf } from "./surface.ts";

export const REFERENCE_FILE: string = join(ROOT, "docs/reference.md");

/** What {@link REFERENCE_FILE} should hold: the page, as the project's formatter leaves it. */
export async function referenceOf(entries: readonly EntryPoint[]): Promise<string> {
  const args = ["fmt", "--ext=md", "-"];
  const formatter = new Deno.Command(Deno.execPath(), { args, cwd: ROOT, stdin: "piped", stdout: "piped" }).spawn();
  const [{ success, stdout }] = await Promise.all([
    formatter.output(),
    new Blob([pageOf(entries)]).stream().pipeTo(formatter.stdin),
  ]);
  if (!success) throw new Error("deno fmt failed");
  return new TextDecoder().decode(stdout);
}

if (import.meta.main) {
  await Deno.writeTextFile(REFERENCE_FILE, await referenceOf(entryPointsOf(config.name, config.exports)));
}
