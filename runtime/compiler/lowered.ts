/** The second stage of compiling: a kernel's analysis and a variant give a WGSL module. */
import { contains, fitsUniform, roundUp } from "../wgsl/layout.ts";
import { HEADER_WORDS, RECORD, type RecordLayout, recordLayout, SHARED_PORTS, sharedPort } from "./abi.ts";
import type { Usage } from "./accessors.ts";
import type { Analysis } from "./analysis.ts";
import type { Binding } from "./bindings.ts";
import { BoundPrinter } from "./bound_printer.ts";
import { type EntryCall, entryCall, printEntry, recordWord } from "./entry.ts";
import { handleLibrary } from "./handle_library.ts";
import { isSampled } from "./handle_types.ts";
import type { Located } from "./heap_lookup.ts";
import { IndexedPrinter } from "./indexed_printer.ts";
import { headerStruct, library, originWord } from "./library.ts";
import { type Definitions, link } from "./linker.ts";
import { locate } from "./locators.ts";
import { countLoops, type Loops } from "./loops.ts";
import { pagePort, windowDefinitions } from "./ports.ts";
import type { Printer } from "./printer.ts";
import type { Site } from "./site.ts";
import { extractMarks, type MappedCode, mark } from "./source_map.ts";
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

const VOTE = /cairn_(vote|agree)\(/;

interface UserCode {
  readonly text: string;
  readonly call: EntryCall;
}

function printUserCode(analysis: Analysis, printer: Printer): UserCode {
  const call = entryCall(analysis, printer);
  return { call, text: printer.printModule() };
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

/** A kernel lowered for checked or unchecked use. The indexed form of the user's code is shared by all variants. */
export class Lowered {
  readonly analysis: Analysis;
  readonly checked: boolean;
  readonly layout: RecordLayout;
  /** By port. */
  readonly usage: readonly Usage[];
  readonly sites: readonly Site[];
  /** Why only the indexed lowering can serve, whatever the device and the arguments. */
  readonly unbindable: string | undefined;
  readonly loops: Loops;
  /** Whether it has sampled images, and so whether a variant's traits matter. */
  readonly samples: boolean;
  readonly #indexed: UserCode;
  readonly #accessors: Definitions;
  readonly #variables: readonly string[];

  constructor(analysis: Analysis, checked: boolean) {
    this.analysis = analysis;
    this.checked = checked;
    this.layout = recordLayout(analysis.bindings);
    const printer = new IndexedPrinter(analysis, checked);
    this.#variables = analysis.bindings.map(({ variable, count }) => count ? "" : printer.nameOf(variable));
    this.#indexed = printUserCode(analysis, printer);
    this.#accessors = printer.accessors.definitions;
    this.usage = printer.accessors.usage;
    this.sites = printer.sites;
    this.samples = analysis.bindings.some(({ handle }) => handle && isSampled(handle));
    this.loops = { ...countLoops(analysis), ...printer.accessors.hasLoops && { iterations: Infinity } };
    this.unbindable = printer.passesPointers
      ? "a function takes a pointer into a binding"
      : analysis.bindings.map(obstacleIn).find(Boolean);
  }

  /** Whether the indexed form votes on a condition, for which it takes a little workgroup memory. */
  get votes(): boolean {
    return VOTE.test(this.#indexed.text);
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
    const user = access.lowering === "bound"
      ? printUserCode(analysis, new BoundPrinter(analysis, access))
      : this.#indexed;
    const { prologue, definitions } = indexed ? this.#locateAll(variant, indexed) : { prologue: [], definitions: [] };
    const job = recordWord(variant, RECORD.number);
    const entry = printEntry(analysis, variant, {
      call: user.call,
      prologue: [
        ...VOTE.test(user.text) ? ["cairn_lane = cairn_local_invocation_index;"] : [],
        ...indexed?.claims ? [`cairn_owner = ${job} + 1u;`] : [],
        ...prologue,
      ],
      epilogue: [
        ...variant.loopProbe ? ["cairn_probe_loops();"] : [],
        ...variant.loopProbe || checked ? [`cairn_report(${job}, cairn_invocation);`] : [],
      ],
    });

    const originWords = indexed ? roundUp(indexed.windows.length + 2 * indexed.resolved.length, 4) : 0;
    const recordWords = variant.jobs === "header" || indexed?.sharedArguments ? roundUp(layout.words, 4) : 0;
    const scopes = [
      library(checked),
      headerStruct(originWords, recordWords),
      new Map(definitions.flatMap((d) => [...d])),
    ];
    const linked = link(`${user.text}\n${entry}`, scopes);
    const directives = analysis.module.directives.flatMap((directive) => {
      // `requires` only asserts, and what it names may be what the lowering takes away.
      if (directive.name === "requires") return [];
      const args = directive.args.join(", ");
      return [mark(directive) + (directive.name === "enable" ? `enable ${args};` : `diagnostic(${args});`)];
    });
    return {
      ...extractMarks(`${[...directives, user.text, entry, ...linked.values()].join("\n\n")}\n`),
      headerWords: linked.has("cairn_header") ? HEADER_WORDS + originWords + recordWords : 0,
      recordAt: HEADER_WORDS + originWords,
      usesTable: linked.has("cairn_table"),
      usesLedger: linked.has("cairn_ledger"),
      usesClaims: linked.has("cairn_claims"),
      usesDirectory: linked.has("cairn_look_up"),
      logsFaults: linked.has("cairn_report"),
    };
  }

  #locateAll(variant: Variant, access: IndexedAccess): Located {
    const { layout, analysis: { bindings } } = this;
    const sharedFrom = access.sharedArguments ? layout.argumentsAt : Infinity;
    const context = { access, layout, recordWord: (index: number) => recordWord(variant, index, sharedFrom) };
    const located = bindings.map((binding) =>
      locate(context, { binding, variable: this.#variables[binding.port], measured: this.usage[binding.port].measured })
    );
    const origins = access.windows.map((_, n) => `cairn_origin${n} = ${originWord(n)};`);
    return {
      prologue: [...origins, ...located.flatMap(({ prologue }) => prologue)],
      definitions: [
        this.#accessors,
        windowDefinitions(access),
        ...handleLibrary(bindings, access, variant.traits),
        ...SHARED_PORTS.map((name) => pagePort(access, sharedPort(bindings, name), name)),
        ...located.flatMap(({ definitions }) => definitions),
      ],
    };
  }
}
