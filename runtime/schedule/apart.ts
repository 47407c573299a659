/** Puts into words why jobs did not join their kernel's previous dispatch. See `DispatchInfo.apart`. */
import type { Access } from "../compiler/analyses/accesses.ts";
import { NO_PORT, type Touch, type Unbounded } from "../jobs/footprint.ts";
import type { Kernel } from "../kernels/kernel.ts";
import type { Turn } from "./agenda.ts";
import { THROUGH_HEAP } from "./hazards.ts";
import type { Pool } from "./pools.ts";

function verbOf(access: Access): string {
  return access === "read" || access === "write" ? `${access}s` : `applies atomic ${access} to`;
}

function subjectOf({ lowered }: Kernel, port: number): string {
  if (port === NO_PORT) return "the indirect dispatch";
  const binding = lowered.analysis.bindings.at(port);
  return binding ? `'${binding.name}'` : "a mapping";
}

function overlap(a: Touch, b: Touch): boolean {
  return a.address < b.address + b.size && b.address < a.address + a.size;
}

export function unboundedReason(kernel: Kernel, { port, writes }: Unbounded): string {
  const subject = `${subjectOf(kernel, port)} of kernel '${kernel.label}'`;
  return `the host cannot tell which memory ${subject} ${writes ? "writes" : "reads"}`;
}

/** Remembers what cut each kernel's jobs off last. */
export class Separations {
  readonly #cuts = new WeakMap<Kernel, string>();

  /** `kernel` has run, for the reason `why`, and its next job will be in another dispatch. */
  cut(kernel: Kernel, why: string): void {
    this.#cuts.set(kernel, why);
  }

  /** The reason for each of `turns`, if it has jobs and their kernel has run before. */
  explain(pools: readonly Pool[], turns: readonly Turn[]): (string | undefined)[] {
    const [kinds, kernels] = [new Set<number>(), new Set<Kernel>()];
    return turns.map((turn) => {
      const { kernel } = pools[turn.kind];
      if (!kernel) return undefined;
      const [isAgain, isOtherShape] = [kinds.has(turn.kind), kernels.has(kernel)];
      kinds.add(turn.kind);
      kernels.add(kernel);
      if (isAgain) return conflictOf(kernel, pools, turn);
      return isOtherShape ? "jobs differ in being indirect, or in which uniforms are buffers" : this.#cuts.get(kernel);
    });
  }
}

/** A kind's later turns have only nodes that were not ready at the one before, and so have waited for something. */
function conflictOf(kernel: Kernel, pools: readonly Pool[], { kind, ordinals, after }: Turn): string {
  const other = pools[after!.kind];
  const { touches, unbounded } = pools[kind].footprints.at(ordinals[0]);
  if (after!.touch === THROUGH_HEAP) {
    if (unbounded.length === 0) return `it writes a resource that ${other.name} may read through the heap`;
    return `${subjectOf(kernel, unbounded[0].port)} may read any resource in the heap, and follows ${other.name}`;
  }
  const own = touches[after!.touch];
  const theirs = other.footprints.at(after!.ordinal).touches.filter(({ allocation }) => allocation === own.allocation);
  const conflicting = theirs.find((touch) => overlap(touch, own) && (touch.access !== "read" || own.access !== "read"));
  const earlier = conflicting ? `${verbOf(conflicting.access)} it` : "uses a part of it";
  return `${subjectOf(kernel, own.port)} ${verbOf(own.access)} ${own.allocation.name} after ${other.name} ${earlier}`;
}
