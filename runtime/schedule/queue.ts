/** The one way by which work reaches the device. It runs each command in program order, or records it. */
import { LimitError, UsageError } from "../base/errors.ts";
import { PUSH_BYTES } from "../model/mapping.ts";
import type { Allocation, Range } from "../memory/allocation.ts";
import type { Owner } from "../resources/resource.ts";
import { BuiltinKernels } from "../launch/builtin_kernels.ts";
import type { Command, Recording } from "./command.ts";
import { EncodedJob } from "../jobs/encoded_job.ts";
import { FaultError } from "../launch/fault.ts";
import { Footprint } from "../jobs/footprint.ts";
import { encodeJob, type Job } from "../jobs/job.ts";
import type { Kernel } from "../kernels/kernel.ts";
import type { Machine } from "../launch/launch.ts";
import { Launcher } from "../launch/launcher.ts";
import { checkLive } from "./liveness.ts";
import { Merger } from "./merger.ts";
import { SequenceRunner } from "../launch/sequence_runner.ts";
import { encodeIndirect } from "../jobs/sequences.ts";
import { Transfers } from "./transfers.ts";

/** Takes the commands that are issued while a batch or list is being recorded. It may refuse one by throwing. */
export type Recorder = (command: Command) => void;

/** Is told of all that changes memory, in program order, but for allocations, which the memory itself announces. */
export interface Tap {
  /** `command` has run, or has `failed` somewhere on its way. What it refers to may change once this returns. */
  ran(command: Command, failed: boolean): void;
  freeing(allocation: Allocation): void;
  /** `range` was filled from outside the runtime. */
  imported(range: Range): void;
}

const MOST_NESTING = 64;

export class Queue implements Owner {
  readonly machine: Machine;
  readonly launcher: Launcher;
  readonly builtins: BuiltinKernels;
  /** The push data. */
  readonly push: Uint32Array = new Uint32Array(PUSH_BYTES / 4);
  readonly #merger: Merger;
  readonly #transfers: Transfers;
  readonly #sequences: SequenceRunner;
  readonly #footprint: Footprint;
  /** A job for each kernel to encode into, so that a plain dispatch allocates nothing. */
  readonly #reused = new WeakMap<Kernel, EncodedJob>();
  #recorder: Recorder | undefined;
  #referred: Set<Allocation> | undefined;
  #tap: Tap | undefined;
  /** Whether there is a recorder or a tap, so that a plain dispatch has only one thing to test. */
  #watched = false;

  constructor(machine: Machine, merge: boolean) {
    this.machine = machine;
    this.launcher = new Launcher(machine);
    this.builtins = new BuiltinKernels(this, this.launcher);
    this.#merger = new Merger(this.launcher, merge);
    this.#transfers = new Transfers(machine, this.#merger, this.builtins);
    this.#sequences = new SequenceRunner(this.launcher, this.builtins);
    this.#footprint = new Footprint(machine.memory, machine.heaps);
  }

  get tap(): Tap | undefined {
    return this.#tap;
  }

  set tap(tap: Tap | undefined) {
    this.#tap = tap;
    this.#watched = !!(tap ?? this.#recorder);
  }

  checkImmediate(what: string): void {
    this.machine.stream.device.checkUsable();
    if (this.#recorder) {
      throw new UsageError(`${what} cannot be part of a batch or a recorded list`, { fix: "do it before or after" });
    }
  }

  /** Calls `body`, and hands the commands that it issues to `recorder` instead of running them. Returns what it referred to. */
  record(recorder: Recorder, body: () => unknown): Set<Allocation> {
    const [outer, outerReferred] = [this.#recorder, this.#referred];
    const referred = this.#referred = new Set();
    this.#recorder = recorder;
    this.#watched = true;
    try {
      if (body() instanceof Promise) throw new UsageError("commands are recorded by a function that is not async");
      return referred;
    } finally {
      this.#referred = outerReferred;
      this.#recorder = outer;
      this.#watched = !!(outer ?? this.#tap);
    }
  }

  /** The job is valid until the next call with the same kernel. */
  encodeBriefly(kernel: Kernel, job: Job): EncodedJob {
    let into = this.#reused.get(kernel);
    if (!into) this.#reused.set(kernel, into = new EncodedJob(kernel));
    return encodeJob(kernel, job, this.push, into);
  }

  dispatch(kernel: Kernel, job: Job): void {
    this.machine.stream.device.checkUsable();
    if (!this.#watched && job?.indirect === undefined) return this.#merger.submit(this.encodeBriefly(kernel, job));
    const encoded = encodeJob(kernel, job, this.push);
    if (job.indirect === undefined) this.issue({ kind: "dispatch", job: encoded });
    else this.issue({ kind: "execute", sequences: encodeIndirect(encoded, job.indirect) });
  }

  issue(command: Command): void {
    this.machine.stream.device.checkUsable();
    if (command.kind === "run") this.checkLive(command.recording);
    if (!this.#watched) return this.#run(command);
    if (this.#recorder) return this.#recorder(command);
    let failed = true;
    try {
      this.#run(command);
      failed = false;
    } finally {
      this.#tap!.ran(command, failed);
    }
  }

  /** Throws if `recording`, or anything that it uses, was destroyed. */
  checkLive(recording: Recording): void {
    checkLive(recording, this.machine.memory, this.#footprint);
  }

  #run(command: Command): void {
    switch (command.kind) {
      case "dispatch":
        return this.#merger.submit(command.job);
      case "write":
        return this.#transfers.write(command.target, command.bytes);
      case "copy":
        return this.#transfers.copy(command.source, command.target);
      case "run":
        return this.#replay(command.recording, command.times);
    }
    this.#merger.drain();
    if (command.kind === "jobs") command.jobs.run();
    else if (command.kind === "execute") this.#sequences.run(command.sequences);
    else this.machine.heaps.bound[command.of] = command.heap;
  }

  /** A heap that the recording binds stays bound only until it ends. */
  #replay({ commands }: Recording, times: number): void {
    const { bound } = this.machine.heaps;
    const { resources, samplers } = bound;
    for (let time = 0; time < times && commands.length > 0; time++) {
      try {
        for (const command of commands) this.#run(command);
      } finally {
        if (bound.resources !== resources || bound.samplers !== samplers) {
          this.#merger.drain();
          Object.assign(bound, { resources, samplers });
        }
      }
    }
  }

  /** Finishes a recording of `commands`. */
  seal(name: string, commands: readonly Command[], referred: ReadonlySet<Allocation> = new Set()): Recording {
    const depth = 1 + commands.reduce((most, c) => c.kind === "run" ? Math.max(most, c.recording.depth) : most, 0);
    if (depth > MOST_NESTING) throw new LimitError(`${name} nests ${depth} lists deep; the limit is ${MOST_NESTING}`);
    return { name, commands, depth, referred, destroyed: false, checkedAt: this.machine.memory.frees };
  }

  refer(allocation: Allocation): void {
    this.#referred?.add(allocation);
  }

  write(target: Range, bytes: Uint8Array): void {
    this.issue({ kind: "write", target, bytes: this.#recorder ? bytes.slice() : bytes });
  }

  copy(source: Range, target: Range): void {
    this.issue({ kind: "copy", source, target });
  }

  free(allocation: Allocation): void {
    // All memory went with the device, and `using` may well get here afterwards.
    if (!this.machine.stream.device.isUsable) return void (allocation.block = undefined);
    this.checkImmediate("destroying a resource");
    this.#tap?.freeing(allocation);
    this.#transfers.free(allocation);
  }

  async read({ address, size }: Range): Promise<Uint8Array<ArrayBuffer>> {
    this.checkImmediate("a read");
    this.#merger.drain();
    const [bytes] = await Promise.all([this.machine.memory.read(address, size), this.reportFaults()]);
    return bytes;
  }

  /** Submits all work so far. */
  flush(): void {
    this.#merger.drain();
    this.machine.stream.flush();
  }

  /** Waits for all work so far, and throws its faults. */
  async finish(): Promise<void> {
    this.checkImmediate("finish");
    this.#merger.drain();
    const { stream } = this.machine;
    await Promise.all([stream.read(stream.ring, 0, new Uint8Array(4)), this.reportFaults()]);
  }

  /** Rejects with the faults of the work in the stream; undefined where there can be none. */
  reportFaults(): Promise<void> | undefined {
    if (!this.machine.faults.isPending && !this.#sequences.isPending) return undefined;
    return Promise.all([this.#sequences.collect(), this.machine.faults.collect()]).then((found) => {
      if (found.flat().length > 0) throw new FaultError(found.flat());
    });
  }
}
