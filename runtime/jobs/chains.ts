/** *Chains* as data: jobs that one workgroup runs in turn, each called a *step*, with a barrier between them. */
import type { Kernel } from "../kernels/kernel.ts";
import type { Coverage } from "./coverage.ts";
import type { Footprint } from "./footprint.ts";
import type { JobList } from "./job_list.ts";

/** The jobs of one kernel and shape that steps are taken from. */
export interface ChainMember {
  readonly list: JobList;
  readonly coverage: Coverage;
  /** By job: the most loop iterations of an invocation. */
  readonly iterations: readonly number[];
  footprint(index: number): Footprint;
}

/** Chains that do not depend on each other. */
export interface Chains {
  readonly members: readonly ChainMember[];
  /** The invocations of the workgroup that runs a chain. */
  readonly lanes: number;
  /** By step, chain after chain: its member, and its job there. */
  readonly member: Int32Array;
  readonly job: Int32Array;
  /** Each chain's first step, and then the number of all. */
  readonly starts: readonly number[];
}

/** A job of several workgroups takes so many turns, or passes over the lanes. It gains little with more than these. */
const MOST_GROUPS = 4;
const MOST_INVOCATIONS = 256;
/** With more loop iterations in all its invocations, it does better on several cores. */
const MOST_WORK = 40_000;
export const MOST_PASSES = 8;
/** A longer step gains nothing, and with these the longest still fits in a dispatch. */
const MOST_ITERATIONS = 4096;
const MOST_LOOPS = 256;

/** Why no job of `kernel` can be a step, if none can. */
export function kernelObstacle(kernel: Kernel): string | undefined {
  const { lanes, isTight, loopProbe, lowered: { analysis }, setting: { device, checked } } = kernel;
  if (checked?.races) return "races are looked for in one dispatch at a time";
  if (!analysis.isUniform) return "its barriers are not in uniform control flow";
  if (analysis.loops.count > MOST_LOOPS) return "it has very many loops";
  if (!isTight) return undefined;
  // See lavapipe's padding lanes in passes/fusion.ts.
  if (loopProbe && lanes % 8 !== 0) {
    return "it has barriers and open-ended loops, and its workgroup is no multiple of 8";
  }
  const isFixed = lanes > device.limits.maxComputeWorkgroupSizeX || analysis.entry.subgroupSize;
  return isFixed ? "its workgroup cannot be a row of the usual subgroups" : undefined;
}

/** Why a job of so many `groups` and loop `iterations` cannot be a step, if it cannot. */
export function jobObstacle(kernel: Kernel, groups: number, iterations: number): string | undefined {
  const { lanes, isTight, clearing } = kernel;
  if (groups > 1 && (groups * lanes > MOST_INVOCATIONS || isTight && groups > MOST_GROUPS)) {
    return "the job has too many workgroups for one to run them in turn";
  }
  if (iterations + clearing > MOST_ITERATIONS) {
    return `the host cannot tell that its loops end within ${MOST_ITERATIONS} iterations`;
  }
  const isHeavy = groups > 1 && groups * lanes * iterations > MOST_WORK;
  return isHeavy ? "its workgroups may loop too long to take turns" : undefined;
}
