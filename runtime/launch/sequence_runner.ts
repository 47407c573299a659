/** Runs jobs that the GPU sizes: generated commands and indirect dispatches. */
import type { CallSite } from "../base/call_site.ts";
import { LimitError } from "../base/errors.ts";
import { Coverage } from "../jobs/coverage.ts";
import type { EncodedJob } from "../jobs/encoded_job.ts";
import { type Footprint, spoilMirrors } from "../jobs/footprint.ts";
import { loneGroup } from "../jobs/job_group.ts";
import type { JobList } from "../jobs/job_list.ts";
import { type Sequences, streamsOf } from "../jobs/sequences.ts";
import { destroyedError } from "../resources/resource.ts";
import type { BoundLauncher } from "./bound_launcher.ts";
import type { BuiltinKernels } from "./builtin_kernels.ts";
import { finishIndexed, indexedPipeline, type IndexedPlan, requireWindows } from "./indexed_launch.ts";
import { beginLaunch, type Circumstances, loneSource, type Machine, type Source } from "./launch.ts";
import { indirectWords, planIndirect, planSequences, type SequencePlan } from "./sequence_plan.ts";
import { type Inputs, SequencePlanner } from "./sequence_planner.ts";
import { type Shadow, shadowFor } from "./shadow.ts";

export class SequenceRunner {
  readonly planner: SequencePlanner;
  readonly #machine: Machine;
  readonly #bound: BoundLauncher;

  constructor(machine: Machine, builtins: BuiltinKernels, bound: BoundLauncher) {
    this.planner = new SequencePlanner(machine.memory, builtins);
    this.#machine = machine;
    this.#bound = bound;
  }

  #planFor(job: EncodedJob, footprint: Footprint, unordered: boolean): IndexedPlan {
    const coverage = new Coverage(this.#machine.memory, job.kernel).add(footprint);
    const windows = requireWindows(this.#machine, job.kernel, coverage);
    const lookup = unordered ? "searched" : "table";
    return { sample: job, windows, lookup, shape: "general", reason: "the GPU wrote the command" };
  }

  /** A shadow for the sequences of `sources`, if they look for races. */
  #shadowOf(sources: readonly Source[]): Shadow | undefined {
    if (!sources[0].job(0).kernel.setting.checked?.races) return undefined;
    return shadowFor(
      this.#machine,
      sources.map((source) => {
        const [{ kernel }, footprint] = [source.job(0), source.footprint(0)];
        const coverage = new Coverage(this.#machine.memory, kernel).add(footprint);
        return { load: [kernel, Infinity], coverage, footprints: [footprint] };
      }),
    ).open();
  }

  /** `site` is the call that made them. */
  execute(sequences: Sequences, site: CallSite | undefined): void {
    const machine = this.#machine;
    const { jobs, patches, unordered } = sequences;
    const streams = streamsOf(sequences);
    for (const range of streams) {
      if (range && !range.allocation.block) throw destroyedError(`the stream ${range.allocation.name}`);
    }
    if (sequences.max === 0) return;
    const plan = planSequences(sequences);
    const varying = new Set(patches.flatMap(({ to, words }) => Array.from({ length: words }, (_, word) => to + word)));
    // One sequence may rewrite the descriptors that the next one reads, so writes count before reach is judged.
    for (const job of [...jobs, ...jobs]) spoilMirrors(machine.tracer.trace(job, varying), machine.heaps);
    const sources = jobs.map((job) => loneSource(job, machine.tracer.trace(job, varying), varying));
    const first = this.#shadowOf(sources);
    const launches = jobs.map((job, index): IndexedPlan => ({
      ...this.#planFor(job, sources[index].footprint(0), unordered),
      sharedArguments: true,
      noun: "sequence",
      shadow: first,
    }));
    // Each ordered step is a call of its own, and has its own shadow.
    const begin = (step: number): Shadow | undefined => {
      if (jobs.some(({ kernel }) => kernel.isTraced)) machine.faults.journal.begin([site]);
      return step === 0 ? first : this.#shadowOf(sources);
    };
    machine.stream.asUnit(() => this.#run(plan, { streams }, launches, sources, begin));
  }

  indirectAlone(job: EncodedJob, footprint: Footprint, how: Circumstances): void {
    this.indirect(
      loneGroup(job, footprint).list,
      { ...this.#planFor(job, footprint, false), ...how },
      loneSource(job, footprint),
    );
  }

  /** Whether the plan of these indirect dispatches fits in a page. */
  fits(list: JobList): boolean {
    return 4 * indirectWords(list) <= this.#machine.memory.pages.size;
  }

  /** Runs indirect dispatches that do not depend on each other. */
  indirect(list: JobList, launch: IndexedPlan, source: Source): void {
    const inputs = { sizes: list.indirect };
    this.#machine.stream.asUnit(() => this.#run(planIndirect(list), inputs, [launch], [source], () => launch.shadow));
  }

  #run(
    plan: SequencePlan,
    inputs: Inputs,
    launches: readonly IndexedPlan[],
    sources: readonly Source[],
    begin: (step: number) => Shadow | undefined,
  ): void {
    const machine = this.#machine;
    const { shape, extras, words } = plan;
    const { stride, kernels, sequences, unordered } = shape;
    const pageSize = machine.memory.pages.size;
    if (4 * words > pageSize) {
      const asked = `${sequences} sequences of ${kernels} kernels need ${4 * words} bytes of tables`;
      throw new LimitError(`${asked}; the limit is ${pageSize}`, { fix: "execute them in parts" });
    }
    const pipelines = launches.map((launch) => indexedPipeline(machine, launch));
    const buffer = this.planner.plan(plan, inputs, !!launches[0].sample.kernel.setting.checked);
    this.#bound.dropSnapshots();
    for (let step = 0; step < (unordered ? 1 : sequences); step++) {
      const shadow = begin(step);
      launches.forEach((launch, k) => {
        const table = {
          buffer,
          stride,
          plan: shape.totals + 2 * k,
          map: shape.map + 2 * k * shape.cells,
          starts: shape.starts + k * sequences,
          records: shape.records + step * stride,
          extras: extras[k],
        };
        beginLaunch(machine, launch.sample.kernel, pipelines[k], 0, 0);
        finishIndexed(machine, { ...launch, shadow }, {
          pipeline: pipelines[k],
          grid: { buffer, offset: 4 * (shape.grids + 3 * (step * kernels + k)) },
          groups: 0,
          jobs: unordered ? sequences : 1,
          table,
          origin: "generated",
          source: sources[k],
        });
      });
    }
  }
}
