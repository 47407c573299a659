/** Turns the runtime's commands into stored ones, and gathers the kernels and bytes that they refer to. */
import type { Command, Recording } from "../schedule/command.ts";
import { type DecodedArgument, type DecodedJob, decodeJob } from "../jobs/decode_job.ts";
import type { Kernel } from "../kernels/kernel.ts";
import type { PreparedJobs } from "../schedule/prepared_jobs.ts";
import type { Patch, Sequences } from "../jobs/sequences.ts";
import { RECORD } from "../compiler/abi.ts";
import type { Range } from "../memory/allocation.ts";
import type { Data, Span, Step, StoredArgument, StoredCall, StoredCommand, StoredJob, StoredToken } from "./format.ts";
import type { StoredKernel } from "./format.ts";
import type { Program } from "../compiler/program.ts";
import { Heap } from "../resources/heap.ts";

export function spanOf({ allocation, address, size }: Range): Span {
  return [allocation.serial, address, size];
}

function tokenOf({ to, words, stream, offset, stride, divisor }: Patch): StoredToken {
  if (!stream) return { type: "sequenceIndex", offset: 4 * (to - RECORD.push) };
  const from = { buffer: spanOf(stream), offset: 4 * offset, stride: 4 * stride, divisor };
  if (to === RECORD.number) return { type: "kernel", from };
  if (to === RECORD.shaderRecord) return { type: "record", from };
  if (to === RECORD.groups) return { type: "dispatch", from };
  return { type: "push", offset: 4 * (to - RECORD.push), size: 4 * words, from };
}

export class CommandWriter {
  readonly kernels: StoredKernel[] = [];
  readonly data: Uint8Array[] = [];
  #dataBytes = 0;
  readonly #recipes = new Map<string, number>();
  readonly #kernels = new WeakMap<Kernel, number>();
  readonly #lists = new WeakMap<Recording, number>();
  #listCount = 0;
  readonly #emit: (step: Step) => void;

  /** `emit` is given the definition of each list before the first command that needs it. */
  constructor(emit: (step: Step) => void) {
    this.#emit = emit;
  }

  /** `bytes` must not change afterwards. */
  keep(bytes: Uint8Array): Data {
    if (bytes.length === 0) return [0, 0];
    this.data.push(bytes);
    this.#dataBytes += bytes.length;
    return [this.#dataBytes - bytes.length, bytes.length];
  }

  /** Equal programs are stored once. */
  program(
    { source, label, entryPoint, options: { constants, origin, mappings: given } }: Program,
    internal?: boolean,
  ): number {
    const mappings = given?.map((mapping) => ({ ...mapping, place: undefined }));
    const recipe = JSON.stringify({ source, options: { entryPoint, label, constants, mappings, origin } });
    if (!this.#recipes.has(recipe)) {
      this.#recipes.set(recipe, this.kernels.push({ ...JSON.parse(recipe), internal }) - 1);
    }
    return this.#recipes.get(recipe)!;
  }

  /** All that `recording` uses must be live. */
  list(recording: Recording): number {
    if (!this.#lists.has(recording)) {
      this.#emit({ op: "list", commands: recording.commands.map((command) => this.command(command)) });
      this.#lists.set(recording, this.#listCount++);
    }
    return this.#lists.get(recording)!;
  }

  command(command: Command, failed = false): StoredCommand {
    switch (command.kind) {
      case "write":
        return { op: "write", to: spanOf(command.target), data: this.keep(new Uint8Array(command.bytes)) };
      case "copy":
        return { op: "copy", from: spanOf(command.source), to: spanOf(command.target) };
      case "bind":
        if (command.heap.allocation.tenant instanceof Heap) return { op: "bind", heap: command.heap.allocation.serial };
        return { op: "bindSpan", of: command.of, span: spanOf(command.heap) };
      case "dispatch": {
        const [{ kernel, indirect }, job] = [command.job, decodeJob(command.job)];
        if (!indirect) return { op: "dispatch", job: this.#job(kernel, job) };
        return { op: "indirect", call: this.#call(kernel, job), record: job.record, groups: spanOf(indirect) };
      }
      case "jobs":
        return this.#batch(command.jobs);
      case "execute":
        return this.#execute(command.sequences);
      case "run":
        return { op: "run", list: this.list(command.recording), times: command.times, failed: failed || undefined };
    }
  }

  #argument(argument: DecodedArgument): StoredArgument {
    if (argument === null) return null;
    if (argument.kind === "buffer") return { buffer: [argument.serial, argument.address, argument.size] };
    const data = this.keep(argument.bytes.slice());
    return argument.kind === "value" ? { value: data } : { descriptors: data };
  }

  #call(kernel: Kernel, job: DecodedJob): StoredCall {
    if (!this.#kernels.has(kernel)) {
      this.#kernels.set(kernel, this.program(kernel.program, kernel.setting.builtin));
    }
    const args = Object.fromEntries(Array.from(job.args, ([name, value]) => {
      return [name, Array.isArray(value) ? value.map((item) => this.#argument(item)) : this.#argument(value)];
    }));
    return { kernel: this.#kernels.get(kernel)!, push: this.keep(job.push.slice()), args };
  }

  #job(kernel: Kernel, job: DecodedJob): StoredJob {
    return { ...this.#call(kernel, job), groups: job.groups, record: job.record };
  }

  #batch({ lists, count }: PreparedJobs): StoredCommand {
    const jobs = lists.flatMap((list) =>
      Array.from({ length: list.count }, (_, index) => {
        const job = decodeJob(list.job(index));
        return { ...this.#job(list.kernel, job), number: job.number! };
      })
    );
    return { op: "batch", length: count, jobs: jobs.sort((a, b) => a.number - b.number) };
  }

  #execute({ jobs, patches, max, count, order, unordered }: Sequences): StoredCommand {
    const calls = jobs.map((job) => this.#call(job.kernel, decodeJob(job)));
    const tokens = patches.map(tokenOf);
    if (tokens[0].type !== "kernel") tokens.unshift({ type: "kernel" });
    return {
      op: "execute",
      calls,
      tokens,
      max,
      count: count && spanOf(count),
      order: order && spanOf(order),
      unordered,
    };
  }
}
