import type { CallSite } from "../base/call_site.ts";
import type { Kernel } from "../kernels/kernel.ts";
import type { Range } from "../memory/allocation.ts";

export const NO_EXTRAS: Uint32Array = new Uint32Array(0);

/** A job as its kernel will read it (see compiler/abi.ts). It refers to resources by address and serial number. */
export class EncodedJob {
  readonly kernel: Kernel;
  /** The record. */
  readonly words: Uint32Array;
  extras: Uint32Array = NO_EXTRAS;
  /** Workgroups in all; 1 for an indirect dispatch. */
  groups = 0;
  /** For an indirect dispatch, the three words that count its workgroups. */
  indirect: Range | undefined = undefined;
  /**
   * A letter for each uniform argument, `v` for a value and `b` for a buffer, and an `i` for an indirect dispatch. Only
   * jobs that agree in this are fused.
   */
  shape = "";
  /** In checked mode, the call that made it. */
  site: CallSite | undefined = undefined;
  #view: DataView | undefined;

  constructor(kernel: Kernel, words: Uint32Array = new Uint32Array(kernel.lowered.layout.words)) {
    this.kernel = kernel;
    this.words = words;
  }

  get view(): DataView {
    return this.#view ??= new DataView(this.words.buffer, this.words.byteOffset, this.words.byteLength);
  }

  /** Whether it is too large to gain from fusing. */
  get isLarge(): boolean {
    return this.groups * this.kernel.lanes >= 65536;
  }
}
