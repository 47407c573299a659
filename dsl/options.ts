import type { Checks, DeviceBuffer, Runtime, Warning } from "../runtime/mod.ts";

/** How a script is run. */
export interface ScriptOptions {
  /** The script's name in messages. The paths in the script are relative to it. */
  readonly file?: string;
  /** Numbers that replace the values of the script's top-level `let` statements. */
  readonly set?: Readonly<Record<string, number>>;
  /** Whether kernels report their faults, and which. It is on by default. */
  readonly checked?: boolean | Checks;
  /** As for `Runtime.create`. Checked kernels are always indexed. */
  readonly lowering?: "auto" | "indexed";
  /** A device to use instead of requesting one. */
  readonly device?: GPUDevice;
  /** A runtime to use instead of making one. The script's resources are freed afterwards; its pushes and binds last. */
  readonly runtime?: Runtime;
  /** Takes each line that `print` makes, in the script or its kernels; a given `runtime` keeps its own `onPrint`. */
  readonly print?: (line: string) => void;
  /** Takes each warning about a kernel, an argument or a data file, in place of the console. */
  readonly onWarning?: (warning: Warning) => void;
}

export const SCRIPT_OPTIONS: readonly string[] = [
  "file",
  "set",
  "checked",
  "lowering",
  "device",
  "runtime",
  "print",
  "onWarning",
];

/** What a script that has run leaves behind. It lasts until it is disposed. */
export interface ScriptResult extends AsyncDisposable {
  /** The runtime that it ran on. */
  readonly runtime: Runtime;
  /** Its top-level buffers that were not freed, by name. */
  readonly buffers: Readonly<Record<string, DeviceBuffer>>;
  /** What any top-level name stands for: a number, image, heap or kernel, say. A family is an array. */
  get(name: string): unknown;
  /** Frees all that the script made, and the runtime unless that was given. */
  dispose(): Promise<void>;
}
