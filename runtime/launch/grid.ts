import { RECORD } from "../compiler/abi.ts";
import type { GridShape } from "../compiler/variant.ts";
import { foldedGrid } from "../device/operations.ts";
import type { Stream } from "../device/stream.ts";
import type { EncodedJob } from "../jobs/encoded_job.ts";

/** The grid of a job that is dispatched alone: its own if the device allows that, and otherwise folded. */
export function loneGrid(stream: Stream, { words, groups }: EncodedJob): [GridShape, [number, number, number]] {
  const x = words[RECORD.groups], y = words[RECORD.groups + 1], z = words[RECORD.groups + 2];
  if (Math.max(x, y, z) <= stream.device.limits.maxComputeWorkgroupsPerDimension) return ["native", [x, y, z]];
  return [x === groups ? "linear" : "general", foldedGrid(stream.device.limits, groups)];
}
