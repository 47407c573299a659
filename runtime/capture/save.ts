import { CaptureError } from "../base/errors.ts";
import { writeAtomically } from "../base/write_file.ts";

export async function saveCapture(path: string, bytes: Uint8Array): Promise<void> {
  try {
    await writeAtomically(path, bytes);
  } catch (error) {
    const { code, message } = Object(error);
    const why = code === "ENOENT" ? "its folder does not exist" : message;
    throw new CaptureError(`cannot save the capture to ${path}: ${why}`);
  }
}
