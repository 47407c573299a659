import { explainFileError } from "../../dsl/host.ts";
import { UsageError } from "../../runtime/mod.ts";

export const MOST_REMEMBERED = 1000;

export interface History {
  /** The lines of earlier runs, the latest first. */
  readonly lines: string[];
  add(line: string): void;
}

/** Without `path` it lasts for one run, as a default place would take two more permissions. */
export async function loadHistory(path: string | undefined): Promise<History> {
  if (path === undefined) return { lines: [], add() {} };
  const refusal = (access: "read" | "write") => (error: unknown): never => {
    throw new UsageError(`cannot ${access} ${path}: ${explainFileError(error, access)}`);
  };
  await Deno.writeTextFile(path, "", { append: true }).catch(refusal("write"));
  const text = await Deno.readTextFile(path).catch(refusal("read"));
  return {
    lines: text.split("\n").filter(Boolean).slice(-MOST_REMEMBERED).reverse(),
    add(line) {
      try {
        Deno.writeTextFileSync(path, `${line}\n`, { append: true });
      } catch (error) {
        // The session's state is worth more than its history.
        console.error("%s", `cairn: cannot write ${path}: ${explainFileError(error, "write")}`);
      }
    },
  };
}
