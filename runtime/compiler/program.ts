import { UsageError, type Warning } from "../base/errors.ts";
import { type MappingSource, plainMapping, type ResourceKind } from "../model/mapping.ts";
import { DataType } from "../model/data_type.ts";
import { suggest } from "../base/suggest.ts";
import { checkKeys, checkLowering } from "../base/validate.ts";
import { errorOf, placed } from "../wgsl/problems.ts";
import { reachable } from "../wgsl/syntax/resolve.ts";
import { hostLayout } from "../wgsl/module.ts";
import { type Analysis, analyze, type KernelOptions } from "./analysis.ts";
import { type Checks, checksOf } from "./checks.ts";
import { generate } from "./generate.ts";
import { Lowered } from "./lowered.ts";
import { plainVariant } from "./word_types.ts";

/** A resource variable that a kernel's entry point uses. */
export interface BindingInfo {
  /** The WGSL variable's name. */
  readonly name: string;
  /** What it is declared as. */
  readonly kind: ResourceKind;
  /** Its type; for a `binding_array`, that of one element. Of a texture, sampler or tensor only the name counts. */
  readonly type: DataType;
  /** Absent unless it is a `binding_array`; `Infinity` for one without a count. */
  readonly count?: number;
  /** Where it comes from. `@heap` shows as `constantOffset`, and `var<immediate>` as `pushData`. */
  readonly source: MappingSource | "argument" | "address";
  /** Whether the kernel can change it. */
  readonly written: boolean;
}

/** Which form of a kernel {@link Program.emit} prints. */
export interface EmitOptions {
  /** `"auto"` gives the bound lowering where the kernel allows it. The default is `"indexed"`. */
  readonly lowering?: "auto" | "indexed";
  /** Whether faults are reported. Checked kernels are always indexed. */
  readonly checked?: boolean | Checks;
  /** Whether the kernel runs the jobs of a batch. Fused kernels are always indexed. */
  readonly fused?: boolean;
}

/** A kernel as far as it can be known without a GPU. See {@link compile}. */
export class Program {
  /** The name that messages use. */
  readonly label: string;
  /** The name of the `@compute` function. */
  readonly entryPoint: string;
  /** The workgroup size, with overrides applied. */
  readonly workgroupSize: readonly [number, number, number];
  /** The resource variables that the entry point uses. */
  readonly bindings: readonly BindingInfo[];
  /** The module's other resource variables. A dispatch may pass arguments for them, which are ignored. */
  readonly unusedBindings: readonly string[];
  /** What WGSL forbids in it, but does not keep it from running. `gpu.kernel` gives these to `onWarning`. */
  readonly warnings: readonly Warning[];
  /** The WGSL, as it was given. */
  readonly source: string;
  /** The options, as they were given. */
  readonly options: KernelOptions;
  readonly #analysis: Analysis;
  readonly #lowered = new Map<string | undefined, Lowered>();

  /** @internal */
  constructor(source: string, options: KernelOptions) {
    const analysis = this.#analysis = analyze(source, options);
    const { usage } = analysis;
    this.source = source;
    this.options = structuredClone(
      options.mappings ? { ...options, mappings: options.mappings.map(plainMapping) } : options,
    );
    this.label = analysis.label;
    this.entryPoint = analysis.entry.name;
    this.workgroupSize = analysis.workgroupSize;
    this.bindings = analysis.bindings.map(({ name, kind, type, count, from, memoryPort }) => ({
      name,
      kind,
      type: new DataType(type),
      count,
      source: typeof from === "string" ? from : from.source,
      written: usage[memoryPort].writes,
    }));
    this.unusedBindings = analysis.unusedBindings;
    this.warnings = analysis.warnings;
  }

  /** @internal */
  lowered(checked: boolean | Checks | undefined): Lowered {
    const checks = checksOf(checked);
    const key = JSON.stringify(checks);
    if (!this.#lowered.has(key)) this.#lowered.set(key, new Lowered(this.#analysis, checks));
    return this.#lowered.get(key)!;
  }

  /** The struct or alias called `name`, for use as a buffer's element type. */
  type(name: string): DataType {
    const { module } = this.#analysis;
    const declared = [...module.globals.values()].filter(({ kind }) => kind === "struct" || kind === "alias");
    const declaration = declared.find((candidate) => candidate.name === name);
    if (!declaration) {
      const fix = suggest(String(name), declared.map((candidate) => candidate.name));
      throw new UsageError(`kernel '${this.label}' declares no type '${name}'`, { fix });
    }
    const meaning = module.meanings.get(declaration);
    if (meaning && "type" in meaning) {
      return new DataType(placed(module.source, () => hostLayout(meaning.type, declaration)));
    }
    const parts: ReadonlySet<unknown> = reachable(module, [declaration]);
    throw errorOf(module.source, module.problems.filter(({ owner }) => parts.has(owner)));
  }

  /** The plain WGSL that the device compiles, for memory on one page. */
  emit(options: EmitOptions = {}): string {
    checkKeys(options, "emit's options", ["lowering", "checked", "fused"]);
    const { checked = false, fused = false } = options;
    const lowered = this.lowered(checked);
    const auto = checkLowering(options.lowering ?? "indexed") === "auto";
    const bound = auto && !checked && !fused && !lowered.unbindable;
    return generate([{ lowered, variant: plainVariant(lowered, bound ? "bound" : "indexed", fused) }]).code;
  }
}

/**
 * Checks WGSL, its constants and its mappings, without a GPU. It throws a `CompileError` that has every error it found.
 *
 * ```ts
 * import { compile } from "@cairn/gpu";
 *
 * const program = compile("@compute @workgroup_size(8, 8) fn main() {}");
 * console.log(program.workgroupSize); // → [ 8, 8, 1 ]
 * ```
 */
export function compile(source: string, options: KernelOptions = {}): Program {
  return new Program(source, options);
}
