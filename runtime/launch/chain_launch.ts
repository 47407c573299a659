/** Dispatches chains, one workgroup each. */
import { forAll } from "../base/for_all.ts";
import type { ChainMember, Chains } from "../jobs/chains.ts";
import type { Kernel } from "../kernels/kernel.ts";
import { linkageOf } from "../kernels/linkage.ts";
import type { Pipeline } from "../kernels/pipelines.ts";
import { chooseStages } from "./chain_stages.ts";
import { ChainCutter, type Piece } from "./chain_table.ts";
import type { FusionBudget } from "./fusion_budget.ts";
import { finishIndexed, type IndexedPlan, indexedVariant } from "./indexed_launch.ts";
import { beginLaunch, type Circumstances, type Machine, type Source } from "./launch.ts";
import { chooseWindows } from "./windows.ts";

export const UNPAID_CHAIN = "too few steps have run to repay compiling their kernels as a chain";
const TOO_WIDE = "together the steps reach more memory than one dispatch can";
const IRREGULAR = "many kernels come in no regular order";
const CUT = "a chain is cut so that no dispatch runs long";
const REASON = "dependent jobs run in turn, as a chain";

/** How each member is dispatched. They share the windows, which serve the ports of all. */
function plansOf({ memory, heaps }: Machine, members: readonly ChainMember[]): IndexedPlan[] | undefined {
  const reaches = members.flatMap(({ coverage }) => coverage.reaches(heaps));
  const budget = memory.pages.bindable - Number(members.some(({ list }) => list.kernel.lowered.prints));
  const windows = chooseWindows(reaches, members.flatMap(({ list }) => list.kernel.needs), budget);
  if (windows.ranges.length > budget) return undefined;
  let port = 0;
  return members.map(({ list }) => ({
    sample: list.view(0),
    windows: { ...windows, routes: windows.routes.slice(port, port += list.kernel.needs.length) },
    lookup: "chained",
    shape: list.hasOneGroupEach ? "single" : list.isLinear ? "linear" : "general",
    reason: REASON,
  }));
}

/** The user's jobs among the steps of `piece`. Only an observer needs to tell them apart. */
function sourceOf({ members, member, job }: Chains, { spans }: Piece): Source & { kernels: Map<Kernel, number> } {
  const [steps, kernels] = [[] as number[], new Map<Kernel, number>()];
  for (const [first, end] of spans) {
    for (let step = first; step < end; step++) {
      const { kernel } = members[member[step]].list;
      if (!kernel.setting.builtin && steps.push(step)) kernels.set(kernel, (kernels.get(kernel) ?? 0) + 1);
    }
  }
  return {
    kernels,
    count: steps.length,
    job: (index) => members[member[steps[index]]].list.job(job[steps[index]]),
    footprint: (index) => members[member[steps[index]]].footprint(job[steps[index]]),
  };
}

function launchPiece(machine: Machine, chains: Chains, piece: Piece, pipeline: Pipeline, plan: IndexedPlan): void {
  const { stream, faults, onDispatch } = machine;
  const kernels = chains.members.map(({ list }) => list.kernel);
  beginLaunch(machine, kernels[0], pipeline, 4 * piece.tableWords, 1);
  const table = { ...piece.write(stream.ringWords, stream.reserve(4 * piece.tableWords) / 4), buffer: stream.ring };
  const source = sourceOf(chains, onDispatch ? piece : { ...piece, spans: [] });
  const groups = piece.spans.length;
  finishIndexed(machine, plan, {
    pipeline,
    grid: [groups, 1, 1],
    groups,
    table,
    source,
    origin: "chain",
    jobs: source.count,
    // Without a job of the user's it is a built-in kernel, of which no observer hears.
    kernel: source.kernels.keys().next().value ?? kernels.find(({ setting }) => setting.builtin) ?? kernels[0],
    kernels: source.kernels,
    tickets: kernels.map((kernel) => pipeline.module.logs ? faults.journal.ticket(kernel, "job") : 0),
  });
  stream.weigh(piece.spans.reduce((sum, [first, end]) => sum + end - first, 0) * chains.lanes);
}

/** Runs `chains`, which saves so many `dispatches`. If it cannot, or that does not pay, it returns why. */
export function launchChains(
  machine: Machine,
  budget: FusionBudget,
  chains: Chains,
  dispatches: number,
  how: Circumstances,
): string | undefined {
  const kernels = chains.members.map(({ list }) => list.kernel);
  const linkage = linkageOf(kernels);
  linkage.saved += dispatches;
  if (!linkage.stages && !budget.affordsChain(kernels.length, linkage.saved)) return UNPAID_CHAIN;
  const plans = plansOf(machine, chains.members);
  if (!plans) return TOO_WIDE;
  const stages = chooseStages(chains, linkage.stages);
  if (!stages) return IRREGULAR;
  const variants = plans.map(indexedVariant);
  const afforded = budget.affordsChain(stages.length, linkage.saved);
  const pipeline = linkage.pipeline(kernels, variants, { stages, lanes: chains.lanes }, machine.stream, afforded);
  if (!pipeline) return UNPAID_CHAIN;
  budget.chained(dispatches, linkage.saved === 0 ? stages.length : 0);
  let circumstances = how;
  forAll(new ChainCutter(chains, stages).pieces(), (piece) => {
    const plan = { ...plans[0], ...circumstances };
    circumstances = { apart: CUT };
    launchPiece(machine, chains, piece, pipeline, plan);
  });
}
