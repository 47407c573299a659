import type { CallSite } from "../base/call_site.ts";
import { LimitError } from "../base/errors.ts";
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
  /** The recordings that it runs itself. */
  readonly inner: ReadonlySet<Recording>;
  /** How many commands one run of it comes to. */
  readonly size: number;
  /** Whether it binds a heap itself. */
  readonly binds: boolean;
  /** The resources whose addresses or descriptors were taken while it was recorded. */
  readonly referred: ReadonlySet<Allocation>;
  destroyed: boolean;
}

/** Checked work, ready to run now or to be recorded. */
export type Command =
  | { readonly kind: "dispatch"; readonly job: EncodedJob }
  | { readonly kind: "jobs"; readonly jobs: PreparedJobs }
  | { readonly kind: "execute"; readonly sequences: Sequences; readonly site?: CallSite }
  | { readonly kind: "write"; readonly target: Range; readonly bytes: Uint8Array }
  | { readonly kind: "copy"; readonly source: Range; readonly target: Range }
  | { readonly kind: "bind"; readonly heap: HeapMirror; readonly of: HeapKind }
  | { readonly kind: "run"; readonly recording: Recording; readonly times: number };

const MOST_NESTING = 64;

/** Finishes a recording of `commands`. */
export function seal(
  name: string,
  commands: readonly Command[],
  referred: ReadonlySet<Allocation> = new Set(),
): Recording {
  const inner = new Set<Recording>();
  let [depth, size] = [1, 0];
  for (const command of commands) {
    if (command.kind === "run") {
      inner.add(command.recording);
      depth = Math.max(depth, command.recording.depth + 1);
    }
    size += command.kind === "run" ? Math.max(1, command.times) * Math.max(1, command.recording.size) : 1;
  }
  if (depth > MOST_NESTING) throw new LimitError(`${name} nests ${depth} lists deep; the limit is ${MOST_NESTING}`);
  const binds = commands.some(({ kind }) => kind === "bind");
  return { name, commands, depth, inner, size, binds, referred, destroyed: false };
}
