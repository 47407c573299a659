/** Small copies and host writes as steps of a chain. There they are jobs of two kernels of Cairn's own. */
import { ARGUMENT, NONE, RECORD } from "../compiler/abi.ts";
import type { ChainMember } from "../jobs/chains.ts";
import { Coverage } from "../jobs/coverage.ts";
import { EncodedJob, NO_EXTRAS } from "../jobs/encoded_job.ts";
import { footprintOf, type Touch } from "../jobs/footprint.ts";
import type { Footprints } from "../jobs/footprints.ts";
import { JobList } from "../jobs/job_list.ts";
import type { Launcher } from "../launch/launcher.ts";
import source from "./builtin/steps.wgsl" with { type: "text" };

/** By whether the runtime is checked: a module's kernels must all be so, or none. */
const [COPY, WRITE] = ["copy", "write_words"].map((entryPoint) =>
  [false, true].map((checked) => ({ source, entryPoint, checked }))
);

/** As many as `given` in steps.wgsl holds. */
const MOST_WORDS = 256;

/** Why the transfer with these `touches` cannot be a step, if it cannot. */
export function transferObstacle(touches: readonly Touch[]): string | undefined {
  const [{ address, size }, other] = [touches[0], touches.at(1)];
  if (size > 4 * MOST_WORDS) return `it moves more than ${4 * MOST_WORDS} bytes`;
  if (touches.some(({ allocation }) => allocation.foreign)) return "it moves bytes of an imported buffer";
  if ((address | size | (other?.address ?? 0)) % 4 !== 0) return "it moves parts of words";
  return other && Math.abs(address - other.address) < size ? "it overlaps itself" : undefined;
}

/** A job for each of `footprints`, which are those of writes if there are `bytes`. Only those that can be steps are sound. */
export function transferMember(
  launcher: Launcher,
  checked: boolean,
  footprints: Footprints,
  bytes?: readonly Uint8Array[],
): ChainMember {
  const kernel = launcher.builtins.kernel((bytes ? WRITE : COPY)[Number(checked)]);
  const [job, list, coverage] = [
    new EncodedJob(kernel),
    new JobList(kernel, ""),
    new Coverage(launcher.machine.memory, kernel),
  ];
  const { words } = job;
  words[RECORD.groups + 1] = words[RECORD.groups + 2] = 1;
  words[RECORD.number] = NONE;
  for (let index = 0; index < footprints.count; index++) {
    const { touches } = footprints.at(index);
    // The target is the kernels' first binding.
    const ports = transferObstacle(touches) ? [] : touches.toReversed().map((touch, port) => ({ ...touch, port }));
    for (const { port, address, size, allocation } of ports) {
      const at = kernel.lowered.layout.offsets[port];
      words[at + ARGUMENT.address] = address / 4;
      words[at + ARGUMENT.size] = size;
      words[at + ARGUMENT.serial] = allocation.serial;
    }
    job.groups = words[RECORD.groups] = ports.length > 0 ? ports[0].size / 4 : 1;
    job.extras = bytes && ports.length > 0 ? new Uint32Array(bytes[index].slice().buffer) : NO_EXTRAS;
    list.add(job);
    coverage.add(footprintOf(ports));
  }
  return {
    list,
    coverage,
    iterations: new Array(footprints.count).fill(0),
    footprint: (index) => footprints.at(index),
  };
}
