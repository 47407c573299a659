/** Dispatches with the indexed lowering: one job, a list of them, or the sequences that the GPU planned. */
import { ARGUMENT, takesValue } from "../compiler/abi.ts";
import type { GridShape, JobLookup, Variant } from "../compiler/variant.ts";
import { LimitError } from "../base/errors.ts";
import { Coverage } from "../jobs/coverage.ts";
import type { EncodedJob } from "../jobs/encoded_job.ts";
import type { JobNoun } from "./journal.ts";
import type { Footprint, Touch } from "../jobs/footprint.ts";
import { foldedGrid } from "../device/operations.ts";
import type { JobGroup } from "../jobs/job_group.ts";
import { loneGrid } from "./grid.ts";
import type { JobList, Table } from "../jobs/job_list.ts";
import type { Kernel } from "../kernels/kernel.ts";
import { beginLaunch, type Circumstances, finishLaunch, type Launch, loneSource, type Machine } from "./launch.ts";
import type { Pipeline } from "../kernels/pipelines.ts";
import { chooseWindows, type Windows } from "./windows.ts";

/** How jobs are to be dispatched, apart from where their table and grid are. */
export interface IndexedPlan extends Circumstances {
  /** A job that stands for all in which arguments are values, and whose record goes in the header. */
  readonly sample: EncodedJob;
  readonly windows: Windows;
  readonly lookup: JobLookup;
  readonly shape: GridShape;
  readonly reason: string;
  /** Whether all jobs have the arguments of `sample`. */
  readonly sharedArguments?: boolean;
  /** The memory of mapped bindings, as far as the host has found it. */
  readonly resolved?: readonly Touch[];
  readonly noun?: JobNoun;
}

const FUSIONS = { merged: "independent dispatches were merged", batch: "the jobs are a batch" } as const;
/** Why jobs run as one dispatch. */
type Fusion = keyof typeof FUSIONS;

/** `claims` says whether the dispatch has a shadow. One that looks for races always does. */
function budgetOf({ memory }: Machine, { extraBindings, setting }: Kernel, claims: boolean): number {
  return memory.pages.bindable - extraBindings - Number(claims && !setting.checked?.races);
}

/** The windows that serve `coverage`, or undefined if the device cannot bind so many pages. */
export function windowsFor(machine: Machine, kernel: Kernel, coverage: Coverage, claims = false): Windows | undefined {
  const budget = budgetOf(machine, kernel, claims);
  const windows = chooseWindows(coverage.reaches(machine.heaps), kernel.needs, budget);
  return windows.ranges.length <= budget ? windows : undefined;
}

/** As {@link windowsFor}, where there is no other way to run the jobs. */
export function requireWindows(machine: Machine, kernel: Kernel, coverage: Coverage, claims = false): Windows {
  const windows = windowsFor(machine, kernel, coverage, claims);
  if (windows) return windows;
  const { memory, heaps, stream } = machine;
  const pages = chooseWindows(coverage.reaches(heaps), kernel.needs, 0).ranges.length;
  const budget = budgetOf(machine, kernel, claims);
  const limit = `maxStorageBuffersPerShaderStage is ${stream.device.limits.maxStorageBuffersPerShaderStage}`;
  throw new LimitError(
    `kernel '${kernel.label}' can reach ${pages} pages of ${memory.pages.size} bytes, but the limit for one dispatch is ` +
      `${budget} pages, ${budget * memory.pages.size} bytes (${limit})`,
    { fix: "destroy what is no longer needed, or request a device with higher limits" },
  );
}

export function indexedVariant(plan: IndexedPlan): Variant {
  const { sample: { kernel, words }, windows, lookup, shape, shadow, resolved = [], sharedArguments = false } = plan;
  const { analysis: { bindings }, layout: { offsets } } = kernel.lowered;
  const access = {
    lowering: "indexed",
    windows: windows.windows,
    routes: windows.routes,
    byValue: bindings.map((binding) => takesValue(binding) && words[offsets[binding.port] + ARGUMENT.serial] === 0),
    resolved: resolved.map(({ port }) => port),
    sharedArguments,
    cells: shadow?.cells ?? 0,
  } as const;
  return { access, jobs: lookup, grid: shape, loopProbe: kernel.loopProbe };
}

export function indexedPipeline({ stream }: Machine, plan: IndexedPlan): Pipeline {
  return plan.sample.kernel.pipeline(indexedVariant(plan), stream);
}

interface Particulars
  extends Pick<Launch, "pipeline" | "grid" | "groups" | "jobs" | "table" | "origin" | "source" | "kernels"> {
  /** For a chain: the kernel that stands for all, and the number by which each signs its faults. */
  readonly kernel?: Kernel;
  readonly tickets?: readonly number[];
}

/** Adds the dispatch. `beginLaunch` must have been called for `pipeline`. */
export function finishIndexed(
  machine: Machine,
  { sample, windows: { ranges }, reason, apart, unchained, shadow, noun, resolved = [] }: IndexedPlan,
  { tickets = [], ...rest }: Particulars,
): void {
  finishLaunch(machine, {
    kernel: sample.kernel,
    ...rest,
    lowering: "indexed",
    reason,
    apart,
    unchained,
    shadow,
    noun,
    origins: [
      ...ranges.map(({ start }) => start / 4),
      ...resolved.flatMap(({ address, size }) => [address / 4, size]),
      ...tickets,
    ],
    offsets: [],
    key: ranges.map(({ start, end }) => `${start}-${end}`).join(),
    bindings: () =>
      ranges.map(({ page, start, end }) => ({
        buffer: page.buffer,
        offset: start - page.origin,
        size: end - start,
      })),
  });
}

/** The touches that are the whole answer to a buffer's mapping. Checked kernels find their own, to report faults. */
function resolvedTouches({ setting, lowered }: Kernel, { touches, withholdsWrites }: Footprint): Touch[] {
  if (setting.checked || withholdsWrites) return [];
  return touches.filter(({ port, address }) => {
    const binding = lowered.analysis.bindings[port];
    if (!binding || binding.handle || binding.count || typeof binding.from === "string") return false;
    return address % 4 === 0;
  });
}

export function launchAlone(
  machine: Machine,
  job: EncodedJob,
  footprint: Footprint,
  reason: string,
  how: Circumstances,
): void {
  const { stream, memory } = machine;
  const windows = requireWindows(machine, job.kernel, new Coverage(memory, job.kernel).add(footprint), !!how.shadow);
  const [shape, grid] = loneGrid(stream, job);
  const resolved = resolvedTouches(job.kernel, footprint);
  const plan = { sample: job, windows, lookup: "header", shape, reason, resolved, ...how } as const;
  const pipeline = indexedPipeline(machine, plan);
  beginLaunch(machine, job.kernel, pipeline, job.extras.byteLength, 1);
  const extras = stream.reserve(job.extras.byteLength) / 4;
  stream.ringWords.set(job.extras, extras);
  const table = { buffer: stream.ring, plan: 0, map: 0, starts: 0, records: 0, extras, stride: 0 };
  const source = loneSource(job, footprint);
  finishIndexed(machine, plan, { pipeline, grid, groups: job.groups, jobs: 1, table, origin: "single", source });
}

/** How the jobs of `list` run as one dispatch. */
export function fusedPlan(list: JobList, windows: Windows, origin: Fusion, how: Circumstances): IndexedPlan {
  const common = { ...how, sample: list.view(0), windows, reason: FUSIONS[origin] };
  if (list.indirect.length > 0) return { ...common, lookup: "searched", shape: "general" };
  return { ...common, lookup: list.hasOneGroupEach ? "each" : "mapped", shape: list.isLinear ? "linear" : "general" };
}

/** Dispatches `source` as one grid. Its table goes into the ring, unless it is on the device already. */
export function launchFused(
  machine: Machine,
  source: JobGroup,
  plan: IndexedPlan,
  origin: Fusion,
  resident?: Table,
): void {
  const [{ stream }, { list }] = [machine, source];
  const pipeline = indexedPipeline(machine, plan);
  const bytes = resident ? 0 : 4 * list.tableWords;
  beginLaunch(machine, list.kernel, pipeline, bytes, 1);
  const table = resident ?? { ...list.writeTable(stream.ringWords, stream.reserve(bytes) / 4), buffer: stream.ring };
  const grid = foldedGrid(stream.device.limits, list.groups);
  finishIndexed(machine, plan, { pipeline, grid, groups: list.groups, jobs: list.count, origin, source, table });
}
