import type { DispatchInfo } from "./launch/launch.ts";
import type { Printed } from "./launch/print_log.ts";
import { type Checks, checksOf } from "./compiler/checks.ts";
import { UsageError, type Warning } from "./base/errors.ts";
import { checkBoolean, checkInteger, checkKeys, checkLowering } from "./base/validate.ts";

/** How a {@link Runtime} is made. */
export interface RuntimeOptions {
  /** A device to use instead of requesting one. Default limits are enough. Cairn does not destroy it. */
  readonly device?: GPUDevice;
  /** Whether kernels report mistakes such as a bad index, and which. It is off by default, and implies `"indexed"`. */
  readonly checked?: boolean | Checks;
  /** `"auto"`, the default, uses WebGPU's bindings where it can. `"indexed"` never does. The results are the same. */
  readonly lowering?: "auto" | "indexed";
  /** Whether small jobs that do not depend on each other are fused. It is on by default. The results are the same. */
  readonly merge?: boolean;
  /** Whether reads skip Deno's 10 ms sleep, on the versions of Deno where that is tested. It is on by default. */
  readonly earlyRead?: boolean;
  /** The most bytes that resources may take together. Past it, creating one throws at once. */
  readonly memoryLimit?: number;
  /** Is called for each WebGPU dispatch of a user's kernel, when it is encoded. It must not use the runtime. */
  readonly onDispatch?: (info: DispatchInfo) => void;
  /** Is given each line that a kernel has printed, at the next wait. By default it goes to the console. */
  readonly onPrint?: (line: Printed) => void;
  /** Is given what is wrong but does not stop the work. By default its message goes to the console. */
  readonly onWarning?: (warning: Warning) => void;
  /** Whether `onDispatch` is also given each dispatch's time, where the device has timestamp queries. */
  readonly timing?: boolean;
}

const SWITCHES = ["merge", "earlyRead", "timing"] as const;

export function checkOptions(options: RuntimeOptions): void {
  checkKeys(options, "a runtime's options", [
    "device",
    "checked",
    "onPrint",
    "lowering",
    "memoryLimit",
    "onDispatch",
    "onWarning",
    ...SWITCHES,
  ]);
  checkLowering(options.lowering ?? "auto");
  checkInteger(options.memoryLimit ?? 0, "memoryLimit");
  for (const name of SWITCHES) checkBoolean(options[name] ?? true, name);
  checksOf(options.checked ?? false);
  for (const name of ["onPrint", "onWarning"] as const) {
    if (typeof (options[name] ?? checkOptions) !== "function") throw new UsageError(`${name} must be a function`);
  }
  if (options.timing && !options.onDispatch) throw new UsageError("timing needs onDispatch, which is given the times");
}
