/** The jobs of a batch, grouped into as few dispatches as they allow, and what is known about them between runs. */
import { RECORD } from "../compiler/abi.ts";
import { USAGE } from "../device/device.ts";
import type { EncodedJob } from "../jobs/encoded_job.ts";
import { JobList, type Table } from "../jobs/job_list.ts";
import type { Kernel } from "../kernels/kernel.ts";
import type { Claims } from "../launch/launch.ts";
import type { Launcher } from "../launch/launcher.ts";
import { type Span, Survey } from "./survey.ts";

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
    if (!list || list.isFull || job.isLarge) {
      this.lists.push(list = new JobList(kernel, shape));
      if (!job.isLarge) open.set(shape, list);
    }
    list.add(job);
  }

  run(): void {
    const { machine } = this.#launcher;
    if (!this.#survey?.watch.holds()) this.#survey = new Survey(machine, this.lists);
    const survey = this.#survey;
    const contested = survey.contested();
    const claims = contested.start < contested.end && this.count > 1 ? this.#freshClaims(contested) : undefined;
    // Many batches run once. Only a second run moves the tables into buffers of their own.
    const reused = this.#runs++ > 0;
    try {
      for (const group of survey.groups) {
        const table = reused && group.count > 1 ? this.#residentTable(group.list) : undefined;
        this.#launcher.together(group, "batch", { claims }, table);
      }
    } finally {
      survey.spoilMirrors();
    }
  }

  #freshClaims({ start, end }: Span): Claims {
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
      this.#tables.set(
        list,
        table = { ...list.writeTable(words, 0), buffer: stream.device.guard("a batch's table", create) },
      );
      stream.write(table.buffer, 0, new Uint8Array(words.buffer));
    }
    return table;
  }

  release(): void {
    for (const { buffer } of this.#tables.values()) this.#launcher.machine.stream.retire(buffer);
    this.#tables.clear();
  }
}
