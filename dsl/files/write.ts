import { promises as fs } from "node:fs";

/** Writes beside `path` and renames, so that no reader and no failure ever sees half a file. */
export async function writeAtomically(path: string, bytes: Uint8Array): Promise<void> {
  // With write permission alone nothing can be learnt of the old file, and it is simply replaced.
  const old = await fs.stat(path).catch(() => undefined);
  if (old && !old.isFile()) throw new Error("it is not a plain file");
  // A rename would replace a link instead of what it points to.
  const target = old ? await fs.realpath(path) : path;
  const temporary = target.replace(/[^/\\]*$/, `.cairn-${crypto.randomUUID()}.tmp`);
  let isMade = false;
  try {
    const file = await fs.open(temporary, "wx", old ? old.mode & 0o777 : 0o666);
    isMade = true;
    await file.writeFile(bytes).finally(() => file.close());
    await fs.rename(temporary, target);
  } catch (error) {
    if (isMade) await fs.unlink(temporary).catch(() => {});
    throw error;
  }
}
