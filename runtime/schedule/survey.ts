import { Coverage } from "../jobs/coverage.ts";
import { type Footprint, writesUnbounded } from "../jobs/footprint.ts";
import { JobGroup } from "../jobs/job_group.ts";
import type { JobList } from "../jobs/job_list.ts";
import type { Machine } from "../launch/launch.ts";
import { type Mirror, mirrorsOf } from "../memory/allocation.ts";
import { Watch } from "./watch.ts";

/** Addresses from `start` up to `end`. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

const EMPTY: Span = { start: Infinity, end: 0 };

function hull(a: Span, b: Span): Span {
  return { start: Math.min(a.start, b.start), end: Math.max(a.end, b.end) };
}

/** The smallest span that holds all that lies in two of `spans`. */
function overlapOf(spans: Span[]): Span {
  let [overlap, reached] = [EMPTY, 0];
  for (const { start, end } of spans.sort((a, b) => a.start - b.start)) {
    if (start < reached) overlap = hull(overlap, { start, end: Math.min(end, reached) });
    reached = Math.max(reached, end);
  }
  return overlap;
}

/** What tracing all jobs of a batch found. It keeps no footprints, and holds for as long as its watch does. */
export class Survey {
  readonly watch: Watch;
  readonly groups: readonly JobGroup[];
  readonly #machine: Machine;
  readonly #writtenMirrors = new Set<Mirror>();
  #writesUnbounded = false;
  /** In checked mode: what two jobs are known to store to, and the ports that can store where the host cannot tell. */
  readonly #overlap: Span;
  readonly #unboundedStores = new Map<Coverage, Set<number>>();

  constructor(machine: Machine, lists: readonly JobList[]) {
    this.#machine = machine;
    this.watch = new Watch(machine);
    const stored: Span[] = [];
    this.groups = lists.map((list) => {
      const coverage = new Coverage(machine.memory, list.kernel);
      for (let index = 0; index < list.count; index++) {
        this.#add(list, coverage, machine.tracer.trace(list.view(index)), stored);
      }
      return new JobGroup(list, (index) => machine.tracer.trace(list.job(index)), coverage);
    });
    this.#overlap = overlapOf(stored);
  }

  #add({ kernel }: JobList, coverage: Coverage, footprint: Footprint, stored: Span[]): void {
    const claims = (port: number): boolean => kernel.setting.checked && kernel.lowered.usage[port].stores;
    coverage.add(footprint);
    this.watch.traced(kernel, footprint);
    for (const touch of footprint.touches) {
      const { port, address, size, access } = touch;
      if (access === "read") continue;
      for (const mirror of mirrorsOf(touch)) this.#writtenMirrors.add(mirror);
      if (size > 0 && claims(port)) stored.push({ start: address, end: address + size });
    }
    this.#writesUnbounded ||= writesUnbounded(footprint);
    for (const { port, writes } of footprint.unbounded) {
      if (!writes || !claims(port)) continue;
      this.#unboundedStores.set(coverage, (this.#unboundedStores.get(coverage) ?? new Set<number>()).add(port));
    }
  }

  /** The smallest span that holds all bytes that two jobs can store to now. It is empty unless they are checked. */
  contested(): Span {
    let span = this.#overlap;
    for (const [coverage, ports] of this.#unboundedStores) {
      const reaches = coverage.reaches(this.#machine.heaps);
      for (const port of ports) span = reaches[port].parts.values().reduce(hull, span);
    }
    return span;
  }

  /** Makes the host forget the heaps that the jobs may write. */
  spoilMirrors(): void {
    for (const mirror of this.#writtenMirrors) mirror.spoil();
    if (this.#writesUnbounded) this.#machine.heaps.spoilExposed();
  }
}
