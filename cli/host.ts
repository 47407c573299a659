import { checkReadable, type Host } from "../dsl/host.ts";

/** Writes a line to standard output. */
export function printLine(line: string): void {
  console.log("%s", line);
}

/** Files and output through Deno. */
export const HOST: Host = {
  async read(path, mostBytes) {
    const { isFile, size } = await Deno.stat(path);
    checkReadable(isFile, size, mostBytes);
    return { bytes: await Deno.readFile(path), identity: await Deno.realPath(path) };
  },
  print: printLine,
};
