/** Finds freed resources in a recording before any of it runs, so that it runs whole or not at all. */
import { DisposedError } from "../base/errors.ts";
import type { EncodedJob } from "../jobs/encoded_job.ts";
import { streamsOf } from "../jobs/sequences.ts";
import type { Machine } from "../launch/launch.ts";
import type { Allocation } from "../memory/allocation.ts";
import { destroyedError } from "../resources/resource.ts";
import type { Command, Recording } from "./command.ts";
import { Watch } from "./watch.ts";

function allocationsOf(command: Command): Allocation[] {
  if (command.kind === "dispatch") return command.job.indirect ? [command.job.indirect.allocation] : [];
  if (command.kind === "execute") return streamsOf(command.sequences).flatMap((range) => range?.allocation ?? []);
  if (command.kind === "copy") return [command.source.allocation, command.target.allocation];
  if (command.kind === "write") return [command.target.allocation];
  return command.kind === "bind" ? [command.heap.allocation] : [];
}

function* jobsOf(command: Command): Iterable<EncodedJob> {
  if (command.kind === "dispatch") yield command.job;
  if (command.kind === "execute") yield* command.sequences.jobs;
  for (const list of command.kind === "jobs" ? command.jobs.lists : []) {
    for (let index = 0; index < list.count; index++) yield list.view(index);
  }
}

export class Liveness {
  readonly #machine: Machine;
  readonly #watches = new WeakMap<Recording, Watch>();

  constructor(machine: Machine) {
    this.#machine = machine;
  }

  /** Throws if `recording`, or anything that it uses, was destroyed. */
  check(recording: Recording, seen?: Set<Recording>): void {
    if (recording.destroyed) throw new DisposedError(`${recording.name} was destroyed`);
    for (const inner of recording.inner) {
      if (!(seen ??= new Set()).has(inner)) this.check(inner, seen.add(inner));
    }
    if (!this.#watches.get(recording)?.holds()) this.#watches.set(recording, this.#watch(recording));
  }

  #watch({ name, commands, referred }: Recording): Watch {
    const watch = new Watch(this.#machine);
    const keep = (allocation: Allocation): void => {
      if (!allocation.block) throw destroyedError(`${allocation.name}, which ${name} uses,`);
      watch.keep(allocation);
    };
    for (const command of commands) {
      allocationsOf(command).forEach(keep);
      for (const job of jobsOf(command)) {
        for (const touch of this.#machine.tracer.arguments(job)) keep(touch.allocation);
      }
    }
    referred.forEach(keep);
    return watch;
  }
}
