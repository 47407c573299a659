import { BoundLauncher } from "./bound_launcher.ts";
import { Coverage } from "../jobs/coverage.ts";
import { EncodedJob } from "../jobs/encoded_job.ts";
import { Footprint } from "../jobs/footprint.ts";
import { type Fusion, launchAlone, launchFused, windowsFor } from "./indexed_launch.ts";
import type { JobList, Table } from "../jobs/job_list.ts";
import type { Claims, Machine } from "./launch.ts";

/** From this many invocations on, a job is submitted at once, so that the device works while the host goes on. */
const EAGER_INVOCATIONS = 2 ** 20;

/** Puts jobs into the stream, with the lowering that suits them. */
export class Launcher {
  readonly machine: Machine;
  readonly bound: BoundLauncher;
  readonly #footprint: Footprint;

  constructor(machine: Machine) {
    this.machine = machine;
    this.bound = new BoundLauncher(machine);
    this.#footprint = new Footprint(machine.memory, machine.heaps);
  }

  /** Dispatches `job` by itself. */
  alone(job: EncodedJob, claims?: Claims): void {
    const { machine } = this;
    const footprint = this.#footprint.trace(job);
    const reason = this.bound.launch(job, footprint);
    if (reason) launchAlone(machine, job, footprint, reason, claims);
    footprint.applyWrites();
    if (footprint.writesUnbounded) this.bound.dropSnapshots();
    if (job.groups * job.kernel.lanes >= EAGER_INVOCATIONS) machine.stream.flush();
  }

  /** Dispatches independent jobs together. The caller spoils the mirror of any heap that they write. */
  together(list: JobList, coverage: Coverage | undefined, origin: Fusion, claims?: Claims, resident?: Table): void {
    if (list.count === 1) return this.alone(list.first(), claims);
    this.bound.dropSnapshots();
    const windows = windowsFor(this.machine, list.kernel, coverage ?? this.survey(list), !!claims);
    if (windows) return launchFused(this.machine, list, { windows, origin, claims }, resident);
    // Between them the jobs reach more pages than one dispatch binds.
    for (const half of [list.slice(0, list.count >> 1), list.slice(list.count >> 1, list.count)]) {
      this.together(half, undefined, origin, claims);
    }
  }

  /** Traces each job of `list`, and shows its footprint to `visit`. Throws if one cannot run. */
  survey(list: JobList, visit?: (footprint: Footprint) => void): Coverage {
    const coverage = new Coverage(this.machine.memory, list.kernel);
    const job = new EncodedJob(list.kernel);
    for (let index = 0; index < list.count; index++) {
      coverage.add(this.#footprint.trace(list.job(index, job)));
      visit?.(this.#footprint);
    }
    return coverage;
  }
}
