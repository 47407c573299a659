/** The one way by which work reaches the device. It runs each command in program order, or records it. */
import { callOf, type CallSite, DispatchSites } from "../base/call_site.ts";
import { CairnError, UsageError } from "../base/errors.ts";
import type { Program } from "../compiler/program.ts";
import { EncodedJob } from "../jobs/encoded_job.ts";
import { encodeJob, type Job } from "../jobs/job.ts";
import type { Kernel } from "../kernels/kernel.ts";
import type { BuiltinKernels } from "../launch/builtin_kernels.ts";
import { FaultError } from "../launch/fault.ts";
import type { Machine } from "../launch/launch.ts";
import { Launcher } from "../launch/launcher.ts";
import type { Allocation, Range } from "../memory/allocation.ts";
import type { Heaps } from "../memory/heaps.ts";
import { PUSH_BYTES } from "../model/mapping.ts";
import type { Owner } from "../resources/resource.ts";
import type { Command, Recording } from "./command.ts";
import { ListPlan } from "./list_plan.ts";
import { Liveness } from "./liveness.ts";
import { Scheduler } from "./scheduler.ts";
import { setUnheard } from "./unheard.ts";

/** Takes the commands that are issued while a batch or list is being recorded. It may refuse one by throwing. */
export type Recorder = (command: Command) => void;

/** Is told of all that changes memory, in program order, but for allocations, which the memory itself announces. */
export interface Tap {
  /** A command is about to run. */
  running(): void;
  /** `command` has run, or has `failed` somewhere on its way. What it refers to may change once this returns. */
  ran(command: Command, failed: boolean): void;
  freeing(allocation: Allocation): void;
  /** `range` was filled from outside the runtime. */
  imported(range: Range): void;
  compiled(program: Program): void;
}

const REBOUND = "another heap was bound";
const LOGS_LOST = "Faults and printed lines since the last wait may be lost.";

function checkWritable({ allocation: { foreign }, address, size }: Range): void {
  foreign?.require("written", "COPY_DST");
  if ((address | size) % 4 !== 0) foreign?.require("written in parts of words", "STORAGE");
}

export class Queue implements Owner {
  readonly machine: Machine;
  readonly launcher: Launcher;
  readonly builtins: BuiltinKernels;
  /** The push data. */
  readonly push: Uint32Array = new Uint32Array(PUSH_BYTES / 4);
  /** In checked mode, the user's call that is under way. */
  site: CallSite | undefined;
  /** Whether any of its kernels can log a fault or a line. */
  mayLog = false;
  readonly #scheduler: Scheduler;
  readonly #liveness: Liveness;
  /** For each list that has run: its plan, if it is worth one. */
  readonly #plans = new WeakMap<Recording, ListPlan | undefined>();
  /** A job for each kernel to encode into, so that a plain dispatch allocates nothing. */
  readonly #reused = new WeakMap<Kernel, EncodedJob>();
  #recorder: Recorder | undefined;
  #referred: Set<Allocation> | undefined;
  #tap: Tap | undefined;
  /** Whether there is a recorder or a tap, so that a plain dispatch has only one thing to test. */
  #watched = false;
  /** Whether a wait has begun since the last work that can log something. */
  #hasWaited = true;
  readonly #sites = new DispatchSites();

  constructor(machine: Machine, merge: boolean) {
    this.machine = machine;
    this.launcher = new Launcher(machine, this);
    this.builtins = this.launcher.builtins;
    this.#scheduler = new Scheduler(this.launcher, merge);
    this.#liveness = new Liveness(machine);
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
      body();
      return referred;
    } finally {
      this.#referred = outerReferred;
      this.#recorder = outer;
      this.#watched = !!(outer ?? this.#tap);
    }
  }

  /** Notes the call of `callee` that is under way, which dispatches `kernel` if that is given. */
  noteCall(callee: object, kernel?: Kernel): void {
    this.site = kernel && !this.#recorder ? this.#sites.take(callee, kernel) : callOf(callee);
  }

  /** The job is valid until the next call with the same kernel. */
  encodeBriefly(kernel: Kernel, job: Job): EncodedJob {
    let into = this.#reused.get(kernel);
    if (!into) this.#reused.set(kernel, into = new EncodedJob(kernel));
    return encodeJob(kernel, job, this.push, into);
  }

  dispatch(kernel: Kernel, job: Job): void {
    this.machine.stream.device.checkUsable();
    const encoded = this.#watched ? encodeJob(kernel, job, this.push) : this.encodeBriefly(kernel, job);
    encoded.site = this.site;
    if (this.#watched) return this.issue({ kind: "dispatch", job: encoded });
    if (kernel.mayFault) this.#mayBeUnheard();
    this.#scheduler.dispatch(encoded);
  }

  #mayBeUnheard(): void {
    if (this.#hasWaited) setUnheard(this, true);
    this.#hasWaited = false;
  }

  issue(command: Command): void {
    this.machine.stream.device.checkUsable();
    if (command.kind === "run") this.checkLive(command.recording);
    if (this.mayLog && command.kind !== "write" && command.kind !== "copy") this.#mayBeUnheard();
    if (!this.#watched) return this.#run(command);
    if (this.#recorder) return this.#recorder(command);
    let failed = true;
    this.#tap!.running();
    try {
      this.#run(command);
      failed = false;
    } finally {
      this.#tap!.ran(command, failed);
    }
  }

  /** Throws if `recording`, or anything that it uses, was destroyed. */
  checkLive(recording: Recording): void {
    this.#liveness.check(recording);
  }

  /** Marks `recording` as destroyed, and lets go of what was worked out for it. */
  forget(recording: Recording): void {
    recording.destroyed = true;
    this.#plans.delete(recording);
  }

  #run(command: Command): void {
    const scheduler = this.#scheduler;
    switch (command.kind) {
      case "dispatch":
        return scheduler.dispatch(command.job);
      case "write":
        return scheduler.write(command.target, command.bytes);
      case "copy":
        return scheduler.copy(command.source, command.target);
      case "run":
        return this.#replay(command.recording, command.times);
      case "jobs":
        scheduler.clear("a batch came between");
        return command.jobs.run();
      case "execute":
        scheduler.clear("an execute came between");
        return this.launcher.sequences.execute(command.sequences, command.site);
      case "bind":
        if (this.machine.heaps.bound[command.of] !== command.heap) scheduler.drain(REBOUND);
        this.machine.heaps.bound[command.of] = command.heap;
    }
  }

  /** A heap that the recording binds stays bound only until it ends. */
  #replay(recording: Recording, times: number): void {
    const { bound } = this.machine.heaps;
    const { resources, samplers } = bound;
    if (!this.#plans.has(recording)) this.#plans.set(recording, ListPlan.of(this.#scheduler, recording));
    const [plan, run] = [this.#plans.get(recording), (command: Command): void => this.#run(command)];
    for (let time = 0; time < times && recording.size > 0; time++) {
      try {
        if (plan) plan.run(run);
        else recording.commands.forEach(run);
      } finally {
        if (bound.resources !== resources || bound.samplers !== samplers) this.#rebind({ resources, samplers });
      }
    }
  }

  #rebind(heaps: Heaps["bound"]): void {
    try {
      this.#scheduler.drain(REBOUND);
    } finally {
      Object.assign(this.machine.heaps.bound, heaps);
    }
  }

  refer(allocation: Allocation): void {
    this.#referred?.add(allocation);
  }

  write(target: Range, bytes: Uint8Array): void {
    checkWritable(target);
    this.issue({ kind: "write", target, bytes: this.#recorder ? bytes.slice() : bytes });
  }

  copy(source: Range, target: Range): void {
    source.allocation.foreign?.require("copied from", "COPY_SRC");
    checkWritable(target);
    this.issue({ kind: "copy", source, target });
  }

  free(allocation: Allocation): void {
    // All memory went with the device, and `using` may well get here afterwards.
    if (!this.machine.stream.device.isUsable) return void (allocation.block = undefined);
    this.checkImmediate("destroying a resource");
    this.#tap?.freeing(allocation);
    this.#scheduler.free(allocation);
  }

  async read(source: Range): Promise<Uint8Array<ArrayBuffer>> {
    this.checkImmediate("a read");
    source.allocation.foreign?.require("read", "COPY_SRC");
    return await this.#wait(() => this.#scheduler.read(source));
  }

  /** Waits for `work`, and throws what has gone wrong up to it. */
  async #wait<T>(work: () => Promise<T>): Promise<T> {
    const { memory, ledger, stream } = this.machine;
    let faults: Promise<void> | undefined;
    try {
      const [result] = await stream.device.wait(() => {
        const waits = [work(), faults = this.reportFaults()] as const;
        memory.trim(true);
        ledger.trim();
        return Promise.all(waits);
      });
      return result;
    } catch (error) {
      throw faults && error instanceof CairnError && !(error instanceof FaultError) ? error.noting(LOGS_LOST) : error;
    }
  }

  /** Submits all work so far. */
  flush(): void {
    this.#scheduler.drain("the work was flushed");
    this.machine.stream.flush();
  }

  /** Waits for all work so far, and throws its faults. */
  async finish(): Promise<void> {
    this.checkImmediate("finish");
    this.#scheduler.drain("the host waited for the device");
    await this.#wait(() => this.machine.stream.finish());
  }

  /** Rejects with the faults of the work in the stream; undefined where there can be none. */
  reportFaults(): Promise<void> | undefined {
    const { planner } = this.launcher.sequences;
    this.#sites.reset();
    this.#hasWaited = true;
    const { faults } = this.machine;
    const heard = (): void => setUnheard(this, !this.#hasWaited || faults.isDelivering);
    if (!faults.isPending && !planner.isPending) return void heard();
    return Promise.all([planner.collect(), faults.collect()]).finally(heard).then((found) => {
      if (found.flat().length > 0) throw new FaultError(found.flat());
    });
  }
}
