import { forAll } from "../base/for_all.ts";
import type { Chains } from "../jobs/chains.ts";
import type { EncodedJob } from "../jobs/encoded_job.ts";
import { type Footprint, writesUnbounded } from "../jobs/footprint.ts";
import { type JobGroup, loneGroup } from "../jobs/job_group.ts";
import type { Table } from "../jobs/job_list.ts";
import type { Owner } from "../resources/resource.ts";
import { BoundLauncher } from "./bound_launcher.ts";
import { BuiltinKernels } from "./builtin_kernels.ts";
import { launchChains, UNPAID_CHAIN } from "./chain_launch.ts";
import { FusionBudget, PRICE } from "./fusion_budget.ts";
import { fusedPlan, indexedVariant, launchAlone, launchFused, windowsFor } from "./indexed_launch.ts";
import type { Circumstances, Machine } from "./launch.ts";
import { SequenceRunner } from "./sequence_runner.ts";
import { type Shadow, shadowFor } from "./shadow.ts";

const UNPAID = "too few jobs could be fused to repay compiling the kernel for it";
const TOO_WIDE = "together the jobs reach more memory than one dispatch can";

/** Puts jobs into the stream, with the lowering that suits them. The caller spoils the mirror of any heap that they write. */
export class Launcher {
  readonly machine: Machine;
  readonly builtins: BuiltinKernels;
  readonly sequences: SequenceRunner;
  readonly budget: FusionBudget = new FusionBudget();
  readonly #bound: BoundLauncher;
  /** The dispatches that chains of any kernels could have saved. */
  #chainable = 0;

  constructor(machine: Machine, owner: Owner) {
    this.machine = machine;
    this.#bound = new BoundLauncher(machine);
    this.builtins = new BuiltinKernels(
      owner,
      machine.stream.device,
      (job) => this.alone(job, machine.tracer.trace(job), {}),
    );
    this.sequences = new SequenceRunner(machine, this.builtins, this.#bound);
  }

  /** A shadow of their own for the jobs of `group`, if they look for races and are not part of a batch. */
  #shadowOf(group: JobGroup, how: Circumstances): Shadow | undefined {
    const { kernel, groups, indirect, count } = group.list;
    if (how.shadow || !kernel.setting.checked?.races) return undefined;
    const footprints = Array.from({ length: count }, (_, index) => group.footprint(index));
    const load = [kernel, indirect.length > 0 ? Infinity : groups] as const;
    return shadowFor(this.machine, [{ load, coverage: group.coverage(this.machine.memory), footprints }]);
  }

  /** Dispatches `job` by itself. */
  alone(job: EncodedJob, footprint: Footprint, given: Circumstances): void {
    const own = job.kernel.setting.checked?.races && this.#shadowOf(loneGroup(job, footprint), given);
    const how = own ? { ...given, shadow: own.open() } : given;
    if (job.indirect) return this.sequences.indirectAlone(job, footprint, how);
    try {
      const reason = this.#bound.launch(job, footprint, how);
      if (reason) launchAlone(this.machine, job, footprint, reason, how);
    } finally {
      for (const { allocation, access } of footprint.touches) if (access !== "read") allocation.version++;
      if (writesUnbounded(footprint)) this.#bound.dropSnapshots();
    }
    this.machine.stream.weigh(job.groups * job.kernel.lanes);
  }

  /** Dispatches `chains`, which saves so many `dispatches`, or returns why not. Short programs never ask for them. */
  chained(chains: () => Chains, dispatches: number, how: Circumstances): string | undefined {
    if ((this.#chainable += dispatches) < PRICE) return UNPAID_CHAIN;
    this.#bound.dropSnapshots();
    return launchChains(this.machine, this.budget, chains(), dispatches, how);
  }

  /** Dispatches `group` as one if it can. A batch is always worth a variant; merged jobs must have earned it. */
  together(group: JobGroup, origin: "merged" | "batch", how: Circumstances, resident?: Table): void {
    const { machine } = this;
    const { list } = group;
    if (list.count === 1) return this.alone(list.view(0), group.footprint(0), how);
    const isIndirect = list.indirect.length > 0;
    const windows = windowsFor(machine, list.kernel, group.coverage(machine.memory), !!how.shadow);
    const own = this.#shadowOf(group, how);
    if (!windows || own?.isWhole === false || (isIndirect && !this.sequences.fits(list))) {
      return forAll(group.halves().entries(), ([nth, half]) => {
        this.together(half, origin, nth === 0 ? how : { ...how, apart: TOO_WIDE });
      });
    }
    const plan = fusedPlan(list, windows, origin, own ? { ...how, shadow: own } : how);
    const isCompiled = (): boolean => list.kernel.hasPipeline(indexedVariant(plan));
    if (origin === "merged" && !this.budget.allows(list.kernel, list.count - 1, isCompiled)) {
      return forAll(new Array(list.count).keys(), (index) => {
        this.alone(list.view(index), group.footprint(index), { ...how, apart: index === 0 && how.apart || UNPAID });
      });
    }
    this.#bound.dropSnapshots();
    own?.open();
    if (isIndirect) this.sequences.indirect(list, plan, group);
    else launchFused(machine, group, plan, origin, resident);
  }
}
