/** The second half of compiling: kernels and their variants give a WGSL module. */
import { roundUp } from "../wgsl/layout.ts";
import { name } from "../wgsl/tree/build.ts";
import type { Fn, Variable } from "../wgsl/tree/tree.ts";
import { HEADER_WORDS, RECORD, SHARED_PORTS, sharedPort } from "./abi.ts";
import { findLostConditions } from "./analyses/uniform_conditions.ts";
import { isSampled } from "./handle_types.ts";
import { borrowedBallot } from "./library/borrowed_ballot.ts";
import { kernelLibrary, moduleLibrary, originWord } from "./library/fixed.ts";
import { clearWorkgroup, resetPrivate } from "./library/fresh_state.ts";
import { EXTENSIONS, type Library } from "./library/library.ts";
import { locate } from "./library/locators.ts";
import { Monitors, sharedShadow } from "./library/monitors.ts";
import { pagePort, partStore, windowDefinitions } from "./library/ports.ts";
import type { Lowered } from "./lowered.ts";
import { addChecks } from "./passes/checks.ts";
import { forgiveDiscardedReads } from "./passes/discarded_reads.ts";
import { spellOutZeroes } from "./passes/driver/explicit_zeroes.ts";
import { flattenBranches } from "./passes/driver/shallow_branches.ts";
import { dropUnreachableCode } from "./passes/driver/unreachable_code.ts";
import { addChainEntryPoint, addEntryPoint, addStep, recordWord, type Step } from "./passes/fusion.ts";
import { lowerToHeap } from "./passes/heap.ts";
import { lowerImages } from "./passes/images.ts";
import { checkLocalIndices } from "./passes/local_indices.ts";
import { Lowering } from "./passes/lowering.ts";
import { nameConstants } from "./passes/named_constants.ts";
import { bindNatively } from "./passes/native_bindings.ts";
import { lowerPrints } from "./passes/prints.ts";
import { watchForRaces } from "./passes/races.ts";
import { rename } from "./passes/renaming.ts";
import { addVotes } from "./passes/votes.ts";
import { type MappedCode, print } from "./printer.ts";
import type { ChainShape, IndexedAccess, Variant } from "./variant.ts";

export interface GeneratedModule extends MappedCode {
  /** The header's size; 0 if the module has none. */
  readonly headerWords: number;
  /** Where the record starts in the header; the header's size if no record is there. */
  readonly recordAt: number;
  readonly usesTable: boolean;
  readonly usesLedger: boolean;
  readonly usesShadow: boolean;
  readonly usesPrints: boolean;
  readonly usesDirectory: boolean;
  /** Whether it can log a fault or a line. */
  readonly logs: boolean;
}

/** A kernel of a module. All are checked or none is, and all have the same windows. */
export interface Member {
  readonly lowered: Lowered;
  readonly variant: Variant;
}

function directivesOf(members: readonly Member[]): string[] {
  const enabled = [...EXTENSIONS].filter((name) =>
    members.some(({ lowered }) => lowered.analysis.module.enabled.has(name))
  );
  // The front end has checked this rule on the user's text. Lowering changes no value, only what WGSL knows of it.
  const filters = enabled.includes("subgroups") ? ["diagnostic(off, subgroup_uniformity);"] : [];
  return [...enabled.map((name) => `enable ${name};`), ...filters];
}

function withVotes({ lowered, variant: { access, borrows } }: Member, { bindingOf, library }: Lowering): Fn {
  const { entry, workgroupVariables, isUniform } = lowered.analysis;
  const isLowered = (variable: Variable): boolean => {
    const binding = bindingOf(variable);
    return !!binding && (access.lowering === "indexed" || access.promoted[binding.port]);
  };
  if (borrows) library.add(borrowedBallot(workgroupVariables[0], library));
  return addVotes(entry, findLostConditions(entry, isLowered, isUniform), library);
}

/** Defines how each binding is found and reached, and returns the statements that find them. */
function locateAll(
  { lowered: { layout, usage, checked }, variant }: Member,
  access: IndexedAccess,
  lowering: Lowering,
): string[] {
  const { bindings, library } = lowering;
  const sharedFrom = access.sharedArguments ? layout.argumentsAt : Infinity;
  const context = {
    access,
    layout,
    watches: !!checked?.races,
    recordWord: (index: number) => recordWord(variant, index, sharedFrom),
  };
  const located = bindings.map((binding) => {
    const variable = binding.count ? "" : library.nameOf({ value: name(lowering.holderOf(binding)) });
    return locate(context, { binding, variable, measured: usage[binding.port].measured });
  });
  const sampled = bindings.find(({ handle }) => handle && isSampled(handle));
  library.add(
    ...sampled ? [pagePort(access, sampled.port, "sampled")] : [],
    ...SHARED_PORTS.map((name) => pagePort(access, sharedPort(bindings, name), name)),
    ...located.flatMap(({ definitions }) => definitions),
  );
  return located.flatMap(({ prologue }) => prologue);
}

/** The passes of checked mode, in the order in which each needs the last. */
function withChecks(entry: Fn, { lowered, variant }: Member, lowering: Lowering, shared: Library): Fn {
  const { races, reads } = lowered.checked!;
  let checked = reads ? forgiveDiscardedReads(entry, lowering.library) : entry;
  checked = checkLocalIndices(checked, lowering, reads);
  if (races) {
    const library = shared.branch();
    library.add(sharedShadow(lowered.shadowWords, !!variant.hasShadowRoom));
    checked = watchForRaces(checked, lowered.analysis.workgroupVariables, library, lowering.sites);
  }
  return addChecks(checked, lowering);
}

/** `ticket` is the WGSL for the number that it signs its faults with. */
function stepOf(member: Member, shared: Library, ticket: string): Step {
  const { lowered: { analysis, checked, sites, prints, ordersStorage }, variant } = member;
  const { access, loopProbe } = variant;
  const library = kernelLibrary(shared, variant.traits);
  const monitors = new Monitors(checked, access.lowering === "indexed" ? access : undefined);
  const lowering = new Lowering(analysis.bindings, library, sites, monitors);
  library.add(monitors.definitions(ordersStorage));
  for (const { port } of analysis.bindings) library.add(partStore(port, !!variant.isLavapipe));
  const located = access.lowering === "indexed" ? locateAll(member, access, lowering) : [];

  const voted = withVotes(member, lowering);
  let entry = lowerPrints(voted, lowering, !!checked);
  if (checked) entry = withChecks(entry, member, lowering, shared);
  entry = access.lowering === "bound"
    ? bindNatively(entry, analysis.bindings, access)
    : lowerImages(lowerToHeap(entry, lowering), lowering);
  const flat = variant.isLavapipe ? flattenBranches(entry) : entry;
  if (flat !== entry) entry = spellOutZeroes(dropUnreachableCode(flat));

  const [job, isChained] = [recordWord(variant, RECORD.number), variant.jobs === "chained"];
  const probes = loopProbe && !isChained;
  return addStep(entry, variant, library, {
    prologue: [
      ...voted !== analysis.entry ? ["cairn_lane = cairn_local_index;"] : [],
      ...prints ? [`cairn_self = cairn_Self(${ticket}, ${job}, cairn_invocation);`] : [],
      ...checked?.races
        ? [`cairn_introduce(${ticket}, ${job}, cairn_group, cairn_local_index);`]
        : access.lowering === "indexed" && access.cells > 0
        ? [`cairn_owner = ${job} + 1u;`]
        : [],
      ...isChained ? analysis.privateVariables.map((variable) => resetPrivate(variable, library)) : [],
      ...isChained && checked ? ["cairn_fault = cairn_Fault();"] : [],
      ...located,
    ],
    epilogue: [
      ...probes ? ["cairn_probe_loops();"] : [],
      ...checked ? ["cairn_settle_doubts();"] : [],
      ...probes || checked ? [`cairn_report(${ticket}, ${job}, cairn_invocation);`] : [],
      ...checked?.races ? [`cairn_report_race(${ticket}, ${job}, cairn_invocation);`] : [],
    ],
  });
}

/** Without a `chain` there is one member. In a chain, the header's origins are followed by each member's ticket. */
export function generate(members: readonly Member[], chain?: ChainShape): GeneratedModule {
  const [{ lowered: { checked, layout }, variant: { access, jobs } }] = members;
  const indexed = access.lowering === "indexed" ? access : undefined;
  const windows = indexed?.windows ?? [];
  const originWords = roundUp(windows.length + (chain ? members.length : 2 * (indexed?.resolved.length ?? 0)), 4);
  const recordWords = jobs === "header" || indexed?.sharedArguments ? roundUp(layout.words, 4) : 0;
  const library = moduleLibrary({ checked: !!checked, originWords, recordWords });
  library.add(windowDefinitions(windows));
  const setup = windows.map((_, n) => `cairn_origin${n} = ${originWord(n)};`);
  if (checked?.races) setup.push("cairn_number_group(cairn_workgroup_id, cairn_num_workgroups);");
  const ticketOf = (n: number): string => chain ? originWord(windows.length + n) : "cairn_header.ticket";
  const steps = members.map((member, n) => stepOf(member, library, ticketOf(n)));
  const stages = chain?.stages.map((n) => {
    const { analysis, layout, isTight } = members[n].lowered;
    const zeroing = analysis.workgroupVariables.flatMap((variable) => clearWorkgroup(variable, chain.lanes, library));
    return { step: steps[n], recordWords: layout.words, isTight, zeroing };
  });
  // The host has bounded a chain's loops. One probe at its end keeps a mistake in that from passing in silence.
  const probed = members.findIndex(({ variant }) => variant.loopProbe);
  const finale = probed < 0 ? [] : [
    "cairn_fault = cairn_Fault();",
    "cairn_probe_loops();",
    `cairn_report(${ticketOf(probed)}, cairn_NONE, cairn_local_invocation_id);`,
  ];
  const entry = stages
    ? addChainEntryPoint(stages, chain!.lanes, library, setup, finale)
    : addEntryPoint(steps[0], library, setup);
  return {
    ...print(rename(nameConstants(entry)), directivesOf(members)),
    headerWords: library.isUsed("cairn_header") ? HEADER_WORDS + originWords + recordWords : 0,
    recordAt: HEADER_WORDS + originWords,
    usesTable: library.isUsed("cairn_table"),
    usesLedger: library.isUsed("cairn_ledger"),
    usesShadow: library.isUsed("cairn_shadow"),
    usesPrints: library.isUsed("cairn_prints"),
    usesDirectory: library.isUsed("cairn_look_up"),
    logs: library.isUsed("cairn_report") || library.isUsed("cairn_prints"),
  };
}
