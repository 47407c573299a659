/**
 * The manifest, which docs/capture.md describes. Later releases must read it, so it holds only what is
 * public: addresses, serial numbers, descriptor bits, WGSL with its options, and arguments by name.
 */
import type { KernelOptions } from "../compiler/analysis.ts";
import type { ImageDescriptor } from "../model/shape.ts";

/** Allocations start on multiples of this, and take whole multiples of it. */
export const ALIGNMENT = 256;

/** Bytes in the file's data. */
export type Data = readonly [offset: number, length: number];
/** Bytes of a live allocation. */
export type Span = readonly [serial: number, address: number, size: number];

/** A type refers to earlier ones by their positions. */
export type StoredType =
  | { readonly kind: "named"; readonly name: string }
  | { readonly kind: "array"; readonly element: number; readonly count: number }
  | {
    readonly kind: "struct";
    readonly name: string;
    readonly size: number;
    readonly align: number;
    readonly fields: readonly { readonly name: string; readonly offset: number; readonly type: number }[];
  };

export type Contents =
  | { readonly kind: "buffer"; readonly type: number; readonly stride: number }
  | { readonly kind: "image"; readonly image: Omit<ImageDescriptor, "data" | "label"> }
  | { readonly kind: "heap"; readonly of: "resources" | "samplers"; readonly addressTaken: boolean }
  | { readonly kind: "layout" };

export interface StoredKernel {
  readonly source: string;
  readonly options: KernelOptions;
  /** Cairn ran it on the user's behalf. */
  readonly internal?: boolean;
}

export type StoredArgument = null | { readonly buffer: Span } | { readonly value: Data } | {
  readonly descriptors: Data;
};

export interface StoredCall {
  readonly kernel: number;
  readonly push: Data;
  readonly args: Readonly<Record<string, StoredArgument | readonly StoredArgument[]>>;
}

export interface StoredJob extends StoredCall {
  readonly groups: readonly number[];
  readonly record: number;
}

export interface StoredStream {
  readonly buffer: Span;
  readonly offset: number;
  readonly stride: number;
  readonly divisor: number;
}

export type StoredToken =
  | { readonly type: "kernel"; readonly from?: StoredStream }
  | { readonly type: "push"; readonly offset: number; readonly size: number; readonly from: StoredStream }
  | { readonly type: "sequenceIndex"; readonly offset: number }
  | { readonly type: "record" | "dispatch"; readonly from: StoredStream };

export interface Execute {
  readonly op: "execute";
  readonly calls: readonly StoredCall[];
  readonly tokens: readonly StoredToken[];
  readonly max: number;
  readonly count?: Span;
  readonly order?: Span;
  readonly unordered: boolean;
}

/** What a list can hold. */
export type StoredCommand =
  | { readonly op: "write"; readonly to: Span; readonly data: Data }
  | { readonly op: "copy"; readonly from: Span; readonly to: Span }
  | { readonly op: "bind"; readonly heap: number }
  | { readonly op: "bindSpan"; readonly of: "resources" | "samplers"; readonly span: Span }
  | { readonly op: "dispatch"; readonly job: StoredJob }
  | { readonly op: "indirect"; readonly call: StoredCall; readonly record: number; readonly groups: Span }
  | { readonly op: "batch"; readonly length: number; readonly jobs: readonly (StoredJob & { number: number })[] }
  | Execute
  | { readonly op: "run"; readonly list: number; readonly times: number; readonly failed?: boolean };

export interface Allocate {
  readonly op: "allocate";
  readonly span: Span;
  readonly label?: string;
  readonly contents: Contents;
  readonly data: Data;
}

export type Step =
  | StoredCommand
  | Allocate
  | { readonly op: "free"; readonly serial: number }
  | { readonly op: "unbind"; readonly of: "resources" | "samplers" }
  | { readonly op: "list"; readonly commands: readonly StoredCommand[] };

export interface Manifest {
  readonly checked: boolean;
  /** The end of the highest allocation. */
  readonly extent: number;
  /** The serial number that was given out last. */
  readonly serial: number;
  readonly types: readonly StoredType[];
  readonly kernels: readonly StoredKernel[];
  readonly steps: readonly Step[];
  readonly lists: readonly { readonly name: string; readonly list: number }[];
  /** The push data at the end. */
  readonly push: Data;
  /** One for each allocation that is live at the end. */
  readonly results: readonly { readonly serial: number; readonly sha256: string }[];
}

/** The address after the padding of `span`, a whole allocation. */
export function endOf([, address, size]: Span): number {
  return address + Math.max(1, Math.ceil(size / ALIGNMENT)) * ALIGNMENT;
}

export function extentOf(steps: readonly Step[]): number {
  return steps.reduce((most, step) => step.op === "allocate" ? Math.max(most, endOf(step.span)) : most, ALIGNMENT);
}
