/** The contents of the graph's nodes. A pool has those of one kind, in program order, and makes steps of them. */
import type { Bytes } from "../base/bytes.ts";
import { type ChainMember, jobObstacle, kernelObstacle } from "../jobs/chains.ts";
import type { EncodedJob } from "../jobs/encoded_job.ts";
import { Coverage } from "../jobs/coverage.ts";
import type { Footprint } from "../jobs/footprint.ts";
import { Footprints } from "../jobs/footprints.ts";
import { JobGroup } from "../jobs/job_group.ts";
import { JobList } from "../jobs/job_list.ts";
import type { Kernel } from "../kernels/kernel.ts";
import type { Circumstances } from "../launch/launch.ts";
import type { Launcher } from "../launch/launcher.ts";
import { paddedSize, type Range } from "../memory/allocation.ts";
import { copyWithin } from "../memory/copies.ts";
import type { Memory } from "../memory/memory.ts";
import type { Turn } from "./agenda.ts";
import { transferMember, transferObstacle } from "./transfer_steps.ts";

/** Nodes of one pool that no path joins, or chains. It can run again for as long as their footprints hold. */
export interface Step {
  /** Present for jobs of one pool. */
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
  step(turn: Turn, how: Circumstances): Step;
  /** The most invocations that one of these nodes has as a step of a chain, or why one cannot be a step. */
  sizeAsSteps(ordinals: Turn["ordinals"]): number | string;
  /** Its nodes as jobs, in a runtime that is `checked` or not. */
  asMember?(launcher: Launcher, checked: boolean): ChainMember;
}

/** Jobs of one kernel and one shape. */
export class JobPool implements Pool, ChainMember {
  readonly kernel: Kernel;
  readonly list: JobList;
  readonly footprints: Footprints;
  /** Of all its jobs. It serves each step, so that they agree on a variant. */
  readonly coverage: Coverage;
  readonly iterations: number[] = [];
  readonly #obstacle: string | undefined;

  /** It takes over the memory of a `spent` pool of the same kernel and shape, whose steps cannot run afterwards. */
  constructor(memory: Memory, { kernel, shape }: EncodedJob, spent?: JobPool) {
    this.kernel = kernel;
    this.list = spent?.list ?? new JobList(kernel, shape);
    this.footprints = spent?.footprints ?? new Footprints();
    this.list.clear();
    this.footprints.clear();
    this.coverage = new Coverage(memory, kernel);
    this.#obstacle = shape.endsWith("i")
      ? "only the GPU knows the size of an indirect dispatch"
      : kernelObstacle(kernel);
  }

  get name(): string {
    return `kernel '${this.kernel.label}'`;
  }

  takes({ kernel, shape }: EncodedJob): boolean {
    return kernel === this.kernel && shape === this.list.shape;
  }

  footprint(index: number): Footprint {
    return this.footprints.at(index);
  }

  step({ ordinals }: Turn, how: Circumstances): Step {
    const { kernel, list, footprints } = this;
    if (ordinals.length === 1) {
      const index = ordinals[0];
      return { kernel, count: 1, run: (launcher) => launcher.alone(list.view(index), footprints.at(index), how) };
    }
    const group = new JobGroup(list.pick(ordinals), (index) => footprints.at(ordinals[index]), this.coverage);
    return { kernel, count: ordinals.length, run: (launcher) => launcher.together(group, "merged", how) };
  }

  sizeAsSteps(ordinals: Turn["ordinals"]): number | string {
    let most = 0;
    for (let at = 0; at < ordinals.length; at++) {
      const groups = this.list.groupsOf(ordinals[at]);
      const obstacle = this.#obstacle ?? jobObstacle(this.kernel, groups, this.iterations[ordinals[at]]);
      if (obstacle) return obstacle;
      most = Math.max(most, groups);
    }
    return most * this.kernel.lanes;
  }

  asMember(): ChainMember {
    return this;
  }
}

/** Writes and copies. */
abstract class TransferPool {
  readonly footprints: Footprints = new Footprints();
  /** What each write brings. */
  abstract readonly bytes?: readonly Uint8Array[];
  #member: ChainMember | undefined;

  sizeAsSteps(ordinals: Turn["ordinals"]): number | string {
    let most = 0;
    for (const index of ordinals) {
      const { touches } = this.footprints.at(index);
      const obstacle = transferObstacle(touches);
      if (obstacle) return obstacle;
      most = Math.max(most, touches[0].size / 4);
    }
    return most;
  }

  asMember(launcher: Launcher, checked: boolean): ChainMember {
    return this.#member ??= transferMember(launcher, checked, this.footprints, this.bytes);
  }
}

/** Puts a host write into the stream. Filling an allocation's padding lets neighbouring uploads join. */
export function writeNow(memory: Memory, { allocation, address, size }: Range, bytes: Uint8Array): void {
  const reachesEnd = !allocation.foreign && address + size === allocation.address + allocation.size;
  memory.pages.write(address, bytes, reachesEnd ? allocation.address + paddedSize(allocation) - address : size);
  allocation.version++;
}

/** Host writes. Each footprint has the target. */
export class WritePool extends TransferPool implements Pool {
  readonly name = "the host";
  readonly bytes: Uint8Array[] = [];

  step({ ordinals }: Turn): Step {
    const run = ({ machine: { memory } }: Launcher): void => {
      for (const index of ordinals) writeNow(memory, this.footprints.at(index).touches[0], this.bytes[index]);
    };
    return { count: ordinals.length, run };
  }
}

/** Copies. Each footprint has the source and the target. */
export class CopyPool extends TransferPool implements Pool {
  readonly name = "a copy";
  readonly bytes = undefined;

  step({ ordinals }: Turn): Step {
    const touches = Array.from(ordinals, (index) => this.footprints.at(index).touches);
    const moves = touches.map(([source, { address, size }]) => ({ from: source.address, to: address, size }));
    const run = ({ machine: { memory } }: Launcher): void => {
      copyWithin(memory, moves);
      for (const [, { allocation }] of touches) allocation.version++;
    };
    return { count: ordinals.length, run };
  }
}

/** Reads by the host. Each footprint has the source. */
export class ReadPool implements Pool {
  readonly name = "the host";
  readonly footprints: Footprints = new Footprints();
  readonly results: PromiseWithResolvers<Bytes>[] = [];

  sizeAsSteps(): string {
    return "the host reads results";
  }

  step({ ordinals }: Turn): Step {
    const run = ({ machine: { memory } }: Launcher): void => {
      for (const index of ordinals) {
        const [{ address, size }] = this.footprints.at(index).touches;
        this.results[index].resolve(memory.pages.read(address, size));
      }
    };
    return { count: ordinals.length, run };
  }
}
