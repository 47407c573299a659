import { Coverage } from "../jobs/coverage.ts";
import { type Footprint, writesUnbounded } from "../jobs/footprint.ts";
import { JobGroup } from "../jobs/job_group.ts";
import type { JobList } from "../jobs/job_list.ts";
import type { Machine } from "../launch/launch.ts";
import { Shadow, type Span, storedSpans, unboundedSpans } from "../launch/shadow.ts";
import { type Mirror, mirrorsOf } from "../memory/allocation.ts";
import { Watch } from "./watch.ts";

/** All that lies in two of `spans`. */
function overlapsOf(spans: Span[]): Span[] {
  const overlaps: Span[] = [];
  let reached = 0;
  for (const { start, end } of spans.sort((a, b) => a.start - b.start)) {
    const from = Math.max(start, overlaps.at(-1)?.end ?? 0);
    if (from < Math.min(end, reached)) overlaps.push({ start: from, end: Math.min(end, reached) });
    reached = Math.max(reached, end);
  }
  return overlaps;
}

/** What tracing all jobs of a batch found. It keeps no footprints, and holds for as long as its watch does. */
export class Survey {
  readonly watch: Watch;
  readonly groups: readonly JobGroup[];
  readonly #machine: Machine;
  readonly #writtenMirrors = new Set<Mirror>();
  #writesUnbounded = false;
  /** In checked mode: what two jobs are known to store to, or where races are looked for, any job. */
  readonly #stored: readonly Span[];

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
    this.#stored = lists[0]?.kernel.setting.checked?.races ? stored : overlapsOf(stored);
  }

  #add({ kernel }: JobList, coverage: Coverage, footprint: Footprint, stored: Span[]): void {
    coverage.add(footprint);
    this.watch.traced(kernel, footprint);
    for (const touch of footprint.touches) {
      if (touch.access !== "read") { for (const mirror of mirrorsOf(touch)) this.#writtenMirrors.add(mirror); }
    }
    this.#writesUnbounded ||= writesUnbounded(footprint);
    if (kernel.setting.checked) { for (const span of storedSpans(kernel, footprint)) stored.push(span); }
  }

  /** A shadow for one run, if it is checked and has something to watch. */
  shadow(): Shadow | undefined {
    const [{ memory }, { groups }] = [this.#machine, this];
    const checked = groups[0]?.list.kernel.setting.checked;
    if (!checked || !checked.races && groups.length === 1 && groups[0].count === 1) return undefined;
    const unbounded = groups.flatMap((group) =>
      unboundedSpans(group.list.kernel, group.coverage(memory), this.#machine)
    );
    if (!checked.races && this.#stored.length + unbounded.length === 0) return undefined;
    return new Shadow(memory, [...this.#stored, ...unbounded], groups.map(({ list }) => [list.kernel, list.groups]))
      .open();
  }

  /** Makes the host forget the heaps that the jobs may write. */
  spoilMirrors(): void {
    for (const mirror of this.#writtenMirrors) mirror.spoil();
    if (this.#writesUnbounded) this.#machine.heaps.spoilExposed();
  }
}
