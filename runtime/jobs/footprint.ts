/** The memory that a piece of work can touch. It decides what must wait for what, and what a dispatch must bind. */
import type { Access } from "../compiler/analyses/accesses.ts";
import { mirrorsOf, type Range } from "../memory/allocation.ts";
import type { Heaps } from "../memory/heaps.ts";

/** The port of bytes that no kernel of the user's reaches: a transfer's, or the counts of an indirect dispatch. */
export const NO_PORT = -1;

export interface Touch extends Range {
  readonly port: number;
  readonly access: Access;
}

/** A port whose memory the host cannot name: it is any resource in the bound heap, or anything at all. */
export interface Unbounded {
  readonly port: number;
  readonly within: "heap" | "memory";
  readonly writes: boolean;
}

/** Bytes that the host knew to be in a heap, by their address. */
export type Glimpse = ReadonlyMap<number, Uint8Array>;

/** It is true of the moment when the work was issued, whatever happens to the heaps before that runs. */
export interface Footprint {
  readonly touches: readonly Touch[];
  readonly unbounded: readonly Unbounded[];
  /** Whether a descriptor withholds a write that the kernel makes, which a native binding cannot. */
  readonly withholdsWrites: boolean;
  /** Whether it depends on which heaps are bound. */
  readonly usesHeaps: boolean;
  /** What inspecting the job will need of the heaps. It is taken only where there is an `onDispatch`. */
  readonly glimpse: Glimpse | undefined;
}

export const BOUNDED: readonly Unbounded[] = [];

export function touchOf({ allocation, address, size }: Range, access: Access): Touch {
  return { port: NO_PORT, allocation, address, size, access };
}

/** The footprint of work that touches just this. */
export function footprintOf(touches: readonly Touch[]): Footprint {
  return { touches, unbounded: BOUNDED, withholdsWrites: false, usesHeaps: false, glimpse: undefined };
}

export function changesHeap(touch: Touch): boolean {
  return touch.access !== "read" && touch.allocation.mirrors.length > 0 && mirrorsOf(touch).length > 0;
}

/** Makes the host forget the heaps that the work may write, and says whether it knew anything of them. */
export function spoilMirrors(footprint: Footprint, heaps: Heaps): boolean {
  let knew = writesUnbounded(footprint) && heaps.spoilExposed();
  for (let index = 0; index < footprint.touches.length; index++) {
    const touch = footprint.touches[index];
    if (changesHeap(touch)) { for (const mirror of mirrorsOf(touch)) knew = mirror.spoil() || knew; }
  }
  return knew;
}

export function writesUnbounded({ unbounded }: Footprint): boolean {
  return unbounded.length > 0 && unbounded.some(({ writes }) => writes);
}
