/** The work that waits: a graph, and what its nodes hold. Nothing in it changes once it is added. */
import type { Bytes } from "../base/bytes.ts";
import type { CallSite } from "../base/call_site.ts";
import { ISSUED, RECORD } from "../compiler/abi.ts";
import type { EncodedJob } from "../jobs/encoded_job.ts";
import type { Footprint } from "../jobs/footprint.ts";
import { MOST_LISTED_GROUPS, MOST_LISTED_WORDS } from "../jobs/job_list.ts";
import type { Kernel } from "../kernels/kernel.ts";
import type { Machine } from "../launch/launch.ts";
import { MOST_SAFE_INDIRECT } from "../launch/sequence_plan.ts";
import type { Memory } from "../memory/memory.ts";
import { Agenda } from "./agenda.ts";
import type { Separations } from "./apart.ts";
import { Graph } from "./graph.ts";
import { Hazards } from "./hazards.ts";
import { CopyPool, JobPool, type Pool, ReadPool, type Step, WritePool } from "./pools.ts";
import { stepsOf } from "./steps.ts";

/**
 * It is full at any of these, or when its jobs would fill a job list. That bounds the host's memory, and how long the
 * device waits for its first work.
 */
const MOST_NODES = 2 ** 15;
const MOST_TOUCHES = 2 ** 18;
const MOST_BYTES = 4 * MOST_LISTED_WORDS;
const MOST_INVOCATIONS = 2 ** 24;
/** So many pools are kept for their memory. */
const MOST_SPENT = 16;

/** What was added since the backlog was last empty. */
class Contents {
  /** By kind. */
  readonly pools: Pool[] = [];
  /** The kinds of each kernel's jobs, one for each shape. */
  readonly jobKinds = new Map<Kernel, number[]>();
  /** Those of the jobs that are traced, in the order of their numbers. */
  readonly sites: (CallSite | undefined)[] = [];
  writeKind: number | undefined;
  copyKind: number | undefined;
  readKind: number | undefined;
  nodes = 0;
  touches = 0;
  bytes = 0;
  invocations = 0;
  groups = 0;
  indirect = 0;
  hasFaultingKernel = false;
}

export class Backlog {
  readonly #memory: Memory;
  readonly #graph = new Graph();
  readonly #agenda = new Agenda(this.#graph);
  readonly hazards: Hazards;
  #now = new Contents();
  /** The pools that were taken last, if nothing keeps their steps. Growing new ones is a large part of a job's cost. */
  #spent: readonly JobPool[] = [];

  constructor({ memory, heaps }: Machine) {
    this.hazards = new Hazards(this.#graph, heaps.bound);
    this.#memory = memory;
  }

  get nodes(): number {
    return this.#now.nodes;
  }

  get isFull(): boolean {
    const { nodes, touches, bytes, invocations, groups } = this.#now;
    return nodes >= MOST_NODES || touches >= MOST_TOUCHES || bytes >= MOST_BYTES || invocations >= MOST_INVOCATIONS ||
      groups >= MOST_LISTED_GROUPS;
  }

  get hasReads(): boolean {
    return this.#now.readKind !== undefined;
  }

  /** Whether running it may give faults. */
  get mayFault(): boolean {
    return this.#now.hasFaultingKernel || this.#now.indirect > MOST_SAFE_INDIRECT;
  }

  /** Adds a node, and returns its pool for the rest of what it holds. */
  #add(kind: number, footprint: Footprint): Pool {
    const now = this.#now;
    const pool = now.pools[kind];
    this.hazards.add(this.#graph.addNode(kind, pool.footprints.add(footprint)), footprint);
    now.touches += footprint.touches.length;
    now.nodes++;
    return pool;
  }

  #kindOf(job: EncodedJob): number {
    const { jobKinds, pools } = this.#now;
    const kinds = jobKinds.get(job.kernel) ?? [];
    for (let at = 0; at < kinds.length; at++) if ((pools[kinds[at]] as JobPool).takes(job)) return kinds[at];
    return this.#open(job, kinds);
  }

  #open(job: EncodedJob, kinds: readonly number[]): number {
    const now = this.#now;
    const spent = this.#spent.find((pool) => pool.takes(job));
    now.hasFaultingKernel ||= job.kernel.mayFault;
    now.jobKinds.set(job.kernel, [...kinds, now.pools.length]);
    return now.pools.push(new JobPool(this.#memory, job, spent)) - 1;
  }

  /** `job` may be changed as soon as this returns. `iterations` bounds its loops. */
  addJob(job: EncodedJob, footprint: Footprint, iterations: number): void {
    const now = this.#now;
    const pool = this.#add(this.#kindOf(job), footprint) as JobPool;
    if (job.kernel.isTraced) job.words[RECORD.number] = ISSUED + now.sites.push(job.site) - 1;
    pool.list.add(job);
    pool.coverage.add(footprint);
    pool.iterations.push(iterations);
    now.bytes += 4 * (job.words.length + job.extras.length);
    now.groups += job.groups;
    now.invocations += job.groups * job.kernel.lanes;
    if (job.indirect) now.indirect++;
  }

  /** `bytes` must not change afterwards. */
  addWrite(footprint: Footprint, bytes: Uint8Array): void {
    const now = this.#now;
    (this.#add(now.writeKind ??= now.pools.push(new WritePool()) - 1, footprint) as WritePool).bytes.push(bytes);
    now.bytes += bytes.length;
  }

  addCopy(footprint: Footprint): void {
    const now = this.#now;
    this.#add(now.copyKind ??= now.pools.push(new CopyPool()) - 1, footprint);
    now.invocations += footprint.touches[0].size / 4;
  }

  addRead(footprint: Footprint): Promise<Bytes> {
    const [now, result] = [this.#now, Promise.withResolvers<Bytes>()];
    (this.#add(now.readKind ??= now.pools.push(new ReadPool()) - 1, footprint) as ReadPool).results.push(result);
    return result.promise;
  }

  /**
   * Empties it, and returns steps that give the results of program order. Unless they are `kept`, they must run before
   * more is added. With `separations`, they say why they are apart, and later ones will say `why`.
   */
  take(kept: boolean, why: string, separations?: Separations): Step[] {
    const { pools, sites } = this.#now;
    const turns = this.#agenda.turns(pools.length);
    const reasons = separations?.explain(pools, turns);
    for (const { kernel } of separations ? pools : []) if (kernel) separations!.cut(kernel, why);
    const steps = stepsOf(this.#graph, pools, turns, this.#agenda.turnOf, sites, reasons);
    this.#clear();
    this.#spent = kept ? [] : pools.filter((pool) => pool instanceof JobPool).slice(0, MOST_SPENT);
    return steps;
  }

  #clear(): void {
    this.#graph.clear();
    this.hazards.clear();
    this.#now = new Contents();
  }
}
