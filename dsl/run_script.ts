import type { Runtime } from "../runtime/mod.ts";
import { checkKeys } from "../runtime/validate.ts";

/** How {@link runScript} runs a script. */
export interface ScriptOptions {
  /** The script's name in messages. The paths in the script are relative to it. */
  readonly file?: string;
  /** Numbers that replace the values of the script's top-level `let` statements. */
  readonly set?: Readonly<Record<string, number>>;
  /** Whether kernels report their faults. It is on by default. */
  readonly checked?: boolean;
  /** As for `Runtime.create`. Checked kernels are always indexed. */
  readonly lowering?: "auto" | "indexed";
  /** A device to use instead of requesting one. */
  readonly device?: GPUDevice;
  /** A runtime to use instead of making one. The script's resources are freed afterwards; its pushes and binds last. */
  readonly runtime?: Runtime;
  /** Takes each line that `print` makes. By default they go to the console. */
  readonly print?: (line: string) => void;
}

const OPTIONS = ["file", "set", "checked", "lowering", "device", "runtime", "print"];

/**
 * Checks and runs a script. It rejects with an `ExpectationError` for a failed `expect`, a `FaultError` for a fault on
 * the GPU, and another `CairnError` for a script that is wrong.
 *
 * ```ts
 * await runScript(`
 *   buffer x: f32[3] = series(1, 2)
 *   expect x == [1, 3, 5]`);
 * ```
 */
export async function runScript(text: string, options: ScriptOptions = {}): Promise<void> {
  checkKeys(options, "a script's options", OPTIONS);
  // Programs that run no script should not pay for loading the parser.
  const { Session } = await import("./session.ts");
  const { file, set, ...rest } = options;
  await using session = new Session(rest);
  await session.run(text, { file, set });
}
