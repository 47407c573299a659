import { resourceName } from "../base/scalar_text.ts";
import type { Block } from "./allocator.ts";

/** Every allocation starts on a multiple of this, which WebGPU accepts as any binding's offset. */
export const GRANULE = 256;

/** The granules that an allocation of `size` bytes takes. An empty one takes one too, to have an address of its own. */
export function granulesFor(size: number): number {
  return Math.max(1, Math.ceil(size / GRANULE));
}

/** The bytes that `allocation` takes up, padding included. */
export function paddedSize({ size }: Allocation): number {
  return granulesFor(size) * GRANULE;
}

/** Addresses that one binding can reach. */
export interface Page {
  readonly start: number;
  readonly end: number;
  /** The address after the last byte that it has memory for. */
  readonly backed: number;
  /** Valid if it has any memory. */
  readonly buffer: GPUBuffer;
  /** The address of that buffer's first byte. */
  readonly origin: number;
  /** Present if the buffer is someone else's. */
  readonly importedAs?: Allocation;
}

export type UsageFlag = "COPY_SRC" | "COPY_DST" | "STORAGE" | "UNIFORM";

/** What an imported allocation has besides. Its bytes can change behind the host's back. */
export interface Foreign {
  /** How many imports share it. */
  users: number;
  readonly pages: readonly Page[];
  readonly isMapped: boolean;
  pageAt(address: number): Page;
  allows(flag: UsageFlag): boolean;
  /** Throws unless it is unmapped and has one of `flags`. `doing` completes "it cannot be". */
  require(doing: string, ...flags: UsageFlag[]): void;
}

/** A copy that the host keeps of some bytes, for as long as it can know them. Heaps have one. */
export interface Mirror extends Range {
  /** The bytes may reach past it on either side. */
  wrote(address: number, bytes: Uint8Array): void;
  /** The device has written, or may have, and the host does not know what. Says whether it knew anything. */
  spoil(): boolean;
  /** A copy of the bytes from `offset` in it, if all are known. */
  known(offset: number, size: number): Uint8Array | undefined;
}

const NO_MIRRORS: readonly Mirror[] = [];

function overlapping({ allocation: { mirrors }, address, size }: Range): Mirror[] {
  return mirrors.filter((mirror) => mirror.address < address + size && address < mirror.address + mirror.size);
}

/** The mirrors that have any of the bytes of `range`. */
export function mirrorsOf(range: Range): readonly Mirror[] {
  const { mirrors, size } = range.allocation;
  return mirrors.length === 0 || mirrors.length === 1 && mirrors[0].size === size ? mirrors : overlapping(range);
}

/** Tells the mirrors of `target` that `bytes` go there, or without them, that something unknown does. */
export function tellMirrors(target: Range, bytes?: Uint8Array): void {
  for (const mirror of mirrorsOf(target)) bytes ? mirror.wrote(target.address, bytes) : mirror.spoil();
}

/** What an allocation has in place of a note. After the device has written to it, it `NEVER` has one again. */
export const NOTE = { ZEROS: -1, LOST: -2, NEVER: -3 } as const;

/** It is also the range of all its bytes. */
export class Allocation implements Range {
  readonly allocation: Allocation = this;
  readonly address: number;
  readonly size: number;
  /** The bytes that kernels see: its size, or that and the zeros up to the end of its last word. */
  readonly extent: number;
  /** Tells this allocation from every other that has had its address. It is never 0. */
  readonly serial: number;
  readonly label: string | undefined;
  /** Absent once it is freed. */
  block: Block | undefined;
  /** Its key in the memory's index. */
  handle = 0;
  /** Those of the heaps in it. */
  mirrors: readonly Mirror[] = NO_MIRRORS;
  foreign: Foreign | undefined = undefined;
  /** The resource or tensor layout that owns it. Scratch memory has none. */
  tenant: object | undefined = undefined;
  /** Whether its address or a descriptor of it was ever made, so that a kernel could reach it unannounced. */
  exposed = false;
  /** The heap in which the host has ever put a descriptor of it. */
  listedIn: Mirror | "several" | undefined = undefined;
  /** Whether it counts as allocated, which scratch and imported memory do not. */
  counts = true;
  /** Goes up as each write that is known to reach it enters the stream. */
  version = 0;
  /** Where the host has noted its bytes (see notebook.ts), or one of {@link NOTE}. */
  note: number = NOTE.ZEROS;
  /** The position in the stream at which it got its first contents. */
  filledAt = 0;
  /** Those contents, in whole words and up to the zeros at their end, if the host still has them. */
  firstContents: Uint8Array | undefined = undefined;
  /** Whether anything that was worked out once relies on its being live. See schedule/watch.ts. */
  watched = false;

  constructor(block: Block, size: number, serial: number, label: string | undefined, showsPadding = false) {
    this.extent = showsPadding ? 4 * Math.ceil(size / 4) : size;
    this.address = block.start * GRANULE;
    this.block = block;
    this.size = size;
    this.serial = serial;
    this.label = label;
  }

  /** How messages refer to it. */
  get name(): string {
    return resourceName(this);
  }
}

/** Some of the bytes of an allocation. */
export interface Range {
  readonly allocation: Allocation;
  readonly address: number;
  readonly size: number;
}
