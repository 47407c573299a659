import type { Warning } from "./errors.ts";

/** What becomes of a warning where no `onWarning` is given. */
export function logWarning({ message }: Warning): void {
  console.warn("%s", message);
}
