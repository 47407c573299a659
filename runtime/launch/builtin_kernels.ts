import { checksOf } from "../compiler/checks.ts";
import { compile } from "../compiler/program.ts";
import type { Range } from "../memory/allocation.ts";
import { DeviceBuffer } from "../resources/buffer.ts";
import { dataType } from "../model/data_type.ts";
import { BORROWED, type Owner } from "../resources/resource.ts";
import { encodeJob, type Job, NO_PUSH } from "../jobs/job.ts";
import { Kernel } from "../kernels/kernel.ts";
import type { EncodedJob } from "../jobs/encoded_job.ts";
import type { Device } from "../device/device.ts";

/** An entry point of one of Cairn's own WGSL files. */
export interface Builtin {
  readonly source: string;
  readonly entryPoint: string;
  readonly constants?: Readonly<Record<string, number>>;
  readonly checked?: boolean;
}

/** Runs Cairn's own kernels. They are compiled when first needed, and lowered like any other. */
export class BuiltinKernels {
  readonly #owner: Owner;
  readonly #device: Device;
  readonly #launch: (job: EncodedJob) => void;
  readonly #kernels = new Map<Builtin, Kernel>();

  constructor(owner: Owner, device: Device, launch: (job: EncodedJob) => void) {
    this.#owner = owner;
    this.#device = device;
    this.#launch = launch;
  }

  /** `range` as an argument of any type. */
  words(range: Range): DeviceBuffer {
    return new DeviceBuffer(this.#owner, range, BORROWED, dataType("u32"), true);
  }

  kernel(builtin: Builtin): Kernel {
    let kernel = this.#kernels.get(builtin);
    if (!kernel) {
      const { source, checked = false, ...options } = builtin;
      const setting = { owner: this.#owner, device: this.#device, checked: checksOf(checked), builtin: true };
      this.#kernels.set(builtin, kernel = new Kernel(setting, compile(source, options)));
    }
    return kernel;
  }

  /** Dispatches at once. The caller has run any waiting jobs that conflict. */
  run(builtin: Builtin, job: Job): void {
    this.#launch(encodeJob(this.kernel(builtin), job, NO_PUSH));
  }
}
