/** Mappings: where a kernel's bindings come from. */
import { Sampler, type SamplerDescriptor } from "./sampler.ts";
import type { Place } from "../base/source.ts";

/** The size of the push data in bytes. */
export const PUSH_BYTES = 256;

/** A combined index has the image in this many low bits, and the sampler in the rest. */
export const IMAGE_INDEX_BITS = 20;

/** What a binding is declared as. Texel buffers count as images, as in Vulkan. */
export type ResourceKind =
  | "uniform"
  | "readOnlyStorage"
  | "readWriteStorage"
  | "sampler"
  | "sampledImage"
  | "readOnlyImage"
  | "readWriteImage"
  | "combinedImageSampler"
  | "tensor";

/** A member of a resource mask: one kind, both kinds of storage buffer, or every kind of image. */
export type ResourceMask = ResourceKind | "storage" | "image";

/** How a mapping finds its resource. docs/mappings.md has the formula of each. */
export type MappingSource =
  | "constantOffset"
  | "pushIndex"
  | "indirectIndex"
  | "indirectIndexArray"
  | "heapData"
  | "pushData"
  | "pushAddress"
  | "indirectAddress"
  | "recordIndex"
  | "recordData"
  | "recordAddress";

/** The numbers in a mapping's formula, all in bytes. Offsets default to 0 and strides to 32. */
export interface MappingFields {
  /** Added to the heap's start. */
  readonly heapOffset?: number;
  /** Where the index, address or data is in the push data. */
  readonly pushOffset?: number;
  /** Where the index, address or data is in the shader record. */
  readonly recordOffset?: number;
  /** Added to the address in the push data. */
  readonly addressOffset?: number;
  /** Multiplies the index. */
  readonly heapIndexStride?: number;
  /** The distance between the descriptors of neighbouring bindings and array elements. */
  readonly heapArrayStride?: number;
}

/** Where the sampler of a `combined_texture_…` is: the twins of {@link MappingFields}, for the sampler heap. */
export interface SamplerMappingFields {
  /** Added to the sampler heap's start. */
  readonly samplerHeapOffset?: number;
  /** Where the sampler's index or address is in the push data. */
  readonly samplerPushOffset?: number;
  /** Where the sampler's index is in the shader record. */
  readonly samplerRecordOffset?: number;
  /** Added to the address in the push data. */
  readonly samplerAddressOffset?: number;
  /** Multiplies the sampler's index. */
  readonly samplerHeapIndexStride?: number;
  /** The distance between the samplers of neighbouring bindings and array elements. */
  readonly samplerHeapArrayStride?: number;
  /** Whether the image's index holds both: the image in its low 20 bits and the sampler in its high 12. */
  readonly useCombinedImageSamplerIndex?: boolean;
  /** A sampler that is compiled into the kernel, in place of the look-up. It also serves a `sampler` variable. */
  readonly embeddedSampler?: Sampler | SamplerDescriptor;
}

/** Says where some of a kernel's bindings come from. Give `name`, or `group` and `firstBinding`. */
export interface Mapping extends MappingFields, SamplerMappingFields {
  /** The formula. */
  readonly source: MappingSource;
  /** The one WGSL variable that is covered. */
  readonly name?: string;
  /** The `@group` that is covered. */
  readonly group?: number;
  /** The first `@binding` that is covered; 0 by default. */
  readonly firstBinding?: number;
  /** How many bindings are covered; 1 by default. */
  readonly bindingCount?: number;
  /** The kinds of binding that are covered; all by default. */
  readonly resourceMask?: readonly ResourceMask[];
  /** Where the mapping was written, for error messages. */
  readonly place?: Place;
}

/** A mapping with its defaults filled in, as it applies to one binding. */
export interface Locator extends Required<MappingFields> {
  readonly source: MappingSource;
  /** `binding - firstBinding`. */
  readonly position: number;
  /** Which bits of the index count. */
  readonly indexPart: "whole" | "image" | "sampler";
  /** For a combined texture, where its sampler is. */
  readonly sampler?: Locator;
  /** For a sampler, the descriptor that replaces the look-up. */
  readonly embedded?: Uint32Array;
}

const HEAP_FIELDS = ["heapOffset", "heapIndexStride", "heapArrayStride"] as const;

/** For each source: whether it yields a descriptor, uniform data or an address, and the fields it reads. */
export const SOURCES: Readonly<
  Record<MappingSource, { yields: "descriptor" | "data" | "address"; fields: readonly (keyof MappingFields)[] }>
> = {
  constantOffset: { yields: "descriptor", fields: ["heapOffset", "heapArrayStride"] },
  pushIndex: { yields: "descriptor", fields: ["pushOffset", ...HEAP_FIELDS] },
  indirectIndex: { yields: "descriptor", fields: ["pushOffset", "addressOffset", ...HEAP_FIELDS] },
  indirectIndexArray: {
    yields: "descriptor",
    fields: ["pushOffset", "addressOffset", "heapOffset", "heapIndexStride"],
  },
  heapData: { yields: "data", fields: ["heapOffset", "pushOffset"] },
  pushData: { yields: "data", fields: ["pushOffset"] },
  pushAddress: { yields: "address", fields: ["pushOffset"] },
  indirectAddress: { yields: "address", fields: ["pushOffset", "addressOffset"] },
  recordIndex: { yields: "descriptor", fields: ["recordOffset", ...HEAP_FIELDS] },
  recordData: { yields: "data", fields: ["recordOffset"] },
  recordAddress: { yields: "address", fields: ["recordOffset"] },
};

const IMAGES = ["sampledImage", "readOnlyImage", "readWriteImage", "combinedImageSampler"] as const;
export const BUFFER_KINDS: readonly ResourceKind[] = ["uniform", "readOnlyStorage", "readWriteStorage"];
export const ALL_KINDS: readonly ResourceKind[] = [...BUFFER_KINDS, "sampler", ...IMAGES, "tensor"];
export const MASKS: readonly ResourceMask[] = [...ALL_KINDS, "storage", "image"];

export function readsRecord(bindings: readonly { readonly source: string }[]): boolean {
  return bindings.some(({ source }) => source.startsWith("record"));
}

export function kindsIn(mask: ResourceMask): readonly ResourceKind[] {
  return mask === "storage" ? ["readOnlyStorage", "readWriteStorage"] : mask === "image" ? IMAGES : [mask];
}

export function locatorOf(mapping: MappingFields & { source: MappingSource }, position = 0): Locator {
  const { source, heapOffset = 0, pushOffset = 0, recordOffset = 0, addressOffset = 0 } = mapping;
  const { heapIndexStride = 32, heapArrayStride = 32 } = mapping;
  const offsets = { heapOffset, pushOffset, recordOffset, addressOffset };
  return { source, position, indexPart: "whole", ...offsets, heapIndexStride, heapArrayStride };
}

export function twinOf<Field extends keyof MappingFields>(field: Field): `sampler${Capitalize<Field>}` {
  return `sampler${field[0].toUpperCase()}${field.slice(1)}` as `sampler${Capitalize<Field>}`;
}

/** The locator of a binding of `kind`, which for a combined texture holds that of its sampler. */
export function locatorFor(mapping: Mapping, position: number, kind: ResourceKind): Locator {
  const { source, embeddedSampler, useCombinedImageSamplerIndex } = mapping;
  const own = locatorOf(mapping, position);
  const embedded = embeddedSampler && Sampler.wordsOf(embeddedSampler);
  if (kind === "sampler") return { ...own, embedded };
  if (kind !== "combinedImageSampler") return own;
  const twins = Object.fromEntries(SOURCES[source].fields.map((field) => [field, mapping[twinOf(field)]]));
  const sampler = { ...locatorOf({ source, ...twins }, position), embedded };
  if (!useCombinedImageSamplerIndex) return { ...own, sampler };
  const { pushOffset, recordOffset, addressOffset } = own;
  const shared = { pushOffset, recordOffset, addressOffset };
  return { ...own, indexPart: "image", sampler: { ...sampler, ...shared, indexPart: "sampler" } };
}

/** `mapping` as plain data, which survives `structuredClone`. */
export function plainMapping(mapping: Mapping): Mapping {
  const sampler = mapping.embeddedSampler;
  return sampler instanceof Sampler ? { ...mapping, embeddedSampler: sampler.descriptor } : mapping;
}

/** How many bytes at `pushOffset` a source reads, for a binding of `size` bytes. */
export function pushBytesRead(source: MappingSource, size: number): number {
  if (!SOURCES[source].fields.includes("pushOffset")) return 0;
  return source === "pushData" ? size : source === "pushIndex" || source === "heapData" ? 4 : 8;
}
