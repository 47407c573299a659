import type { BindingInfo } from "../compiler/program.ts";
import type { Heap } from "../resources/heap.ts";
import type { Resource } from "../resources/resource.ts";

/** What a heap slot holds, or a binding stands for. */
export interface Target {
  /** `data` is plain bytes or a value, `wild` an address of nothing live, and `unknown` what only the GPU can tell. */
  readonly kind:
    | "buffer"
    | "image"
    | "sampler"
    | "texelBuffer"
    | "tensor"
    | "null"
    | "freed"
    | "data"
    | "wild"
    | "unknown";
  /** One line that says the rest: the size, format or value, say, but not the resource's label. */
  readonly text: string;
  /** The heap slot that it is in. */
  readonly slot?: number;
  /** The whole buffer, image or heap that it lies in. For `unknown`, the one in which the GPU will look it up. */
  readonly resource?: Resource;
  /** Where it starts in that resource, in bytes. */
  readonly offset?: number;
}

/** A binding of one job, as far as the host can follow it. */
export interface ResolvedBinding extends Pick<BindingInfo, "name" | "source" | "written"> {
  /** Its target; two for a combined texture; or those of the first 8 elements of a `binding_array`. */
  readonly targets: readonly Target[];
  /** How many elements are left out. */
  readonly omitted: number;
}

/** One job of a dispatch. See {@link DispatchInfo.inspect}. */
export interface JobInfo {
  /** Its position in its batch, if it is in one. */
  readonly number?: number;
  /** Its workgroups along each axis, unless the GPU decides them. */
  readonly groups?: readonly [number, number, number];
  /** The words of push data up to the last that the kernel reads; `null` for one that the GPU writes. */
  readonly push: readonly (number | null)[];
  /** The bindings that the entry point uses. */
  readonly bindings: readonly ResolvedBinding[];
}

/** A runtime's memory at one moment. See {@link inspect}. */
export interface Inspection {
  /** The live buffers, images and heaps, by address. */
  readonly resources: readonly Resource[];
  /** The heaps that are bound. */
  readonly bound: readonly Heap<unknown>[];
  /** Reads `heap` as `readBytes` does, and gives the first `most` slots that are not empty and the count of them all. */
  slots(heap: Heap<unknown>, most?: number): Promise<{ readonly targets: readonly Target[]; readonly used: number }>;
}
