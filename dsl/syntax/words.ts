/** The keywords that stand inside a statement, for completion and highlighting. */

export const INNER_KEYWORDS: readonly string[] = [
  ...["in", "to", "times", "until", "as", "wgsl", "resources", "samplers", "error", "within", "ulp"],
  ...["threads", "groups", "indirect", "record", "entry", "override", "map", "group", "binding", "only"],
  ...["from", "count", "order", "unordered", "sequenceIndex", "divisor", "offset", "stride"],
];
