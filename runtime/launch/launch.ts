/** The last step of a dispatch, which both lowerings share: the header, the bind group and the operation. */
import { HEADER, HEADER_WORDS, SLOT } from "../compiler/abi.ts";
import type { Dispatch } from "../device/operations.ts";
import type { Stream } from "../device/stream.ts";
import type { Timer } from "../device/timer.ts";
import { UsageError } from "../base/errors.ts";
import type { Heaps } from "../memory/heaps.ts";
import { inspectJob } from "../jobs/inspect_job.ts";
import type { JobInfo } from "../jobs/job_info.ts";
import type { Ledger } from "../memory/ledger.ts";
import type { Memory } from "../memory/memory.ts";
import { checkInteger } from "../base/validate.ts";
import type { EncodedJob } from "../jobs/encoded_job.ts";
import type { FaultLog } from "./fault_log.ts";
import type { JobNoun } from "./journal.ts";
import type { Shadow } from "./shadow.ts";
import type { Footprint } from "../jobs/footprint.ts";
import type { Tracer } from "../jobs/tracer.ts";
import type { Table } from "../jobs/job_list.ts";
import type { Kernel } from "../kernels/kernel.ts";
import type { Pipeline } from "../kernels/pipelines.ts";

/** One WebGPU dispatch that Cairn has made. See {@link RuntimeOptions.onDispatch}. */
export interface DispatchInfo {
  /** The kernel that runs; in a chain, that of the first job. */
  readonly kernel: Kernel;
  /** For a chain, how many jobs each of its kernels has. */
  readonly kernels?: ReadonlyMap<Kernel, number>;
  /** How it reaches its memory. */
  readonly lowering: "bound" | "indexed";
  /** Why that lowering was chosen. */
  readonly reason: string;
  /** How many jobs it runs; for generated commands, at most how many. */
  readonly jobs: number;
  /** Whether it is one job, dispatches that were merged, chains of them, jobs of a batch, or generated or indirect commands. */
  readonly origin: "single" | "merged" | "chain" | "batch" | "generated";
  /**
   * Why its jobs did not join the kernel's previous dispatch: the access and the resource that they had to wait for,
   * say, or a read in between. It is absent for batches, for `execute`, and where there was nothing to join.
   */
  readonly apart?: string;
  /** For jobs that wait for others, why they are not steps of a chain with those. */
  readonly unchained?: string;
  /** Its milliseconds on the device, with `timing` and timestamp queries. It gives undefined if the device fails. */
  readonly time?: Promise<number | undefined>;
  /** Its first `most` jobs, with their bindings resolved. It can be called only during `onDispatch`. */
  inspect(most: number): JobInfo[];
}

/** The parts of a runtime that launching needs. */
export interface Machine {
  readonly stream: Stream;
  readonly memory: Memory;
  readonly heaps: Heaps;
  readonly tracer: Tracer;
  readonly ledger: Ledger;
  readonly faults: FaultLog;
  readonly timer: Timer | undefined;
  readonly onDispatch: ((info: DispatchInfo) => void) | undefined;
}

/** What the caller of a launch adds to it. */
export interface Circumstances extends Pick<DispatchInfo, "apart" | "unchained"> {
  readonly shadow?: Shadow;
}

/** The jobs of a launch; for generated commands, the one that each sequence starts from. */
export interface Source {
  readonly count: number;
  job(index: number): EncodedJob;
  footprint(index: number): Footprint;
  /** The words of that job's record that the GPU replaces. */
  readonly varying?: ReadonlySet<number>;
}

export function loneSource(job: EncodedJob, footprint: Footprint, varying?: ReadonlySet<number>): Source {
  return { count: 1, job: () => job, footprint: () => footprint, varying };
}

export interface Launch extends Omit<DispatchInfo, "time" | "inspect"> {
  readonly source: Source;
  readonly pipeline: Pipeline;
  readonly grid: Dispatch["grid"];
  readonly groups: number;
  readonly noun?: JobNoun;
  readonly table?: Table;
  readonly shadow?: Shadow;
  /** The word address of each window. */
  readonly origins?: readonly number[];
  /** The dynamic offsets of the kernel's own uniforms. */
  readonly offsets: number[];
  /** Tells the kernel's own bindings from any others that this pipeline is used with. */
  readonly key: string;
  bindings(): GPUBufferBinding[];
}

/** Prepares the stream for a launch that takes `bytes` of the ring besides its header, in as many `pieces`. */
export function beginLaunch(machine: Machine, kernel: Kernel, pipeline: Pipeline, bytes: number, pieces: number): void {
  const { usesLedger, usesDirectory, usesPrints, headerWords } = pipeline.module;
  if (usesLedger) machine.ledger.prepare(usesDirectory || !!kernel.setting.checked);
  if (usesPrints) machine.faults.prints.prepare();
  machine.stream.begin(bytes + 4 * headerWords, pieces + 1);
}

function writeHeader({ stream, heaps, faults }: Machine, launch: Launch): number {
  const { pipeline: { module }, table, shadow, origins, source } = launch;
  const offset = stream.reserve(4 * module.headerWords);
  const header = stream.ringWords.subarray(offset / 4, offset / 4 + module.headerWords);
  const { resources, samplers } = heaps.bound;
  header[HEADER.total] = launch.groups;
  for (const part of table ? ["plan", "map", "starts", "records", "extras", "stride"] as const : []) {
    header[HEADER[part]] = table![part];
  }
  if (module.logs) header[HEADER.ticket] = faults.journal.ticket(launch.kernel, launch.noun ?? "job");
  header[HEADER.call] = faults.journal.call;
  header[HEADER.heap] = (resources?.address ?? 0) / 4;
  header[HEADER.heap_size] = resources?.size ?? 0;
  header[HEADER.samplers] = (samplers?.address ?? 0) / 4;
  header[HEADER.samplers_size] = samplers?.size ?? 0;
  const groups = launch.origin === "generated" ? Infinity : launch.groups;
  for (const [name, word] of shadow ? Object.entries(shadow.admit([launch.kernel, groups])) : []) {
    header[HEADER[name as keyof typeof HEADER]] = word;
  }
  header[HEADER.two] = 2;
  if (origins) header.set(origins, HEADER_WORDS);
  if (module.recordAt < module.headerWords) header.set(source.job(0).words, module.recordAt);
  return offset;
}

function bindGroupEntries({ stream, ledger, faults }: Machine, launch: Launch): GPUBindGroupEntry[] {
  const { headerWords, usesTable, usesLedger, usesShadow, usesPrints } = launch.pipeline.module;
  return [
    ...headerWords > 0 ? [{ binding: SLOT.header, resource: { buffer: stream.ring, size: 4 * headerWords } }] : [],
    ...usesTable ? [{ binding: SLOT.table, resource: { buffer: launch.table!.buffer } }] : [],
    ...usesLedger ? [{ binding: SLOT.ledger, resource: { buffer: ledger.buffer } }] : [],
    ...usesShadow ? [{ binding: SLOT.shadow, resource: { buffer: launch.shadow!.buffer } }] : [],
    ...usesPrints ? [{ binding: SLOT.prints, resource: { buffer: faults.prints.buffer } }] : [],
    ...launch.bindings().map((resource, index) => ({ binding: SLOT.first + index, resource })),
  ];
}

const tableIds = new WeakMap<GPUBuffer, number>();
let tablesSeen = 0;

export function finishLaunch(machine: Machine, launch: Launch): void {
  const { kernel, pipeline, table, grid, offsets } = launch;
  if (pipeline.module.headerWords > 0) offsets.unshift(writeHeader(machine, launch));
  if (table && !tableIds.has(table.buffer)) tableIds.set(table.buffer, ++tablesSeen);
  const key = table ? `${tableIds.get(table.buffer)}/${launch.key}` : launch.key;
  const bindGroup = pipeline.cachedBindGroup(key) ?? pipeline.createBindGroup(key, bindGroupEntries(machine, launch));
  const dispatch: Dispatch = { kind: "dispatch", pipeline: pipeline.native, bindGroup, offsets, grid };
  if (machine.onDispatch && !kernel.setting.builtin) addObserved(machine, launch, dispatch);
  else machine.stream.add(dispatch);
}

function addObserved(machine: Machine, launch: Launch, dispatch: Dispatch): void {
  const { stream, timer, onDispatch } = machine;
  const { kernel, kernels, lowering, reason, jobs, origin, apart, unchained } = launch;
  const time = timer?.add(dispatch);
  if (!timer) stream.add(dispatch);
  // Encoded jobs are reused and memory is freed, so a later look would be wrong.
  let current: Launch | undefined = launch;
  const inspect = (most: number): JobInfo[] => {
    if (!current) throw new UsageError("a dispatch can be inspected only during onDispatch");
    const { source } = current;
    return Array.from(
      { length: Math.min(checkInteger(most, "the number of jobs"), source.count) },
      (_, index) => inspectJob(machine, source.job(index), source.footprint(index).glimpse, source.varying),
    );
  };
  try {
    onDispatch!({ kernel, kernels, lowering, reason, jobs, origin, apart, unchained, time, inspect });
  } finally {
    current = undefined;
  }
}
