import { UsageError } from "./base/errors.ts";
import { DESCRIPTOR_WORDS } from "./model/descriptor.ts";
import { Heap } from "./resources/heap.ts";
import { checkResource, Resource } from "./resources/resource.ts";
import { Runtime } from "./runtime.ts";
import { checkInteger, describe } from "./base/validate.ts";
import { slotTarget } from "./jobs/targets.ts";
import type { Inspection, Target } from "./jobs/job_info.ts";

/**
 * Lists what is in the memory of `gpu` now, and decodes its heaps.
 *
 * ```ts
 * import { inspect, Runtime } from "@cairn/gpu";
 *
 * await using gpu = await Runtime.create();
 * const heap = gpu.resourceHeap(8);
 * heap.set(3, gpu.buffer("f32", 4, { label: "x" }));
 * const { targets } = await inspect(gpu).slots(heap);
 * console.log(targets[0].resource?.label); // → x
 * ```
 */
export function inspect(gpu: Runtime): Inspection {
  if (!(gpu instanceof Runtime)) throw new UsageError(`only a Runtime can be inspected, not ${describe(gpu)}`);
  const { memory, heaps, stream } = gpu.queue.machine;
  stream.device.checkUsable();
  const tenants = memory.allocations().sort((a, b) => a.address - b.address).map(({ tenant }) => tenant);
  return {
    resources: tenants.filter((tenant) => tenant instanceof Resource),
    bound: Object.values(heaps.bound).flatMap((mirror) => mirror?.tenant as Heap<unknown> ?? []),
    async slots(heap, most = Number.MAX_SAFE_INTEGER) {
      if (!(heap instanceof Heap)) throw new UsageError(`only a heap has slots, not ${describe(heap)}`);
      checkInteger(most, "the number of slots to give");
      const words = new Uint32Array((await checkResource(heap, gpu.queue, "the heap").readBytes()).buffer);
      const targets: Target[] = [];
      let used = 0;
      for (let at = 0; at < words.length; at++) {
        if (words[at] === 0) continue;
        const slot = Math.floor(at / DESCRIPTOR_WORDS);
        if (used++ < most) targets.push(slotTarget(memory, words, slot));
        at = (slot + 1) * DESCRIPTOR_WORDS - 1;
      }
      return { targets, used };
    },
  };
}
