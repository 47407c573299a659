/** The formulas of docs/mappings.md, as far as the host can work them out. The compiler's locators.ts has them as WGSL. */
import { IMAGE_INDEX_BITS, type Locator, SOURCES } from "./mapping.ts";

/** What the formulas read of a job. Here and below, `undefined` stands for a number that only the GPU will know. */
export interface Terms {
  /** The `u32` at a byte offset in the push data. */
  push(offset: number): number | undefined;
  /** The address of the shader record. */
  record(): number | undefined;
}

/** Where a mapping leads. */
export type Location =
  /** The descriptors at `first + i * stride` bytes in a heap. */
  | { readonly kind: "slots"; readonly first: number | undefined; readonly stride: number }
  | { readonly kind: "pushData"; readonly offset: number }
  | { readonly kind: "heapData"; readonly offset: number | undefined }
  /** The binding's own bytes. */
  | { readonly kind: "memory"; readonly address: number | undefined }
  /** The bytes in which the GPU will find the binding's index or address. */
  | {
    readonly kind: "table";
    readonly address: number | undefined;
    readonly size: number;
    readonly holds: "index" | "address";
  };

function plus(term: number | undefined, offset: number): number | undefined {
  return term === undefined ? undefined : term + offset;
}

function pushedAddress({ pushOffset }: Locator, terms: Terms): number | undefined {
  const high = terms.push(pushOffset + 4);
  return high === undefined ? undefined : plus(terms.push(pushOffset), high * 2 ** 32);
}

function pushedIndex({ pushOffset, indexPart }: Locator, terms: Terms): number | undefined {
  const word = terms.push(pushOffset);
  if (word === undefined || indexPart === "whole") return word;
  return indexPart === "image" ? word % 2 ** IMAGE_INDEX_BITS : word >>> IMAGE_INDEX_BITS;
}

function slots(from: Locator, index: number | undefined): Location {
  const first = plus(index && index * from.heapIndexStride, from.heapOffset + from.position * from.heapArrayStride);
  return { kind: "slots", first, stride: from.heapArrayStride };
}

function table({ source, position }: Locator, address: number | undefined, count: number): Location {
  if (SOURCES[source].yields === "address") return { kind: "table", address, size: 8, holds: "address" };
  return { kind: "table", address, size: source === "indirectIndexArray" ? 4 * (position + count) : 4, holds: "index" };
}

/** Follows the mapping of a binding that has `count` elements. */
export function follow(from: Locator, terms: Terms, count = 1): Location {
  switch (from.source) {
    case "constantOffset":
      return slots(from, 0);
    case "pushIndex":
      return slots(from, pushedIndex(from, terms));
    case "pushData":
      return { kind: "pushData", offset: from.pushOffset };
    case "heapData":
      return { kind: "heapData", offset: plus(terms.push(from.pushOffset), from.heapOffset) };
    case "pushAddress":
      return { kind: "memory", address: pushedAddress(from, terms) };
    case "recordData":
      return { kind: "memory", address: plus(terms.record(), from.recordOffset) };
    case "recordIndex":
    case "recordAddress":
      return table(from, plus(terms.record(), from.recordOffset), count);
    case "indirectIndex":
    case "indirectIndexArray":
    case "indirectAddress":
      return table(from, plus(pushedAddress(from, terms), from.addressOffset), count);
  }
}
