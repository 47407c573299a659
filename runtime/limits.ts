import { MOST_GENERATED_GROUPS } from "./launch/sequence_plan.ts";
import { MOST_GROUPS, MOST_RESOURCE_SLOTS, MOST_SAMPLER_SLOTS, MOST_SEQUENCES } from "./model/limits.ts";
import { DESCRIPTOR_BYTES } from "./model/descriptor.ts";
import { PUSH_BYTES } from "./model/mapping.ts";
import { MOST_IMAGE_SIZE } from "./model/shape.ts";
import { LARGEST_ALLOCATION, type Memory } from "./memory/memory.ts";

/** The kinds of descriptor whose sizes Vulkan tells apart. */
const DESCRIPTORS = ["buffer", "image", "sampler", "tensor"] as const;

/** The bytes in each kind of descriptor, and what its offset in a heap and a heap's address are multiples of. */
export type DescriptorLimits = {
  readonly [
    Name in
      | `${"buffer" | "image" | "sampler" | "tensor"}Descriptor${"Size" | "Alignment"}`
      | `${"resource" | "sampler"}HeapAlignment`
  ]: number;
};

/** Cairn's limits on one device. */
export interface Limits extends DescriptorLimits {
  /** The bytes in a page of memory. A buffer that is no larger can be bound natively. */
  readonly pageSize: number;
  /** The bytes in one buffer. */
  readonly maxBufferSize: number;
  /** The bytes in all resources together, if the device has that much. */
  readonly maxMemory: number;
  /** The bytes of pages that one job can reach. */
  readonly maxReachableMemory: number;
  /** The slots in a resource heap. */
  readonly maxResourceSlots: number;
  /** The slots in a sampler heap. */
  readonly maxSamplerSlots: number;
  /** The width, height, depth or layers of an image. */
  readonly maxImageSize: number;
  /** The bytes of push data. */
  readonly pushDataSize: number;
  /** The workgroups in a job that the host sizes. */
  readonly maxGroups: number;
  /** The workgroups in a sequence or an indirect dispatch. */
  readonly maxGeneratedGroups: number;
  /** The sequences in one `execute`. */
  readonly maxSequences: number;
}

export function limitsOf(memory: Memory): Limits {
  const names = DESCRIPTORS.flatMap((kind) => [`${kind}DescriptorSize`, `${kind}DescriptorAlignment`]);
  const entries = [...names, "resourceHeapAlignment", "samplerHeapAlignment"].map((name) => [name, DESCRIPTOR_BYTES]);
  return {
    pageSize: memory.pages.size,
    maxBufferSize: Math.min(LARGEST_ALLOCATION, memory.limit),
    maxMemory: memory.limit,
    maxReachableMemory: Math.min(memory.pages.bindable * memory.pages.size, memory.limit),
    maxResourceSlots: MOST_RESOURCE_SLOTS,
    maxSamplerSlots: MOST_SAMPLER_SLOTS,
    maxImageSize: MOST_IMAGE_SIZE,
    pushDataSize: PUSH_BYTES,
    maxGroups: MOST_GROUPS,
    maxGeneratedGroups: MOST_GENERATED_GROUPS,
    maxSequences: MOST_SEQUENCES,
    ...Object.fromEntries(entries) as DescriptorLimits,
  };
}
