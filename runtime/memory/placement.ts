/** Allocations at addresses that someone else has chosen, which is how a replay gets those of its capture. */
import { OutOfMemoryError } from "../base/errors.ts";
import { Allocation, GRANULE, granulesFor } from "./allocation.ts";
import { type Block, blockAt } from "./allocator.ts";
import { type Memory, MOST_HELD_BYTES } from "./memory.ts";

function refuse({ limit }: Pick<Memory, "limit">, needed: number): never {
  throw new OutOfMemoryError(`the capture needs ${needed} bytes, and the memory limit is ${limit}`);
}

/** The device memory that pages of `pageSize` take, if each has room for its part of `spans`. */
function bytesReserved(spans: readonly (readonly number[])[], pageSize: number): number {
  const tops: number[] = [];
  for (const [, address, size] of spans) {
    const end = address + granulesFor(size) * GRANULE;
    for (let page = Math.floor(address / pageSize); page * pageSize < end; page++) {
      tops[page] = Math.max(tops[page] ?? 0, Math.min(end - page * pageSize, pageSize));
    }
  }
  return tops.reduce((sum, top) => sum + top, 0);
}

/**
 * Withholds the addresses below an end from the allocator of an unused memory, so that Cairn's scratch memory never
 * stands where something is yet to be placed.
 */
export class Placement {
  readonly #memory: Memory;
  readonly #withheld: Block | undefined;

  /** `spans` are all that will be placed, up to `end`. The allocator's own serial numbers go on from `serial`. */
  constructor(memory: Memory, spans: readonly (readonly number[])[], end: number, serial: number) {
    const reserved = bytesReserved(spans, memory.pages.size) - GRANULE;
    // The addresses of a capture have gaps where memory was held, which its resources do not need.
    if (reserved > memory.limit + 2 * MOST_HELD_BYTES) refuse(memory, reserved);
    if (end > memory.pages.addressSpace) refuse({ limit: memory.pages.addressSpace }, end);
    this.#memory = memory;
    memory.serial = serial;
    while (memory.pages.extent < end) memory.addPage(true);
    memory.placedBelow = end;
    this.#withheld = end > GRANULE ? memory.allocator.allocate(end / GRANULE - 1) : undefined;
  }

  /** The caller has made sure that nothing live is there. */
  place(
    [serial, address, size]: readonly number[],
    label: string | undefined,
    contents: Uint8Array,
    showsPadding: boolean,
  ): Allocation {
    const memory = this.#memory;
    const block = blockAt(address / GRANULE, granulesFor(size));
    const needed = memory.allocated + block.size * GRANULE;
    if (needed > memory.limit) refuse(memory, needed);
    for (let granule = 0; memory.held > 0 && granule < block.size; granule++) {
      if (memory.occupants.at(address + granule * GRANULE)) memory.stream.gather("the capture uses freed memory again");
    }
    return memory.admit(new Allocation(block, size, serial, label, showsPadding), contents);
  }

  /** Gives the allocator the gaps between the `placed` allocations that are still live, which are in address order. */
  finish(placed: readonly Allocation[]): void {
    const { allocator } = this.#memory;
    this.#memory.placedBelow = 0;
    const gaps: Block[] = [];
    let rest = this.#withheld;
    const take = (size: number): Block => {
      const block = rest!;
      rest = block.size > size ? allocator.split(block, size) : undefined;
      return block;
    };
    for (const allocation of placed) {
      const { start, size } = allocation.block!;
      if (start > rest!.start) gaps.push(take(start - rest!.start));
      allocation.block = take(size);
    }
    for (const gap of rest ? [...gaps, rest] : gaps) allocator.free(gap);
  }
}
