/** The choices that make one WGSL module out of a kernel. Equal variants give equal text. */

/**
 * How a workgroup finds its job.
 * - `header`: there is one job, and its record is in the header.
 * - `table`: there is one job, and its record is in the table.
 * - `each`: every job is one workgroup, so the workgroup's number is the job's.
 * - `mapped`: the table has an entry for each workgroup.
 * - `searched`: the table has an entry for each run of workgroups, which narrows a binary search.
 * - `chained`: a workgroup runs many jobs in turn, and the table says where its records start.
 */
export type JobLookup = "header" | "table" | "each" | "mapped" | "searched" | "chained";

/**
 * Whether the device's grid is the job's own, or is a flat count of workgroups for jobs of one or three dimensions.
 * In a chain, the jobs of a `single` kernel are one workgroup each.
 */
export type GridShape = "native" | "linear" | "general" | "single";

export type WordType = "u32" | "vec4u" | "atomic<u32>";

export interface BoundAccess {
  readonly lowering: "bound";
  /** By port: whether a read-only binding is declared writable, because it shares its page with one that is. */
  readonly promoted: readonly boolean[];
}

export interface IndexedAccess {
  readonly lowering: "indexed";
  /** A *window* is a range of one page, bound as an array of such words. They are in the order of their addresses. */
  readonly windows: readonly WordType[];
  /** By port: the windows that it can reach, at most one on each page. */
  readonly routes: readonly (readonly number[])[];
  /** By port: whether the argument is a value rather than a buffer. */
  readonly byValue: readonly boolean[];
  /** The ports whose mapping the host has followed. Their address and size are in the header, after the origins. */
  readonly resolved: readonly number[];
  /** Whether the arguments are in the header although the rest of each record is in the table. */
  readonly sharedArguments: boolean;
  /** How many cells of the shadow a word of memory has; 0 if the dispatch has no shadow. */
  readonly cells: number;
}

/** How a module runs chains. */
export interface ChainShape {
  /** The kernels of a round, in order, by their positions in the module. One may come several times. */
  readonly stages: readonly number[];
  /** The invocations of the workgroup that runs a chain. */
  readonly lanes: number;
}

export interface Variant {
  readonly access: BoundAccess | IndexedAccess;
  readonly jobs: JobLookup;
  readonly grid: GridShape;
  /** Whether each invocation ends by testing that the driver has not cut its loops short. */
  readonly loopProbe: boolean;
  /** Whether it is for lavapipe, which limits the depth of branches and the iterations of loops. */
  readonly isLavapipe?: boolean;
  /** Whether votes borrow the kernel's own workgroup memory, because it leaves none. */
  readonly borrows?: boolean;
  /** Whether workgroup memory has room for its own shadow. */
  readonly hasShadowRoom?: boolean;
  /** What its sampling code has to deal with (see model/tags.ts); everything by default. */
  readonly traits?: number;
}
