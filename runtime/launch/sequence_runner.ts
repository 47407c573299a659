/**
 * Runs generated commands. Cairn's own kernels read the streams and write a plan in the pages. The plan is copied out,
 * because a writable page cannot also hold indirect arguments, and the user's kernels then read it as their job table.
 */
import { NONE } from "../compiler/abi.ts";
import { LimitError } from "../base/errors.ts";
import type { Allocation, Range } from "../memory/allocation.ts";
import { destroyedError, wholeOf } from "../resources/resource.ts";
import source from "./builtin/plan.wgsl" with { type: "text" };
import type { Builtin, BuiltinKernels } from "./builtin_kernels.ts";
import { Coverage } from "../jobs/coverage.ts";
import type { Fault } from "./fault.ts";
import { Footprint } from "../jobs/footprint.ts";
import { finishIndexed, indexedPipeline, type IndexedPlan, requireWindows } from "./indexed_launch.ts";
import { beginLaunch } from "./launch.ts";
import type { Launcher } from "./launcher.ts";
import { planSequences, type SequencePlan } from "./sequence_plan.ts";
import type { Sequences } from "../jobs/sequences.ts";

/** A sequence with more workgroups is taken for garbage and left out. */
export const MOST_GENERATED_GROUPS = 2 ** 24;
/** So are all unordered sequences of a kernel, if together they have more than this. */
const MOST_TOTAL = 2 ** 28;
const PROBLEM_BYTES = 24;

const constants = { MOST_GROUPS: MOST_GENERATED_GROUPS, MOST_TOTAL };
const [DECODE, SUM, SCAN, SPREAD, MAP, AUDIT] = ["decode", "sum", "scan", "spread", "map", "audit"].map(
  (entryPoint): Builtin => ({ source, entryPoint, constants }),
);

function describeProblem([count, cause, sequence, x, y, z]: Uint32Array): Fault {
  const subject = sequence === NONE ? "an indirect dispatch" : `sequence ${sequence}`;
  const reason = [
    `${subject} was skipped: kernel index ${x} is out of range for a table of ${y}`,
    `${subject} was skipped: its size of ${x} × ${y} × ${z} workgroups is over the limit of ${MOST_GENERATED_GROUPS}`,
    `${subject} was skipped: it is out of range for one of the streams`,
    `the sequences of kernel index ${x} were skipped: their total size is over the limit of ${MOST_TOTAL} workgroups`,
  ][cause];
  return { kind: "bad-sequence", reason, count, sequence: sequence === NONE ? undefined : sequence };
}

export function streamsOf({ patches, count, order }: Sequences): (Range | undefined)[] {
  return [...patches.map(({ stream }) => stream), count, order];
}

export class SequenceRunner {
  readonly #launcher: Launcher;
  readonly #builtins: BuiltinKernels;
  /** Where checked runs note their problems, from the first of them until the problems are collected. */
  #problems: Allocation | undefined;

  constructor(launcher: Launcher, builtins: BuiltinKernels) {
    this.#launcher = launcher;
    this.#builtins = builtins;
  }

  get isPending(): boolean {
    return !!this.#problems;
  }

  run(sequences: Sequences): void {
    const { machine } = this.#launcher;
    const { memory, heaps, stream } = machine;
    for (const range of streamsOf(sequences)) {
      if (range && !range.allocation.block) throw destroyedError(`the stream ${range.allocation.name}`);
    }
    if (sequences.max === 0) return;
    const plan = planSequences(sequences, stream.device.limits.maxComputeWorkgroupsPerDimension);
    const bytes = 4 * plan.words;
    if (bytes > memory.pageSize) {
      const asked = `${sequences.max} sequences of ${plan.shape.kernels} kernels need ${bytes} bytes of tables`;
      throw new LimitError(`${asked}; the limit is ${memory.pageSize}`, { fix: "execute them in parts" });
    }
    // One sequence may rewrite the descriptors that the next one reads, so writes count before reach is judged.
    const footprint = new Footprint(memory, heaps);
    const trace = (job: Sequences["jobs"][number]): Footprint => footprint.trace(job, plan.varying);
    for (const job of [...sequences.jobs, ...sequences.jobs]) trace(job).applyWrites();
    const table = this.#plan(sequences, plan);
    const launches = sequences.jobs.map((job): IndexedPlan => ({
      sample: job,
      windows: requireWindows(machine, job.kernel, new Coverage(memory, job.kernel).add(trace(job))),
      lookup: sequences.unordered ? "searched" : "table",
      shape: "general",
      reason: "the GPU wrote the command",
      noun: "sequence",
    }));
    this.#launcher.bound.dropSnapshots();
    this.#dispatch(launches, plan, table);
  }

  #plan(sequences: Sequences, { shape, head, words }: SequencePlan): GPUBuffer {
    const { memory, stream } = this.#launcher.machine;
    const builtins = this.#builtins;
    const checked = sequences.jobs[0].kernel.setting.checked;
    if (checked && !this.#problems?.block) this.#problems = memory.allocate(PROBLEM_BYTES, "sequence problems");
    const allocation = memory.allocate(4 * words, "sequence plan", null);
    try {
      memory.write(allocation.address, new Uint8Array(head.buffer), head.byteLength);
      const args = { shape, plan: builtins.words(wholeOf(allocation)) };
      const streams = streamsOf(sequences).map((range) => range ? builtins.words(range) : null);
      builtins.run(DECODE, { args: { ...args, streams }, threads: shape.sequences });
      if (sequences.unordered) {
        builtins.run(SUM, { args, threads: [shape.chunks, shape.kernels] });
        builtins.run(SCAN, { args, threads: shape.kernels });
        builtins.run(SPREAD, { args, threads: [shape.chunks, shape.kernels] });
        builtins.run(MAP, { args, threads: [shape.cells, shape.kernels] });
      }
      if (checked) {
        const problems = builtins.words(wholeOf(this.#problems!));
        builtins.run(AUDIT, { args: { ...args, problems }, threads: Math.max(shape.sequences, shape.kernels) });
      }
      const table = stream.scratch("sequences", allocation.size);
      memory.copyOut(allocation.address, allocation.size, table, 0);
      return table;
    } finally {
      memory.freeScratch(allocation);
    }
  }

  #dispatch(launches: readonly IndexedPlan[], { shape, extras, varying }: SequencePlan, buffer: GPUBuffer): void {
    const { machine } = this.#launcher;
    const { stride, kernels, sequences, unordered } = shape;
    const pipelines = launches.map((launch) => indexedPipeline(machine, launch));
    for (let step = 0; step < (unordered ? 1 : sequences); step++) {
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
        const grid = { buffer, offset: 4 * (shape.grids + 3 * (step * kernels + k)) };
        beginLaunch(machine, launch.sample.kernel, pipelines[k], 0, 0);
        finishIndexed(machine, launch, {
          pipeline: pipelines[k],
          grid,
          groups: 0,
          jobs: unordered ? sequences : 1,
          table,
          origin: "generated",
          source: launch.sample,
          varying,
        });
      });
    }
  }

  /** The problems of all checked runs so far that have not been collected yet. */
  async collect(): Promise<Fault[]> {
    const problems = this.#problems;
    this.#problems = undefined;
    if (!problems?.block) return [];
    const { memory } = this.#launcher.machine;
    const read = memory.read(problems.address, PROBLEM_BYTES);
    memory.freeScratch(problems);
    const words = new Uint32Array((await read).buffer);
    return words[0] > 0 ? [describeProblem(words)] : [];
  }
}
