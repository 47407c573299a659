import type { CairnError } from "../runtime/base/errors.ts";
import { ScriptError } from "./errors.ts";

/** A file, as a {@link Host} found it. */
export interface HostFile {
  /** Its contents. */
  readonly bytes: Uint8Array;
  /** The same for every path to the same file. */
  readonly identity: string;
}

/** All that a script needs of the world outside the GPU. */
export interface Host {
  /** Reads a plain file of at most `mostBytes`. It rejects with an error whose message says why it cannot. */
  read(path: string, mostBytes: number): Promise<HostFile>;
  /** Replaces a file, all at once. It rejects as `read` does. */
  write(path: string, bytes: Uint8Array): Promise<void>;
  /** Shows one line of output. */
  print(line: string): void;
}

/** Throws unless a file of this kind and size may be read. A device or a pipe might never end. */
export function checkReadable(isFile: boolean, size: number, mostBytes: number): void {
  if (!isFile) throw new Error("it is not a plain file");
  if (size > mostBytes) throw new Error(`it has ${size} bytes, and the limit is ${mostBytes}`);
}

/** Why a file could not be read or written, from the error of Deno or of Node. */
export function explainFileError(error: unknown, access: "read" | "write"): string {
  const { name, code, message } = Object(error);
  if (name === "NotCapable" || /^Requires \w+ access/.test(message)) {
    // Replacing a file whole takes a rename, for which Deno wants both permissions.
    if (access === "write" && /^Requires read/.test(message)) {
      return "Deno needs --allow-read too, to put the file in place";
    }
    const act = access === "read" ? "read it" : "write in its folder";
    return `Deno has no permission to ${act}; run with --allow-${access}`;
  }
  if (code === "ENOENT") return access === "read" ? "there is no such file" : "its folder does not exist";
  return code === "EACCES" || code === "EPERM" ? "the system denies access to it" : String(message);
}

type Failure = new (reason: string) => CairnError;

/** As `host.read`, but it rejects with a `Failure` that names the file. */
export function readFrom(
  host: Host,
  path: string,
  mostBytes: number,
  Failure: Failure = ScriptError,
): Promise<HostFile> {
  return host.read(path, mostBytes).catch((error) => {
    throw new Failure(`cannot read ${path}: ${explainFileError(error, "read")}`);
  });
}

/** As `host.write`, but it rejects with a `Failure` that names the file. */
export function writeTo(host: Host, path: string, bytes: Uint8Array, Failure: Failure = ScriptError): Promise<void> {
  return host.write(path, bytes).catch((error) => {
    throw new Failure(`cannot write ${path}: ${explainFileError(error, "write")}`);
  });
}

/** Reads and writes with `node:fs`, which is loaded only when a script names a file, and prints to the console. */
export const DEFAULT_HOST: Host = {
  async read(path, mostBytes) {
    const { promises: fs } = await import("node:fs");
    const stats = await fs.stat(path);
    checkReadable(stats.isFile(), stats.size, mostBytes);
    return { bytes: await fs.readFile(path), identity: await fs.realpath(path) };
  },
  write: async (path, bytes) => await (await import("../runtime/base/write_file.ts")).writeAtomically(path, bytes),
  print: (line) => console.log(line),
};
