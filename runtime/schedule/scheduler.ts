/**
 * Decides when work enters the stream. Small jobs, copies and reads wait in the backlog, to run together later.
 * Anything else passes the backlog if it depends on none of it; otherwise a host write joins it, and the rest has it
 * run first.
 *
 * The heaps' mirrors change as work is issued, not as it runs, so each job is traced against the state of its moment.
 * The bound heaps do not change while anything waits.
 */
import type { Bytes } from "../base/bytes.ts";
import { NONE, RECORD } from "../compiler/abi.ts";
import type { EncodedJob } from "../jobs/encoded_job.ts";
import { JobFacts } from "../jobs/facts.ts";
import { changesHeap, type Footprint, footprintOf, NO_PORT, spoilMirrors, touchOf } from "../jobs/footprint.ts";
import type { Touch, Unbounded } from "../jobs/footprint.ts";
import type { Kernel } from "../kernels/kernel.ts";
import type { Machine } from "../launch/launch.ts";
import type { Launcher } from "../launch/launcher.ts";
import { type Allocation, mirrorsOf, NOTE, type Range, tellMirrors } from "../memory/allocation.ts";
import { MOST_HELD_BYTES } from "../memory/memory.ts";
import type { Pages } from "../memory/pages.ts";
import { DESCRIPTOR_BYTES, freedDescriptor } from "../model/descriptor.ts";
import { subrange } from "../resources/resource.ts";
import { Separations, unboundedReason } from "./apart.ts";
import { Backlog } from "./backlog.ts";
import { type Step, writeNow } from "./pools.ts";
import { runSteps } from "./steps.ts";

/** Is told all that the scheduler relies on and does, so that it can be done again without scheduling. */
export interface Witness {
  traced(kernel: Kernel, footprint: Footprint): void;
  /** These bytes of a heap were looked up in its mirror. */
  consulted(range: Range): void;
  /** The host's note of this allocation was looked at. */
  noted(allocation: Allocation): void;
  /** The host's notes and mirrors of `target` are about to get `bytes`; without them, the mirrors are spoilt. */
  changes(target: Range, bytes?: Uint8Array): void;
  scheduled(steps: readonly Step[]): void;
}

/** A longer write is not copied in order to wait. */
const MOST_KEPT_BYTES = 2 ** 20;
/** When so many nodes wait, the host is in a long loop, and the device is given whatever is in the stream. */
const LONG_GATHERING = 256;

const MERGING_OFF = "merging is off";
const READ = "the host read results";

/** Whether the port does more than read through the heap. */
function isBeyondReading({ within, writes }: Unbounded): boolean {
  return writes || within !== "heap";
}

function mostPagesOf(ranges: readonly Range[], pages: Pages): number {
  let count = 0;
  for (const { address, size } of ranges) pages.split(address, size, () => count++);
  return count;
}

function isUniformOnly({ allocation: { foreign }, port }: Touch): boolean {
  return !!foreign && port !== NO_PORT && !foreign.allows("STORAGE");
}

export class Scheduler {
  readonly launcher: Launcher;
  readonly isEnabled: boolean;
  /** While there is one, every write joins the backlog. */
  witness: Witness | undefined;
  readonly #machine: Machine;
  readonly #backlog: Backlog;
  readonly #facts: JobFacts;
  readonly #separations: Separations | undefined;
  /** The version of the bound resource heap when the first node began to wait. */
  #heapVersion: number | undefined;

  constructor(launcher: Launcher, enabled: boolean) {
    const { memory, stream, onDispatch } = this.#machine = launcher.machine;
    this.launcher = launcher;
    this.isEnabled = enabled;
    this.#backlog = new Backlog(this.#machine);
    this.#facts = new JobFacts(memory.notebook, (allocation) => this.witness?.noted(allocation));
    this.#separations = onDispatch && new Separations();
    stream.gather = (why) => this.drain(why);
    memory.isInUse = (allocation) => this.#backlog.hazards.uses(allocation);
  }

  /** Runs `job` in program order. It may be changed as soon as this returns. */
  dispatch(job: EncodedJob): void {
    const { heaps } = this.#machine;
    let footprint = this.#machine.tracer.trace(job);
    if (job.groups === 0) return;
    const apart = this.#obstacleTo(job, footprint);
    if (!apart) return this.#wait(job, footprint);
    // An indirect dispatch always looks its descriptors up as it runs, and so may find those that it writes.
    if (job.indirect && spoilMirrors(footprint, heaps)) footprint = this.#machine.tracer.trace(job);
    if (footprint.unbounded.length > 0) this.clear(apart);
    else if (job.kernel.lowered.prints || this.#backlog.hazards.blocks(footprint)) {
      this.drain(`kernel '${job.kernel.label}' could not wait: ${apart}`);
    }
    this.#separations?.cut(job.kernel, apart);
    if (job.kernel.isTraced) {
      job.words[RECORD.number] = NONE;
      this.#machine.faults.journal.begin([job.site]);
    }
    try {
      this.launcher.alone(job, footprint, { apart });
    } finally {
      spoilMirrors(footprint, heaps);
    }
  }

  /** As {@link dispatch} for a job that can wait. Any other is left to the caller, and the result is false. */
  admit(job: EncodedJob): boolean {
    const footprint = this.#machine.tracer.trace(job);
    this.witness?.traced(job.kernel, footprint);
    if (job.groups === 0) return true;
    if (this.#obstacleTo(job, footprint)) return false;
    for (const touch of footprint.touches) if (changesHeap(touch)) this.witness?.changes(touch);
    this.#wait(job, footprint);
    return true;
  }

  /** Why `job` cannot wait, if it cannot. That includes all that may throw, so that its own call gets the error. */
  #obstacleTo(job: EncodedJob, { touches, unbounded, usesHeaps }: Footprint): string | undefined {
    if (!this.isEnabled) return MERGING_OFF;
    const { memory: { pages }, heaps } = this.#machine;
    const budget = pages.bindable - job.kernel.extraBindings;
    const hasFewPages = pages.count <= budget;
    if (unbounded.length > 0) {
      const isInSight = hasFewPages && !!heaps.bound.resources?.isWhollyKnown;
      const lost = unbounded.find(isInSight ? isBeyondReading : Boolean);
      if (lost) return unboundedReason(job.kernel, lost);
    }
    if (usesHeaps && touches.some(changesHeap)) return "the job writes a heap, and reads one";
    if (job.isLarge || 2 * job.extras.byteLength > pages.size) return "the job is large";
    if (pages.imported.size > 0 && touches.some(isUniformOnly)) return "an imported buffer lacks STORAGE usage";
    return hasFewPages || mostPagesOf(touches, pages) <= budget ? undefined : "the job reaches many pages";
  }

  #wait(job: EncodedJob, footprint: Footprint): void {
    // The graph knows which nodes change what a heap points at only if that was in the heap when they were added.
    if (footprint.unbounded.length > 0 && this.#heapVersion !== this.#machine.heaps.bound.resources!.version) {
      this.drain(`the heap changed, and kernel '${job.kernel.label}' may read any of it`);
    }
    if (this.#backlog.nodes === 0) {
      this.#machine.memory.makeRoom();
      this.#machine.heaps.bound.resources?.reach.narrow();
    }
    this.#backlog.addJob(job, footprint, this.#facts.iterationsOf(job, footprint));
    spoilMirrors(footprint, this.#machine.heaps);
    this.#added();
  }

  #added(): void {
    const { nodes, isFull } = this.#backlog;
    if (nodes === 1) this.#heapVersion = this.#machine.heaps.bound.resources?.version;
    if (isFull) this.drain("enough work had gathered");
    else if (!this.isEnabled) this.drain(MERGING_OFF);
    if (isFull || nodes === LONG_GATHERING) this.#machine.stream.flush();
  }

  /** `bytes` may change as soon as this returns. */
  write(target: Range, bytes: Uint8Array): void {
    if (target.size === 0) return;
    const { allocation } = target;
    const footprint = this.#backlog.nodes > 0 || this.witness ? footprintOf([touchOf(target, "write")]) : undefined;
    let waits = !!this.witness || (!!footprint && this.#backlog.hazards.blocks(footprint));
    if (waits && !this.witness && bytes.length > MOST_KEPT_BYTES) {
      this.drain(`the host wrote much of ${allocation.name}`);
      waits = false;
    }
    if (waits) this.#backlog.addWrite(footprint!, this.witness ? bytes : bytes.slice());
    else writeNow(this.#machine.memory, target, bytes);
    this.#machine.memory.notebook.wrote(target, bytes);
    this.#changes(target, bytes);
    if (waits) this.#added();
  }

  #changes(target: Range, bytes?: Uint8Array): void {
    this.witness?.changes(target, bytes);
    tellMirrors(target, bytes);
  }

  /** What is copied from a known part of a heap is written from the host, so that a target heap stays known. */
  copy(source: Range, target: Range): void {
    if (target.size === 0) return;
    const mirror = mirrorsOf(source).find(({ address }) => address <= source.address);
    if (mirror) this.witness?.consulted(source);
    const known = mirror?.known(source.address - mirror.address, target.size);
    if (known) return this.write(target, known);
    this.#backlog.addCopy(footprintOf([touchOf(source, "read"), touchOf(target, "write")]));
    target.allocation.note = NOTE.NEVER;
    this.#changes(target);
    this.#added();
  }

  /**
   * A read waits until the code that is running gives way, so that a loop which reads each item's result still fuses.
   * It must hear of the faults of earlier work and no others, so work that may fault goes to the stream at once.
   */
  read(source: Range): Promise<Bytes> {
    if (this.#backlog.mayFault) this.drain(READ);
    if (this.#backlog.nodes === 0) return this.#machine.memory.pages.read(source.address, source.size);
    const isFirst = !this.#backlog.hasReads;
    const bytes = this.#backlog.addRead(footprintOf([touchOf(source, "read")]));
    // The first read is the one that runs the backlog, and so gets any error of that.
    const drained = isFirst && Promise.resolve().then(() => this.#backlog.hasReads && this.drain(READ));
    const result = drained ? Promise.all([bytes, drained]).then(([bytes]) => bytes) : bytes;
    this.#added();
    return result;
  }

  /** Slots that are known to hold the resource are marked as freed, so that even unchecked kernels cannot reach it. */
  free(allocation: Allocation): void {
    const { memory, heaps } = this.#machine;
    // A waiting job needs its heap to be bound, even if it reads nothing there.
    if (allocation.mirrors.length > 0) this.drain("a heap was destroyed");
    for (const heap of allocation.exposed ? heaps.all : []) {
      for (const slot of heap.slotsHolding(allocation.serial)) {
        const target = subrange(heap, slot * DESCRIPTOR_BYTES, DESCRIPTOR_BYTES);
        this.write(target, freedDescriptor(allocation.serial));
      }
    }
    if (allocation.foreign) {
      // Its owner may destroy it next.
      this.drain("an imported buffer was destroyed");
      memory.stream.flush();
    }
    memory.free(allocation);
    if (memory.held > MOST_HELD_BYTES) this.drain("much freed memory was being held back");
    memory.trim(false);
  }

  /** Puts all that waits into the stream, for the reason `why`. Says whether there was anything. */
  drain(why: string): boolean {
    if (this.#backlog.nodes === 0) return false;
    const steps = this.#backlog.take(!!this.witness, why, this.#separations);
    this.witness?.scheduled(steps);
    try {
      runSteps(this.launcher, steps);
    } finally {
      this.#machine.memory.releaseHeld();
    }
    return true;
  }

  /** As {@link drain}, before work that may reach all that the heap points at. No launch may be under way. */
  clear(why: string): void {
    this.drain(why);
    this.#machine.heaps.bound.resources?.reach.narrow();
  }
}
