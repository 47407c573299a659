import { CaptureError } from "../errors.ts";
import { writeAtomically } from "../write_file.ts";

export async function saveCapture(path: string, bytes: Uint8Array): Promise<void> {
  try {
    await writeAtomically(path, bytes);
  } catch (error) {
    const { code, message } = Object(error);
    const why = code === "ENOENT" ? "its folder does not exist" : message;
    throw new CaptureError(`cannot save the capture to ${path}: ${why}`);
  }
}
