/**
 * Merges plain dispatches. Small jobs wait in a *wave* for as long as none conflicts with another: none writes a byte
 * that another reads or writes. The wave then runs as one dispatch for each kernel. Other work may pass a waiting wave
 * only if it does not conflict either, so the results are always those of program order.
 */
import type { Allocation, Range } from "../memory/allocation.ts";
import { RangeSet } from "../memory/range_set.ts";
import type { Coverage } from "../jobs/coverage.ts";
import type { EncodedJob } from "../jobs/encoded_job.ts";
import { Footprint } from "../jobs/footprint.ts";
import { JobList } from "../jobs/job_list.ts";
import type { Kernel } from "../kernels/kernel.ts";
import type { Launcher } from "../launch/launcher.ts";

interface Waiting {
  readonly list: JobList;
  /** Absent while there is one job, as there always is in a chain of dependent ones. */
  coverage?: Coverage;
}

/** A wave of more lists than this is run, which keeps the search for a job's list short. */
const MOST_LISTS = 16;

export class Merger {
  readonly #launcher: Launcher;
  readonly #enabled: boolean;
  readonly #footprint: Footprint;
  #waiting: Waiting[] = [];
  /** Each kernel's last list, kept for its memory. */
  readonly #spare = new WeakMap<Kernel, JobList>();
  #wave = 1;

  constructor(launcher: Launcher, enabled: boolean) {
    this.#launcher = launcher;
    this.#enabled = enabled;
    this.#footprint = new Footprint(launcher.machine.memory, launcher.machine.heaps);
    launcher.machine.stream.gather = () => this.drain();
  }

  /** Runs `job` in program order. It may be changed as soon as this returns. */
  submit(job: EncodedJob): void {
    const footprint = this.#footprint.trace(job);
    if (job.groups === 0) return;
    if (!this.#enabled || job.runsAlone || footprint.unbounded.length > 0 || !this.#mayWait(footprint)) {
      this.drain();
      return this.#launcher.alone(job);
    }
    const { touches, count } = footprint;
    for (let index = 0; index < count; index++) this.makeWayFor(touches[index], touches[index].writes);
    const waiting = this.#waitingFor(job);
    const { list } = waiting;
    for (let index = 0; index < count; index++) this.#note(touches[index], touches[index].writes);
    if (list.count > 0) (waiting.coverage ??= this.#launcher.survey(list)).add(footprint);
    list.add(job);
    if (list.isFull) this.drain();
  }

  /**
   * A job that writes a heap runs at once, so that the mirrors hold still under a wave. So does one that may reach
   * more pages than can be bound, so that its own call gets the error.
   */
  #mayWait({ touches, count }: Footprint): boolean {
    const { pages, bindablePages, pageSize } = this.#launcher.machine.memory;
    let mostPages = 0;
    for (let index = 0; index < count; index++) {
      const { writes, allocation, address, size } = touches[index];
      if (writes && allocation.mirror) return false;
      if (pages.length > bindablePages) mostPages += Math.ceil((address % pageSize + size) / pageSize);
    }
    return mostPages <= bindablePages;
  }

  #waitingFor({ kernel, shape }: EncodedJob): Waiting {
    for (const waiting of this.#waiting) {
      if (waiting.list.kernel === kernel && waiting.list.shape === shape) return waiting;
    }
    if (this.#waiting.length === MOST_LISTS) this.drain();
    let list = this.#spare.get(kernel);
    if (list?.shape !== shape) this.#spare.set(kernel, list = new JobList(kernel, shape));
    const waiting = { list, coverage: undefined };
    this.#waiting.push(waiting);
    return waiting;
  }

  #note({ allocation, address, size }: Range, writes: boolean): void {
    if (allocation.wave !== this.#wave) {
      allocation.wave = this.#wave;
      allocation.reads?.clear();
      allocation.writes?.clear();
    }
    (writes ? allocation.writes ??= new RangeSet() : allocation.reads ??= new RangeSet()).add(address, address + size);
  }

  /** Runs the wave if reading or writing `range` would conflict with it. */
  makeWayFor({ allocation, address, size }: Range, writes: boolean): void {
    if (allocation.wave !== this.#wave) return;
    const end = address + size;
    if (allocation.writes?.overlaps(address, end) || (writes && allocation.reads?.overlaps(address, end))) this.drain();
  }

  /** Runs the wave if it uses `allocation` at all. */
  release(allocation: Allocation): void {
    if (allocation.wave === this.#wave) this.drain();
  }

  /** Runs the wave. */
  drain(): void {
    const waiting = this.#waiting;
    if (waiting.length === 0) return;
    this.#waiting = [];
    this.#wave++;
    try {
      for (const { list, coverage } of waiting) {
        this.#launcher.together(list, coverage, "merged");
      }
    } finally {
      for (const { list } of waiting) list.clear();
    }
  }
}
