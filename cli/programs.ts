import { readText } from "../dsl/load.ts";
import { Session } from "../dsl/session.ts";
import { compile, type Program, UsageError, type Warning } from "../runtime/mod.ts";
import { HOST } from "./host.ts";

export function isWgsl(path: string): boolean {
  return /\.wgsl$/i.test(path);
}

/** Checks a script or a WGSL file without a GPU, and gives its kernels. */
export async function programsIn(
  path: string,
  set: Record<string, number>,
  entryPoint?: string,
  onWarning?: (warning: Warning) => void,
): Promise<Program[]> {
  const file = await readText(HOST, path);
  if (isWgsl(path)) {
    if (Object.keys(set).length > 0) throw new UsageError(`--set is for scripts, and ${path} is WGSL`);
    return [compile(file.source.text, { origin: file.source.origin, entryPoint })];
  }
  if (entryPoint !== undefined) throw new UsageError(`--entry is for WGSL files, and ${path} is a script`);
  await using session = new Session({ host: HOST, onWarning });
  return await session.check(file, { set });
}
