/** Limits on WGSL input. Deeper trees would overflow this parser's stack or the native compiler's. */
export const WGSL_LIMITS = {
  /** Characters of source. */
  length: 4 * 1024 * 1024,
  /** Brackets, blocks, template lists and prefix operators inside one another. */
  nesting: 128,
  /** Operators on the longest path through one expression, and branches of one `if`. */
  chain: 512,
  /** Declarations that depend on one another in a row. */
  dependencies: 128,
  /** Arrays and structs inside one another. */
  composites: 255,
  /** Parameters of a function. */
  parameters: 255,
  /** Nodes in the further copies of functions that take pointers. */
  copiedNodes: 2 ** 20,
  /** Axes of a tensor. */
  axes: 4,
  /** Bytes in a type. */
  typeBytes: 2 ** 32 - 4,
} as const;
