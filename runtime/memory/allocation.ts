import type { Block } from "./allocator.ts";

/** Every allocation starts on a multiple of this, which WebGPU accepts as any binding's offset. */
export const GRANULE = 256;

/** The granules that an allocation of `size` bytes takes. An empty one takes one too, to have an address of its own. */
export function granulesFor(size: number): number {
  return Math.max(1, Math.ceil(size / GRANULE));
}

/** A copy that the host keeps of an allocation's bytes, for as long as it can know them. Heaps have one. */
export interface Mirror {
  wrote(offset: number, bytes: Uint8Array): void;
  /** The device has written, or may have, and the host does not know what. Says whether it knew anything. */
  spoil(): boolean;
  /** A copy of the bytes, if all are known. */
  known(offset: number, size: number): Uint8Array | undefined;
}

/** What an allocation has in place of a note. After the device has written to it, it `NEVER` has one again. */
export const NOTE = { ZEROS: -1, LOST: -2, NEVER: -3 } as const;

/** It is also the range of all its bytes. */
export class Allocation implements Range {
  readonly allocation: Allocation = this;
  readonly address: number;
  readonly size: number;
  /** Tells this allocation from every other that has had its address. It is never 0. */
  readonly serial: number;
  readonly label: string | undefined;
  /** Absent once it is freed. */
  block: Block | undefined;
  /** Its key in the memory's index. */
  handle = 0;
  mirror: Mirror | undefined = undefined;
  /** The resource or tensor layout that owns it. Scratch memory has none. */
  tenant: object | undefined = undefined;
  /** Whether its address or a descriptor of it was ever made, so that a kernel could reach it unannounced. */
  exposed = false;
  /** The heap in which the host has ever put a descriptor of it. */
  listedIn: Mirror | "several" | undefined = undefined;
  /** Whether it is Cairn's own, and so does not count as allocated. */
  isScratch = false;
  /** Goes up as each write that is known to reach it enters the stream. */
  version = 0;
  /** Where the host has noted its bytes (see notebook.ts), or one of {@link NOTE}. */
  note: number = NOTE.ZEROS;
  /** Whether anything that was worked out once relies on its being live. See schedule/watch.ts. */
  watched = false;

  constructor(block: Block, size: number, serial: number, label: string | undefined) {
    this.address = block.start * GRANULE;
    this.block = block;
    this.size = size;
    this.serial = serial;
    this.label = label;
  }

  /** How messages refer to it. */
  get name(): string {
    return this.label === undefined ? `the resource at 0x${this.address.toString(16)}` : JSON.stringify(this.label);
  }
}

/** Some of the bytes of an allocation. */
export interface Range {
  readonly allocation: Allocation;
  readonly address: number;
  readonly size: number;
}
