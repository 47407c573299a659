/** The limits that are the same on every device, and the checks that hold requests to them. */
import { LimitError, UsageError } from "../base/errors.ts";
import { checkInteger } from "../base/validate.ts";
import { PUSH_BYTES } from "./mapping.ts";

export const MOST_RESOURCE_SLOTS = 2 ** 20;
export const MOST_SAMPLER_SLOTS = 4096;
export const MOST_GROUPS = 2 ** 31;
export const MOST_SEQUENCES = 2 ** 22;

/** How many slots a heap of this kind can have. */
export function mostHeapSlots(kind: "resources" | "samplers"): number {
  return kind === "samplers" ? MOST_SAMPLER_SLOTS : MOST_RESOURCE_SLOTS;
}

/** Returns `slots` if a heap of this kind can have so many. */
export function checkHeapSlots(kind: "resources" | "samplers", slots: number): number {
  const most = mostHeapSlots(kind);
  if (checkInteger(slots, "a heap's number of slots", 1) <= most) return slots;
  throw new LimitError(`the heap asks for ${slots} slots; the limit is ${most}`, { fix: `use from 1 to ${most}` });
}

/** Returns `max` if one `execute` can run so many sequences. */
export function checkSequenceCount(max: number): number {
  return checkInteger(max, "max", 0, MOST_SEQUENCES);
}

/** Throws unless `size` bytes can be pushed at `offset`. */
export function checkPushRange(offset: number, size: number): void {
  const refuse = (reason: string, rule: string): never => {
    throw new UsageError(reason, { vuid: `VUID-VkPushDataInfoEXT-${rule}` });
  };
  if (offset % 4 !== 0) refuse(`a push offset must be a multiple of 4, not ${offset}`, "offset-11418");
  if (size % 4 !== 0) refuse(`push data must be a multiple of 4 bytes, not ${size}`, "data-11419");
  if (offset + size > PUSH_BYTES) {
    refuse(`${size} bytes at offset ${offset} do not fit in the ${PUSH_BYTES} bytes of push data`, "offset-11243");
  }
}

/** The workgroups of a grid that is `extent` in `unit`. Those along each axis are written to `words` from `at` on. */
export function countGroups(
  extent: number | readonly number[],
  unit: "threads" | "groups",
  workgroupSize: readonly number[],
  words: Uint32Array = new Uint32Array(3),
  at = 0,
): number {
  const isList = Array.isArray(extent);
  if (isList && (extent.length < 1 || extent.length > 3)) {
    throw new UsageError(`${unit} takes one to three numbers, not ${extent.length}`);
  }
  let groups = words[at] = words[at + 1] = words[at + 2] = 1;
  for (let axis = 0, axes = isList ? extent.length : 1; axis < axes; axis++) {
    const given = checkInteger(isList ? extent[axis] : extent, unit);
    const count = unit === "groups" ? given : Math.ceil(given / workgroupSize[axis]);
    if (count * workgroupSize[axis] >= 2 ** 32) {
      throw new LimitError(
        `the dispatch asks for ${count * workgroupSize[axis]} threads along one axis; the limit is ${2 ** 32 - 1}`,
      );
    }
    words[at + axis] = count;
    groups *= count;
  }
  if (groups <= MOST_GROUPS) return groups;
  throw new LimitError(`the dispatch asks for ${groups} workgroups; the limit is ${MOST_GROUPS}`);
}
