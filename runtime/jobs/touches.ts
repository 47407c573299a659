import type { Heaps } from "../memory/heaps.ts";
import type { Allocation } from "../memory/allocation.ts";
import type { Memory } from "../memory/memory.ts";
import type { EncodedJob } from "./encoded_job.ts";

export interface Touch {
  port: number;
  allocation: Allocation;
  address: number;
  size: number;
  writes: boolean;
}

/** A port whose memory the host cannot name: it is any resource in the bound heap, or anything at all. */
export interface Unbounded {
  readonly port: number;
  readonly within: "heap" | "memory";
  readonly writes: boolean;
}

/** The memory that one job can touch. footprint.ts fills it in. */
export class Touches {
  /** Only the first `count` are this job's. */
  readonly touches: Touch[] = [];
  count = 0;
  readonly unbounded: Unbounded[] = [];
  /** Whether a descriptor withholds a write that the kernel makes, which a native binding cannot. */
  withholdsWrites = false;
  protected readonly memory: Memory;
  protected readonly heaps: Heaps;
  protected job!: EncodedJob;

  constructor(memory: Memory, heaps: Heaps) {
    this.memory = memory;
    this.heaps = heaps;
  }

  protected begin(job: EncodedJob): void {
    this.job = job;
    this.count = 0;
    this.withholdsWrites = false;
    if (this.unbounded.length > 0) this.unbounded.length = 0;
  }

  /** Tells the host's copies of memory what the job may overwrite. */
  applyWrites(): void {
    for (let index = 0; index < this.count; index++) {
      const { allocation, writes } = this.touches[index];
      if (!writes) continue;
      allocation.version++;
      allocation.mirror?.spoil();
    }
    if (this.writesUnbounded) this.heaps.spoilExposed();
  }

  get writesUnbounded(): boolean {
    return this.unbounded.length > 0 && this.unbounded.some(({ writes }) => writes);
  }

  protected writes(port: number): boolean {
    return this.job.kernel.lowered.usage[port]?.writes ?? false;
  }

  protected touch(
    port: number,
    allocation: Allocation,
    address: number,
    size: number,
    writes: boolean = this.writes(port),
  ): void {
    const touch = this.touches[this.count++] ??= { port, allocation, address, size, writes };
    touch.port = port;
    touch.allocation = allocation;
    touch.address = address;
    touch.size = size;
    touch.writes = writes;
  }

  protected anywhere(port: number, within: Unbounded["within"]): void {
    this.unbounded.push({ port, within, writes: this.writes(port) });
  }

  /** Up to `size` bytes at `address`, as far as the allocation there goes. */
  protected addressed(port: number, address: number, size: number): void {
    if (address === 0) return;
    const allocation = this.memory.find(address);
    if (!allocation) return this.anywhere(port, "memory");
    this.touch(port, allocation, address, Math.max(0, Math.min(size, allocation.address + allocation.size - address)));
  }
}
