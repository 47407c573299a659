/** The jobs of a batch, grouped into as few dispatches as they allow, and what is known about them between runs. */
import { RECORD } from "../compiler/abi.ts";
import { USAGE } from "../device/device.ts";
import type { HeapMirror } from "../memory/heap_mirror.ts";
import type { Mirror } from "../memory/allocation.ts";
import { RangeSet } from "../memory/range_set.ts";
import type { Coverage } from "../jobs/coverage.ts";
import type { EncodedJob } from "../jobs/encoded_job.ts";
import type { Footprint } from "../jobs/footprint.ts";
import { JobList, type Table } from "../jobs/job_list.ts";
import type { Kernel } from "../kernels/kernel.ts";
import type { Claims } from "../launch/launch.ts";
import type { Launcher } from "../launch/launcher.ts";

/** What tracing all jobs found. It holds until a resource is freed or the bound heap changes. */
class Survey {
  readonly frees: number;
  readonly heap: HeapMirror | undefined;
  readonly samplers: HeapMirror | undefined;
  readonly heapVersion: number | undefined;
  readonly coverages: readonly Coverage[];
  readonly writtenMirrors = new Set<Mirror>();
  writesUnbounded = false;
  /** The smallest range that holds all bytes that two jobs can store to. It is found in checked mode only. */
  contested = { start: Infinity, end: 0 };
  readonly #stored = new RangeSet();

  constructor(launcher: Launcher, lists: readonly JobList[]) {
    const { memory, heaps } = launcher.machine;
    this.frees = memory.frees;
    this.heap = heaps.bound.resources;
    this.samplers = heaps.bound.samplers;
    this.heapVersion = this.heap?.version;
    this.coverages = lists.map((list) => {
      const unbounded = new Set<number>();
      const coverage = launcher.survey(list, (footprint) => this.#add(list.kernel, footprint, unbounded));
      const reaches = unbounded.size > 0 ? coverage.reaches(heaps) : [];
      for (const port of unbounded) {
        reaches[port].starts.forEach((start, page) => this.#contest(start!, reaches[port].ends[page]));
      }
      return coverage;
    });
  }

  #add({ setting, lowered }: Kernel, footprint: Footprint, unboundedStores: Set<number>): void {
    const claims = (port: number): boolean => setting.checked && lowered.usage[port].stores;
    for (let index = 0; index < footprint.count; index++) {
      const { port, allocation, address, size, writes } = footprint.touches[index];
      if (writes && allocation.mirror) this.writtenMirrors.add(allocation.mirror);
      if (!writes || !claims(port)) continue;
      if (this.#stored.overlaps(address, address + size)) this.#contest(address, address + size);
      this.#stored.add(address, address + size);
    }
    this.writesUnbounded ||= footprint.writesUnbounded;
    for (const { port, writes } of footprint.unbounded) if (writes && claims(port)) unboundedStores.add(port);
  }

  #contest(start: number, end: number): void {
    this.contested = { start: Math.min(this.contested.start, start), end: Math.max(this.contested.end, end) };
  }
}

export class PreparedJobs {
  readonly lists: JobList[] = [];
  /** Counts the jobs added, empty ones too, so that faults give the number that the user knows. */
  count = 0;
  readonly #launcher: Launcher;
  readonly #open = new Map<Kernel, Map<string, JobList>>();
  readonly #tables = new Map<JobList, Table>();
  #survey: Survey | undefined;
  #runs = 0;

  constructor(launcher: Launcher) {
    this.#launcher = launcher;
  }

  /** `job` may be changed as soon as this returns. */
  add(job: EncodedJob): void {
    const { kernel, shape } = job;
    job.words[RECORD.number] = this.count++;
    if (job.groups === 0) return;
    if (!this.#open.has(kernel)) this.#open.set(kernel, new Map());
    const open = this.#open.get(kernel)!;
    let list = open.get(shape);
    if (!list || list.isFull || job.runsAlone) {
      this.lists.push(list = new JobList(kernel, shape));
      if (!job.runsAlone) open.set(shape, list);
    }
    list.add(job);
  }

  #currentSurvey(): Survey {
    const { memory, heaps } = this.#launcher.machine;
    const [survey, { resources, samplers }] = [this.#survey, heaps.bound];
    const sameHeaps = survey?.heap === resources && survey?.heapVersion === resources?.version &&
      survey?.samplers === samplers;
    if (survey?.frees === memory.frees && sameHeaps) return survey;
    return this.#survey = new Survey(this.#launcher, this.lists);
  }

  run(): void {
    const { coverages, writtenMirrors, writesUnbounded, contested } = this.#currentSurvey();
    const claims = contested.start < contested.end && this.count > 1 ? this.#freshClaims(contested) : undefined;
    // Many batches run once. Only a second run moves the tables into buffers of their own.
    const reused = this.#runs++ > 0;
    try {
      this.lists.forEach((list, index) => {
        const table = reused && list.count > 1 ? this.#residentTable(list) : undefined;
        this.#launcher.together(list, coverages[index], "batch", claims, table);
      });
    } finally {
      for (const mirror of writtenMirrors) mirror.spoil();
      if (writesUnbounded) this.#launcher.machine.heaps.spoilExposed();
    }
  }

  #freshClaims({ start, end }: Survey["contested"]): Claims {
    const { stream, memory } = this.#launcher.machine;
    const size = Math.min(Math.ceil((end - start) / 4), memory.pageSize / 4);
    const buffer = stream.scratch("claims", 4 * size);
    stream.add({ kind: "clear", target: buffer, to: 0, size: 4 * size });
    return { buffer, start: start / 4, size };
  }

  #residentTable(list: JobList): Table {
    let table = this.#tables.get(list);
    if (!table) {
      const { stream } = this.#launcher.machine;
      const words = new Uint32Array(list.tableWords);
      const create = (): GPUBuffer =>
        stream.device.createBuffer("batch", words.byteLength, USAGE.storage | USAGE.copyDst);
      this.#tables.set(list, table = list.writeTable(stream.device.guard("a batch's table", create), words, 0));
      stream.write(table.buffer, 0, new Uint8Array(words.buffer));
    }
    return table;
  }

  release(): void {
    for (const { buffer } of this.#tables.values()) this.#launcher.machine.stream.retire(buffer);
    this.#tables.clear();
  }
}
