/** Writes beside `path` and renames, so that no reader, failure or crash ever sees half a file. */
export async function writeAtomically(path: string, bytes: Uint8Array): Promise<void> {
  // Loaded here, so that the runtime bundles for a browser.
  const { promises: fs } = await import("node:fs");
  // With write permission alone nothing can be learnt of the old file, and it is simply replaced.
  const old = await fs.stat(path).catch(() => undefined);
  if (old && !old.isFile()) throw new Error("it is not a plain file");
  // A rename would replace a link instead of what it points to.
  const target = old ? await fs.realpath(path) : path;
  const temporary = target.replace(/[^/\\]*$/, `.cairn-${crypto.randomUUID()}.tmp`);
  const file = await fs.open(temporary, "wx", old ? old.mode & 0o777 : 0o666);
  try {
    await file.writeFile(bytes).then(() => file.sync()).finally(() => file.close());
    await fs.rename(temporary, target);
  } catch (error) {
    await fs.unlink(temporary).catch(() => {});
    throw error;
  }
}
