/** The jobs of a batch, grouped into as few dispatches as they allow, and what is known about them between runs. */
import type { CallSite } from "../base/call_site.ts";
import { RECORD } from "../compiler/abi.ts";
import { type Created, USAGE } from "../device/device.ts";
import type { Stream } from "../device/stream.ts";
import type { EncodedJob } from "../jobs/encoded_job.ts";
import { JobList, type Table } from "../jobs/job_list.ts";
import type { Kernel } from "../kernels/kernel.ts";
import type { Launcher } from "../launch/launcher.ts";
import { Survey } from "./survey.ts";

/** The buffers that hold a batch's tables. */
class Tables {
  readonly #stream: Stream;
  readonly #buffers = new Map<number, { readonly created: Created; table?: Table; writtenAt: number }>();

  constructor(stream: Stream) {
    this.#stream = stream;
  }

  /** The table of `list`, which is the batch's `nth`. There is none until the device has said that it has room. */
  get(nth: number, list: JobList): Table | undefined {
    const { device, recovery } = this.#stream;
    const entry = this.#buffers.get(nth) ??
      { created: device.createBuffer("a batch", USAGE.storage | USAGE.copyDst, 4 * list.tableWords), writtenAt: 0 };
    this.#buffers.set(nth, entry);
    if (entry.table && !recovery.hasLost(entry.writtenAt) || !entry.created.isSound) return entry.table;
    const [{ buffer }, words] = [entry.created, new Uint32Array(list.tableWords)];
    entry.table = { ...list.writeTable(words, 0), buffer };
    this.#stream.write(buffer, 0, new Uint8Array(words.buffer));
    entry.writtenAt = this.#stream.position;
    return entry.table;
  }

  release(): void {
    if (this.#buffers.size === 0 || !this.#stream.device.isUsable) return;
    this.#stream.flush();
    for (const { created } of this.#buffers.values()) this.#stream.retire(created.buffer);
    this.#buffers.clear();
  }
}

/** For each runtime: what gives back the tables of batches that are dropped without being destroyed. */
const registries = new WeakMap<Stream, FinalizationRegistry<Tables>>();

export class PreparedJobs {
  readonly lists: JobList[] = [];
  /** Counts the jobs added, empty ones too, so that faults give the number that the user knows. */
  count = 0;
  /** In checked mode, the call that made the batch. */
  site: CallSite | undefined;
  readonly #launcher: Launcher;
  readonly #open = new Map<Kernel, Map<string, JobList>>();
  #tables: Tables | undefined;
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
    const shadow = survey.shadow();
    if (this.lists.some(({ kernel }) => kernel.isTraced)) machine.faults.journal.begin([this.site]);
    // Many batches run once. Only a second run moves the tables into buffers of their own.
    const reused = this.#runs++ > 0;
    try {
      for (const [nth, group] of survey.groups.entries()) {
        const table = reused && group.count > 1 ? (this.#tables ??= this.#newTables()).get(nth, group.list) : undefined;
        this.#launcher.together(group, "batch", { shadow }, table);
      }
    } finally {
      survey.spoilMirrors();
    }
  }

  #newTables(): Tables {
    const { stream } = this.#launcher.machine;
    const tables = new Tables(stream);
    if (!registries.has(stream)) registries.set(stream, new FinalizationRegistry((dropped) => dropped.release()));
    registries.get(stream)!.register(this, tables);
    return tables;
  }

  release(): void {
    this.#tables?.release();
  }
}
