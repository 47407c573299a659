import { checkReadable, DEFAULT_HOST, type Host } from "../dsl/host.ts";
import type { CairnError, Warning } from "../runtime/mod.ts";
import { exitStatusOf, type Reporter } from "./command.ts";

/** What is on the terminal only until there is something else to show. */
export const TRANSIENT = new Set<{ clear(): void }>();

function makeRoom(): void {
  for (const shown of TRANSIENT) shown.clear();
}

/** Writes a line to standard output. */
export function printLine(line: string): void {
  makeRoom();
  console.log("%s", line);
}

/** Says everything as it happens, with errors on standard error. */
export class TextReporter implements Reporter {
  readonly isJson = false;
  #status = 0;

  print(line: string): void {
    printLine(line);
  }

  warn({ message }: Warning): void {
    makeRoom();
    console.error("%s", message);
  }

  fail(error: CairnError): void {
    console.error("%s", error.details.place ? error.message : `cairn: ${error.message}`);
    this.#status = Math.max(this.#status, exitStatusOf(error));
  }

  add(): void {}

  end(): number {
    const status = this.#status;
    this.#status = 0;
    return status;
  }
}

/** Reads through Deno's own API, which spares a short run the loading of `node:fs`. */
export const HOST: Host = {
  async read(path, mostBytes) {
    const { isFile, size } = await Deno.stat(path);
    checkReadable(isFile, size, mostBytes);
    return { bytes: await Deno.readFile(path), identity: await Deno.realPath(path) };
  },
  write: DEFAULT_HOST.write,
  print: printLine,
};
