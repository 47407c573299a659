import type { Kernel } from "../kernels/kernel.ts";

export const NO_EXTRAS: Uint32Array = new Uint32Array(0);

/** A job as its kernel will read it (see compiler/abi.ts). It refers to resources by address and serial number. */
export class EncodedJob {
  readonly kernel: Kernel;
  /** The record. */
  readonly words: Uint32Array;
  extras: Uint32Array = NO_EXTRAS;
  /** Workgroups in all. */
  groups = 0;
  /** A letter for each uniform argument: `v` for a value, `b` for a buffer. Only jobs that agree in this are fused. */
  shape = "";
  #view: DataView | undefined;

  constructor(kernel: Kernel, words: Uint32Array = new Uint32Array(kernel.lowered.layout.words)) {
    this.kernel = kernel;
    this.words = words;
  }

  get view(): DataView {
    return this.#view ??= new DataView(this.words.buffer, this.words.byteOffset, this.words.byteLength);
  }

  /** A large job gains nothing from fusing, and a kernel without an indexed form cannot be fused. */
  get runsAlone(): boolean {
    return this.groups * this.kernel.lanes >= 65536 || !!this.kernel.unindexable;
  }
}
