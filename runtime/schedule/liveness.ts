/** Finds freed resources in a recording before any of it runs, so that it runs whole or not at all. */
import { DisposedError } from "../base/errors.ts";
import type { Allocation } from "../memory/allocation.ts";
import type { Memory } from "../memory/memory.ts";
import { destroyedError } from "../resources/resource.ts";
import type { Command, Recording } from "./command.ts";
import { EncodedJob } from "../jobs/encoded_job.ts";
import type { Footprint } from "../jobs/footprint.ts";
import { streamsOf } from "../launch/sequence_runner.ts";

function allocationsOf(command: Command): Allocation[] {
  if (command.kind === "execute") return streamsOf(command.sequences).flatMap((range) => range?.allocation ?? []);
  if (command.kind === "copy") return [command.source.allocation, command.target.allocation];
  if (command.kind === "write") return [command.target.allocation];
  return command.kind === "bind" ? [command.heap.allocation] : [];
}

function* jobsOf(command: Command): Iterable<EncodedJob> {
  if (command.kind === "dispatch") yield command.job;
  if (command.kind === "execute") yield* command.sequences.jobs;
  for (const list of command.kind === "jobs" ? command.jobs.lists : []) {
    const job = new EncodedJob(list.kernel);
    for (let index = 0; index < list.count; index++) yield list.job(index, job);
  }
}

export function checkLive(
  recording: Recording,
  memory: Memory,
  footprint: Footprint,
  seen = new Set<Recording>(),
): void {
  if (recording.destroyed) throw new DisposedError(`${recording.name} was destroyed`);
  if (seen.has(recording)) return;
  seen.add(recording);
  const stale = recording.checkedAt !== memory.frees;
  const checkAll = (allocations: Iterable<Allocation>): void => {
    for (const { block, name } of stale ? allocations : []) {
      if (!block) throw destroyedError(`${name}, which ${recording.name} uses,`);
    }
  };

  for (const command of stale || recording.depth > 1 ? recording.commands : []) {
    if (command.kind === "run") checkLive(command.recording, memory, footprint, seen);
    if (!stale) continue;
    checkAll(allocationsOf(command));
    for (const job of jobsOf(command)) footprint.checkArguments(job);
  }
  checkAll(recording.referred);
  recording.checkedAt = memory.frees;
}
