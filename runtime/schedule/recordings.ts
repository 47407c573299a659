/** Batches and recorded lists: work that is checked and encoded once, and run any number of times. */
import { CairnError, UsageError } from "../base/errors.ts";
import { checkInteger, describe, plural } from "../base/validate.ts";
import { type Command, type Recording, seal } from "./command.ts";
import type { Job } from "../jobs/job.ts";
import type { Kernel } from "../kernels/kernel.ts";
import { PreparedJobs } from "./prepared_jobs.ts";
import type { Queue } from "./queue.ts";

/**
 * Commands that were recorded once. Each dispatch keeps the arguments and the push data that it was recorded with, and
 * reads the heaps as they are when it runs. Make one with `gpu.commands(…)`.
 */
export class CommandList implements Disposable {
  /** @internal */
  readonly recording: Recording;
  /** @internal */
  readonly queue: Queue;

  /** @internal */
  constructor(queue: Queue, recording: Recording) {
    this.queue = queue;
    this.recording = recording;
  }

  /** Runs the commands `times` times, in program order. While another list is being recorded, it becomes part of it. */
  run(times = 1): void {
    this.queue.issue({ kind: "run", recording: this.recording, times: checkInteger(times, "times") });
  }

  /** Frees what it holds on the device. It cannot run afterwards, nor can a list that holds it. */
  destroy(): void {
    this.queue.forget(this.recording);
    for (const command of this.recording.commands) if (command.kind === "jobs") command.jobs.release();
  }

  /** Destroys it. */
  [Symbol.dispose](): void {
    this.destroy();
  }

  /** What Deno's REPL and `console.log` show. */
  [Symbol.for("Deno.customInspect")](): string {
    const { commands, destroyed } = this.recording;
    const size = this instanceof Batch ? plural(this.length, "job") : plural(commands.length, "command");
    return `${this.constructor.name} of ${size}${destroyed ? ", destroyed" : ""}`;
  }
}

/** Jobs that do not depend on each other, fused into one dispatch for each kernel. Make one with `gpu.batch(…)`. */
export class Batch extends CommandList {
  /** How many jobs it has. */
  readonly length: number;

  /** @internal */
  constructor(queue: Queue, jobs: PreparedJobs, others: readonly Command[], referred?: Recording["referred"]) {
    super(queue, seal("the batch", [{ kind: "jobs", jobs }, ...others], referred));
    this.length = jobs.count;
  }
}

/** Calls `body`, which must be over when it returns: what it did after an `await` would run, and not be recorded. */
function callBody(body: unknown, method: string): void {
  if (typeof body !== "function") {
    throw new UsageError(`expected a function that issues the commands, not ${describe(body)}`);
  }
  if (body.constructor?.name !== "AsyncFunction") {
    const result: unknown = body();
    if (!(result instanceof Promise)) return;
    // It goes on, most likely on a runtime that this error disposes of, and its failure would be the one reported.
    result.catch(() => {});
  }
  throw new UsageError(`${method} takes a function that is not async and returns no promise`, {
    notes: ["recording ends when the function returns, which an async one does at its first await"],
    fix: `await kernels and reads before or after ${method}`,
  });
}

export function recordList(queue: Queue, body: unknown): CommandList {
  const commands: Command[] = [];
  const push = queue.push.slice();
  try {
    const referred = queue.record((command) => commands.push(command), () => callBody(body, "gpu.commands"));
    return new CommandList(queue, seal("the recorded list", commands, referred));
  } finally {
    queue.push.set(push);
  }
}

const UNBATCHABLE = { write: "a write", copy: "a copy", bind: "binding a heap", run: "a batch or recorded list" };

/** `body` is given the jobs so far, to which it may add directly. */
function prepareBatch(queue: Queue, body: (jobs: PreparedJobs) => unknown): Batch {
  const jobs = new PreparedJobs(queue.launcher);
  const others: Command[] = [];
  jobs.site = queue.site;
  const referred = queue.record((command) => {
    if (command.kind === "dispatch" && !command.job.indirect) return jobs.add(command.job);
    if (command.kind !== "dispatch" && command.kind !== "execute" && command.kind !== "jobs") {
      throw new UsageError(`${UNBATCHABLE[command.kind]} cannot be part of a batch, whose jobs run in no order`, {
        fix: "do it before or after the batch",
      });
    }
    // Only the GPU knows the size of these, so they follow the fused jobs.
    others.push(command);
    jobs.count++;
  }, () => body(jobs));
  return new Batch(queue, jobs, others, referred);
}

export function recordBatch(queue: Queue, body: unknown): Batch {
  return prepareBatch(queue, () => callBody(body, "gpu.batch"));
}

export function batchOf(queue: Queue, kernel: Kernel, list: Iterable<Job>): Batch {
  if (typeof list?.[Symbol.iterator] !== "function") throw new UsageError(`jobs must be a list, not ${describe(list)}`);
  return prepareBatch(queue, (jobs) => {
    for (const job of list) {
      try {
        if (job?.indirect === undefined) jobs.add(queue.encodeBriefly(kernel, job));
        else queue.dispatch(kernel, job);
      } catch (error) {
        throw error instanceof CairnError ? error.within(`job ${jobs.count}`) : error;
      }
    }
  });
}
