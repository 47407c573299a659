import type { HeapMirror } from "../memory/heap_mirror.ts";
import type { HeapKind } from "../memory/heaps.ts";
import type { Allocation, Range } from "../memory/allocation.ts";
import type { EncodedJob } from "../jobs/encoded_job.ts";
import type { PreparedJobs } from "./prepared_jobs.ts";
import type { Sequences } from "../jobs/sequences.ts";

/** The commands of a batch or a recorded list. */
export interface Recording {
  readonly commands: readonly Command[];
  /** How messages refer to it. */
  readonly name: string;
  /** How deep recordings are nested in it, counting itself. */
  readonly depth: number;
  /** The resources whose addresses or descriptors were taken while it was recorded. */
  readonly referred: ReadonlySet<Allocation>;
  destroyed: boolean;
  /** The memory's count of frees when its resources were last found live. */
  checkedAt: number;
}

/** Checked work, ready to run now or to be recorded. */
export type Command =
  | { readonly kind: "dispatch"; readonly job: EncodedJob }
  | { readonly kind: "jobs"; readonly jobs: PreparedJobs }
  | { readonly kind: "execute"; readonly sequences: Sequences }
  | { readonly kind: "write"; readonly target: Range; readonly bytes: Uint8Array }
  | { readonly kind: "copy"; readonly source: Range; readonly target: Range }
  | { readonly kind: "bind"; readonly heap: HeapMirror; readonly of: HeapKind }
  | { readonly kind: "run"; readonly recording: Recording; readonly times: number };
