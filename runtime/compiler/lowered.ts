/** The second half of compiling: a kernel's analysis and a variant give a WGSL module. */
import { contains, fitsUniform, roundUp } from "../wgsl/layout.ts";
import { name } from "../wgsl/tree/build.ts";
import type { Fn, Variable } from "../wgsl/tree/tree.ts";
import { HEADER_WORDS, RECORD, type RecordLayout, recordLayout, SHARED_PORTS, sharedPort } from "./abi.ts";
import type { Usage } from "./analyses/accesses.ts";
import { findLostConditions } from "./analyses/uniform_conditions.ts";
import type { Analysis } from "./analysis.ts";
import { type Binding, bindingFinder } from "./bindings.ts";
import { isSampled } from "./handle_types.ts";
import { borrowedBallot } from "./library/borrowed_ballot.ts";
import { libraryFor, originWord } from "./library/fixed.ts";
import { EXTENSIONS, type Library } from "./library/library.ts";
import { locate } from "./library/locators.ts";
import { pagePort, windowDefinitions } from "./library/ports.ts";
import { addChecks } from "./passes/checks.ts";
import { spellOutZeroes } from "./passes/driver/explicit_zeroes.ts";
import { flattenBranches } from "./passes/driver/shallow_branches.ts";
import { dropUnreachableCode } from "./passes/driver/unreachable_code.ts";
import { addEntryPoint, recordWord } from "./passes/fusion.ts";
import { lowerToHeap } from "./passes/heap.ts";
import { lowerImages } from "./passes/images.ts";
import { Lowering } from "./passes/lowering.ts";
import { nameConstants } from "./passes/named_constants.ts";
import { bindNatively } from "./passes/native_bindings.ts";
import { rename } from "./passes/renaming.ts";
import { addVotes } from "./passes/votes.ts";
import { type MappedCode, print } from "./printer.ts";
import { Sites } from "./sites.ts";
import type { IndexedAccess, Variant } from "./variant.ts";

export interface GeneratedModule extends MappedCode {
  /** The header's size; 0 if the module has none. */
  readonly headerWords: number;
  /** Where the record starts in the header; the header's size if no record is there. */
  readonly recordAt: number;
  readonly usesTable: boolean;
  readonly usesLedger: boolean;
  readonly usesClaims: boolean;
  readonly usesDirectory: boolean;
  readonly logsFaults: boolean;
}

/** Why WebGPU cannot bind `binding` natively, if it cannot. */
function obstacleIn({ name, from, count, kind, type, handle }: Binding): string | undefined {
  if (handle) return `'${name}' is a ${handle.name}`;
  if (count !== undefined) return `'${name}' is a binding_array`;
  if (typeof from !== "string" && /^(indirect|record)/.test(from.source)) return `'${name}' is found on the GPU`;
  if (kind !== "uniform") return undefined;
  if (!fitsUniform(type)) return `'${name}' does not have the layout of a native uniform`;
  // Deno aborts on some uses of these when the pipeline is created.
  if (contains(type, (part) => part.kind === "matrix" && part.element.size <= 8)) {
    return `the uniform '${name}' holds a matrix with narrow columns`;
  }
}

function directivesOf({ module: { enabled } }: Analysis): string[] {
  const enables = [...EXTENSIONS].filter((name) => enabled.has(name)).map((name) => `enable ${name};`);
  // The front end has checked this rule on the user's text. Lowering changes no value, only what WGSL knows of it.
  return enabled.has("subgroups") ? [...enables, "diagnostic(off, subgroup_uniformity);"] : enables;
}

/** A kernel, for checked or for unchecked use. */
export class Lowered {
  readonly analysis: Analysis;
  readonly checked: boolean;
  readonly layout: RecordLayout;
  /** By port. */
  readonly usage: readonly Usage[];
  readonly sites: Sites = new Sites();
  /** Why only the indexed lowering can serve, whatever the device and the arguments. */
  readonly unbindable: string | undefined;
  /** Whether it has sampled images, and so whether a variant's traits matter. */
  readonly samples: boolean;

  constructor(analysis: Analysis, checked: boolean) {
    this.analysis = analysis;
    this.checked = checked;
    this.layout = recordLayout(analysis.bindings);
    this.usage = analysis.usage;
    this.samples = analysis.bindings.some(({ handle }) => handle && isSampled(handle));
    this.unbindable = analysis.bindings.map(obstacleIn).find(Boolean);
  }

  /** The most loop iterations of an invocation, Cairn's own included. */
  get iterations(): number {
    return this.usage.some(({ loops }) => loops) ? Infinity : this.analysis.loops.iterations;
  }

  /** Whether it looks up the length of memory that it found by address. */
  get measuresAddresses(): boolean {
    return this.analysis.bindings.some(({ from, port }) =>
      this.usage[port].measured && (from === "address" || from !== "argument" && from.source.endsWith("Address"))
    );
  }

  generate(variant: Variant): GeneratedModule {
    const { analysis, layout } = this;
    const { access } = variant;
    const indexed = access.lowering === "indexed" ? access : undefined;
    const checked = this.checked && !!indexed;
    const originWords = indexed ? roundUp(indexed.windows.length + 2 * indexed.resolved.length, 4) : 0;
    const recordWords = variant.jobs === "header" || indexed?.sharedArguments ? roundUp(layout.words, 4) : 0;
    const library = libraryFor({ checked, originWords, recordWords, traits: variant.traits });
    const lowering = new Lowering(analysis.bindings, library, this.sites);
    const located = indexed ? this.#locateAll(variant, indexed, lowering) : [];

    let entry = this.#withVotes(variant, library);
    if (checked) entry = addChecks(entry, lowering);
    entry = access.lowering === "bound"
      ? bindNatively(entry, analysis.bindings, access)
      : lowerImages(lowerToHeap(entry, lowering), lowering);
    const flat = variant.flattens ? flattenBranches(entry) : entry;
    if (flat !== entry) entry = spellOutZeroes(dropUnreachableCode(flat));
    const job = recordWord(variant, RECORD.number);
    entry = addEntryPoint(entry, variant, library, {
      prologue: [
        ...library.isUsed("cairn_lane") ? ["cairn_lane = cairn_local_invocation_index;"] : [],
        ...indexed?.claims ? [`cairn_owner = ${job} + 1u;`] : [],
        ...located,
      ],
      epilogue: [
        ...variant.loopProbe ? ["cairn_probe_loops();"] : [],
        ...variant.loopProbe || checked ? [`cairn_report(${job}, cairn_invocation);`] : [],
      ],
    });
    return {
      ...print(rename(nameConstants(entry)), directivesOf(analysis)),
      headerWords: library.isUsed("cairn_header") ? HEADER_WORDS + originWords + recordWords : 0,
      recordAt: HEADER_WORDS + originWords,
      usesTable: library.isUsed("cairn_table"),
      usesLedger: library.isUsed("cairn_ledger"),
      usesClaims: library.isUsed("cairn_claims"),
      usesDirectory: library.isUsed("cairn_look_up"),
      logsFaults: library.isUsed("cairn_report"),
    };
  }

  #withVotes({ access, borrows }: Variant, library: Library): Fn {
    const { entry, bindings, workgroupVariables, isUniform } = this.analysis;
    const bindingOf = bindingFinder(bindings);
    const isLowered = (variable: Variable): boolean => {
      const binding = bindingOf(variable);
      return !!binding && (access.lowering === "indexed" || access.promoted[binding.port]);
    };
    if (borrows) library.add(borrowedBallot(workgroupVariables[0], library));
    return addVotes(entry, findLostConditions(entry, isLowered, isUniform), library);
  }

  /** Defines how each binding is found and reached, and returns the statements that find them. */
  #locateAll(variant: Variant, access: IndexedAccess, lowering: Lowering): string[] {
    const { layout, usage } = this;
    const { bindings, library } = lowering;
    const sharedFrom = access.sharedArguments ? layout.argumentsAt : Infinity;
    const context = { access, layout, recordWord: (index: number) => recordWord(variant, index, sharedFrom) };
    const located = bindings.map((binding) => {
      const variable = binding.count ? "" : library.nameOf({ value: name(lowering.holderOf(binding)) });
      return locate(context, { binding, variable, measured: usage[binding.port].measured });
    });
    const sampled = bindings.find(({ handle }) => handle && isSampled(handle));
    const definitions = [
      windowDefinitions(access),
      ...sampled ? [pagePort(access, sampled.port, "sampled")] : [],
      ...SHARED_PORTS.map((name) => pagePort(access, sharedPort(bindings, name), name)),
      ...located.flatMap(({ definitions }) => definitions),
    ];
    library.add(...definitions);
    return [
      ...access.windows.map((_, n) => `cairn_origin${n} = ${originWord(n)};`),
      ...located.flatMap(({ prologue }) => prologue),
    ];
  }
}
