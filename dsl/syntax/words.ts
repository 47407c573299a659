/** The language's words besides those that start a statement, for completion and highlighting. */
import type { MappingSource } from "../../runtime/mod.ts";

export const INNER_KEYWORDS: readonly string[] = [
  ...["in", "to", "times", "until", "as", "wgsl", "resources", "samplers", "error", "within", "ulp"],
  ...["threads", "groups", "indirect", "record", "entry", "override", "map", "group", "binding", "only"],
  ...["from", "count", "order", "unordered", "sequenceIndex", "divisor", "offset", "stride"],
];

export const SOURCES: readonly MappingSource[] = [
  ...["constantOffset", "pushIndex", "indirectIndex", "indirectIndexArray", "heapData", "pushData"] as const,
  ...["pushAddress", "indirectAddress", "recordIndex", "recordData", "recordAddress"] as const,
];
