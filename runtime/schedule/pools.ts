/** The contents of the graph's nodes. A pool has those of one kind, in program order, and makes steps of them. */
import type { Bytes } from "../base/bytes.ts";
import { forAll } from "../base/for_all.ts";
import type { EncodedJob } from "../jobs/encoded_job.ts";
import { Coverage } from "../jobs/coverage.ts";
import { Footprints } from "../jobs/footprints.ts";
import { JobGroup } from "../jobs/job_group.ts";
import { JobList } from "../jobs/job_list.ts";
import type { Kernel } from "../kernels/kernel.ts";
import type { Launcher } from "../launch/launcher.ts";
import type { Range } from "../memory/allocation.ts";
import { copyWithin } from "../memory/copies.ts";
import { type Memory, paddedSize } from "../memory/memory.ts";
import type { Turn } from "./agenda.ts";

/** Nodes of one pool that no path joins. It can run again for as long as their footprints hold. */
export interface Step {
  /** Its pool's position among those that waited together, by their first nodes. */
  readonly kind: number;
  /** Present for jobs. */
  readonly kernel?: Kernel;
  readonly count: number;
  run(launcher: Launcher): void;
}

export interface Pool {
  /** Present for jobs. */
  readonly kernel?: Kernel;
  /** How messages refer to one of its nodes. */
  readonly name: string;
  readonly footprints: Footprints;
  step(turn: Turn, apart: string | undefined): Step;
}

/** Jobs of one kernel and one shape. */
export class JobPool implements Pool {
  readonly kernel: Kernel;
  readonly list: JobList;
  readonly footprints: Footprints;
  /** Of all its jobs. It serves each step, so that they agree on a variant. */
  readonly coverage: Coverage;

  /** It takes over the memory of a `spent` pool of the same kernel and shape, whose steps cannot run afterwards. */
  constructor(memory: Memory, { kernel, shape }: EncodedJob, spent?: JobPool) {
    this.kernel = kernel;
    this.list = spent?.list ?? new JobList(kernel, shape);
    this.footprints = spent?.footprints ?? new Footprints();
    this.list.clear();
    this.footprints.clear();
    this.coverage = new Coverage(memory, kernel);
  }

  get name(): string {
    return `kernel '${this.kernel.label}'`;
  }

  takes({ kernel, shape }: EncodedJob): boolean {
    return kernel === this.kernel && shape === this.list.shape;
  }

  step({ kind, ordinals }: Turn, apart: string | undefined): Step {
    const { kernel, list, footprints } = this;
    if (ordinals.length === 1) {
      const index = ordinals[0];
      return {
        kind,
        kernel,
        count: 1,
        run: (launcher) => launcher.alone(list.view(index), footprints.at(index), { apart }),
      };
    }
    const group = new JobGroup(list.pick(ordinals), (index) => footprints.at(ordinals[index]), this.coverage);
    return { kind, kernel, count: ordinals.length, run: (launcher) => launcher.together(group, "merged", { apart }) };
  }
}

/** Puts a host write into the stream. Filling an allocation's padding lets neighbouring uploads join. */
export function writeNow(memory: Memory, { allocation, address, size }: Range, bytes: Uint8Array): void {
  const reachesEnd = address + size === allocation.address + allocation.size;
  memory.write(address, bytes, reachesEnd ? allocation.address + paddedSize(allocation) - address : size);
  allocation.version++;
}

/** Host writes. Each footprint has the target. */
export class WritePool implements Pool {
  readonly name = "the host";
  readonly footprints: Footprints = new Footprints();
  readonly bytes: Uint8Array[] = [];

  step({ kind, ordinals }: Turn): Step {
    const run = ({ machine: { memory } }: Launcher): void => {
      for (const index of ordinals) writeNow(memory, this.footprints.at(index).touches[0], this.bytes[index]);
    };
    return { kind, count: ordinals.length, run };
  }
}

/** Copies. Each footprint has the source and the target. */
export class CopyPool implements Pool {
  readonly name = "a copy";
  readonly footprints: Footprints = new Footprints();

  step({ kind, ordinals }: Turn): Step {
    const touches = Array.from(ordinals, (index) => this.footprints.at(index).touches);
    const moves = touches.map(([source, { address, size }]) => ({ from: source.address, to: address, size }));
    const run = ({ machine: { memory } }: Launcher): void => {
      copyWithin(memory, moves);
      for (const [, { allocation }] of touches) allocation.version++;
    };
    return { kind, count: ordinals.length, run };
  }
}

/** Reads by the host. Each footprint has the source. */
export class ReadPool implements Pool {
  readonly name = "the host";
  readonly footprints: Footprints = new Footprints();
  readonly results: PromiseWithResolvers<Bytes>[] = [];

  step({ kind, ordinals }: Turn): Step {
    const run = ({ machine: { memory } }: Launcher): void => {
      for (const index of ordinals) {
        const [{ address, size }] = this.footprints.at(index).touches;
        this.results[index].resolve(memory.read(address, size));
      }
    };
    return { kind, count: ordinals.length, run };
  }
}

/** Runs all of `steps`, also if one throws, as a user's `onDispatch` may. Then it throws the first error. */
export function runSteps(launcher: Launcher, steps: readonly Step[]): void {
  for (const { kernel, count } of steps) if (kernel && count > 1) launcher.budget.earn(kernel, count - 1);
  // Faults are listed by ticket, which keeps their kernels in program order.
  for (const { kernel } of steps.filter(({ kernel }) => kernel?.mayFault).sort((a, b) => a.kind - b.kind)) {
    launcher.machine.faults.ticket(kernel!, "job");
  }
  forAll(steps, (step) => step.run(launcher));
}
