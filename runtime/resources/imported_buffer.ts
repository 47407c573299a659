import type { Allocation } from "../memory/allocation.ts";
import type { DataType } from "../model/data_type.ts";
import { DeviceBuffer } from "./buffer.ts";
import { type Owner, WHOLE } from "./resource.ts";

/** One import of a `GPUBuffer`. Several of the same share an allocation, which ends with the last of them. */
export class ImportedBuffer extends DeviceBuffer {
  #isOpen = true;

  constructor(owner: Owner, allocation: Allocation, type: DataType) {
    super(owner, allocation, WHOLE, type);
    allocation.foreign!.users++;
  }

  override get destroyed(): boolean {
    return !this.#isOpen || super.destroyed;
  }

  override destroy(): void {
    if (this.destroyed) return;
    const foreign = this.range.allocation.foreign!;
    if (foreign.users === 1) super.destroy();
    foreign.users--;
    this.#isOpen = false;
  }
}
