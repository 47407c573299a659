/** `:heap`. It shows the slots as the device holds them, and so also what kernels have written. */
import type { Heap, Inspection, Target } from "../../runtime/mod.ts";
import { plural } from "../../runtime/base/validate.ts";

const MOST_SHOWN = 64;

function describeSlot({ kind, text, resource, offset }: Target): string {
  if (kind === "freed") return kind;
  if (kind === "data") return `data ${text}`;
  const place = resource ? ` ${resource.label}${offset ? ` + ${offset}` : ""}` : "";
  return `${kind === "texelBuffer" ? "texel buffer" : kind}${place}, ${text}`;
}

/** A line for `heap`, and one for each slot that is not empty. */
export async function describeHeap(inspection: Inspection, heap: Heap<unknown>): Promise<string[]> {
  const { targets, used } = await inspection.slots(heap, MOST_SHOWN);
  return [
    `${heap.label}: ${used} of ${plural(heap.length, "slot")} set${inspection.bound.includes(heap) ? ", bound" : ""}`,
    ...targets.map((target) => `  [${target.slot}] ${describeSlot(target)}`),
    ...used > targets.length ? [`  … ${used - targets.length} more`] : [],
  ];
}
