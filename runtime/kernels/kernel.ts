import type { Binding } from "../compiler/bindings.ts";
import type { Access } from "../compiler/analyses/accesses.ts";
import { evaluate, NO_FACTS, type Term } from "../compiler/analyses/terms.ts";
import type { Checks } from "../compiler/checks.ts";
import { generate } from "../compiler/generate.ts";
import { clearingOf } from "../compiler/library/fresh_state.ts";
import type { Lowered } from "../compiler/lowered.ts";
import type { Program } from "../compiler/program.ts";
import type { Variant } from "../compiler/variant.ts";
import { needsOf, plainVariant } from "../compiler/word_types.ts";
import type { Device } from "../device/device.ts";
import { roundUp } from "../wgsl/layout.ts";
import type { Stream } from "../device/stream.ts";
import { type CompileError, UsageError, Warning } from "../base/errors.ts";
import type { DataType } from "../model/data_type.ts";
import { readsRecord } from "../model/mapping.ts";
import type { Owner } from "../resources/resource.ts";
import type { CallSite } from "../base/call_site.ts";
import { Recent } from "../base/recent.ts";
import { argumentName, describe } from "../base/validate.ts";
import { checkExtensions, checkWorkgroup, nestingWarnings } from "./device_fit.ts";
import { Pipeline } from "./pipelines.ts";

/** Fewer iterations than lavapipe's 65,535, to leave some for the loops that Cairn adds. */
const SAFE_ITERATIONS = 65000;

/** The workgroup memory that votes take, as WebGPU counts it. */
const BALLOT_BYTES = 16;

/** A kernel keeps the pipelines of at least so many variants, and at most twice as many. */
const MOST_VARIANTS = 32;

let made = 0;

/** What a kernel is created for. */
export interface KernelSetting {
  readonly owner: Owner;
  readonly device: Device;
  readonly checked: Required<Checks> | undefined;
  /** Why every dispatch takes the indexed lowering, if it does. */
  readonly forced?: string;
  /** Cairn's own kernels keep their loops short, and are left out of what observers see. */
  readonly builtin?: boolean;
  /** Is told of arguments whose type is not the kernel's. */
  readonly onWarning?: (warning: Warning) => void;
}

/** A compute kernel, ready to be dispatched. Make one with `gpu.kernel(source)`. */
export class Kernel {
  /** What is known of it without the device: its bindings, types and generated WGSL. */
  readonly program: Program;
  /** @internal */
  readonly setting: KernelSetting;
  /** @internal */
  readonly lowered: Lowered;
  /** @internal The bindings that a dispatch passes. */
  readonly parameters: readonly Binding[];
  /** @internal By port, the type of argument that was checked last, so that a loop checks it once. */
  readonly lastTypes: (DataType | undefined)[] = [];
  /** @internal The arrays of resources that it finds in the heap. */
  readonly heapArrays: readonly Binding[];
  /** @internal The names that `args` may have. */
  readonly accepted: ReadonlySet<string>;
  /** @internal By port. */
  readonly needs: readonly number[];
  /** @internal By port. */
  readonly accesses: readonly Access[];
  /** @internal Invocations in a workgroup. */
  readonly lanes: number;
  /** @internal Whether they work together, so that in a chain they must be all its lanes. */
  readonly isTight: boolean;
  /** @internal The workgroup memory that it has, and the most that leaves room for votes. */
  readonly workgroupBytes: number;
  /** @internal */
  readonly workgroupRoom: number;
  /** @internal The most loop iterations of an invocation. */
  readonly iterations: Term;
  /** @internal The iterations that it takes to clear its workgroup memory. */
  readonly clearing: number;
  /** @internal Tells kernels apart, and orders them. */
  readonly serial: number = ++made;
  /** @internal */
  readonly usesRecord: boolean;
  /** @internal */
  readonly loopProbe: boolean;
  /** @internal Whether it can log something whose place in program order matters. */
  readonly isTraced: boolean;
  /** @internal The storage bindings that it needs for its print log and its shadow. */
  readonly extraBindings: number;
  /** @internal The words that each workgroup needs in the shadow's buffer. */
  readonly shadowWords: number;
  /** @internal The call that made it. */
  readonly site: CallSite | undefined;
  /** @internal Why it can never take the bound lowering, if it cannot. */
  unbindable: string | undefined;
  /** @internal The traits of all descriptors that its jobs could reach so far. Tracing a job adds to them. */
  traits = 0;
  /** By variant, and by code. */
  readonly #pipelines = new Recent<string, Pipeline>(2 * MOST_VARIANTS);

  /** @internal */
  constructor(setting: KernelSetting, program: Program, site?: CallSite) {
    const lowered = this.lowered = program.lowered(setting.checked);
    const { bindings, workgroupVariables, workgroupSize: [x, y, z] } = lowered.analysis;
    this.program = program;
    this.site = site;
    this.isTraced = !!setting.checked || lowered.prints;
    this.extraBindings = Number(lowered.prints) + Number(!!setting.checked?.races);
    this.setting = setting;
    this.parameters = bindings.filter(({ from }) => from === "argument");
    this.heapArrays = bindings.filter(({ from, count, kind }) =>
      count && typeof from === "object" && kind !== "sampler"
    );
    this.accepted = new Set([...this.parameters.map(({ name }) => name), ...program.unusedBindings]);
    this.needs = needsOf(lowered);
    this.accesses = this.needs.map((_, port) => {
      const usage = lowered.usage.at(port);
      return usage?.writes ? usage.commutes || "write" : "read";
    });
    this.lanes = x * y * z;
    this.isTight = lowered.isTight;
    this.iterations = lowered.iterations;
    this.clearing = clearingOf(workgroupVariables, this.lanes);
    this.usesRecord = readsRecord(program.bindings);
    this.loopProbe = setting.device.isLavapipe && !setting.builtin &&
      evaluate(this.iterations, NO_FACTS)[1] > SAFE_ITERATIONS;
    this.unbindable = setting.forced ?? lowered.unbindable ?? this.#exceededBindings();
    checkExtensions(lowered.analysis, setting.device.gpu.features);
    this.workgroupBytes = checkWorkgroup(lowered.analysis, setting.device.limits);
    this.workgroupRoom = setting.device.limits.maxComputeWorkgroupStorageSize - BALLOT_BYTES;
    const { shadowWords } = lowered;
    this.shadowWords = this.workgroupBytes + roundUp(4 * shadowWords, 16) <= this.workgroupRoom ? 0 : shadowWords;
  }

  /** @internal */
  get mayFault(): boolean {
    return this.isTraced || this.loopProbe;
  }

  /** The name that messages use. */
  get label(): string {
    return this.program.label;
  }

  /** The workgroup size, with overrides applied. */
  get workgroupSize(): readonly [number, number, number] {
    return this.program.workgroupSize;
  }

  /** The struct or alias called `name` in its WGSL, for use as a buffer's element type. */
  type(name: string): DataType {
    return this.program.type(name);
  }

  /** @internal How messages refer to an argument, or to element `index` of a list. */
  nameOf(binding: Binding, index?: number): string {
    return argumentName(this, binding.name, index);
  }

  #exceededBindings(): string | undefined {
    const { limits } = this.setting.device;
    const { bindings } = this.lowered.analysis;
    const uniforms = bindings.filter(({ kind }) => kind === "uniform");
    const mostUniforms = Math.min(
      limits.maxUniformBuffersPerShaderStage,
      limits.maxDynamicUniformBuffersPerPipelineLayout,
    );
    // The header and the ledger may each take one more.
    if (uniforms.length >= mostUniforms) return "it has more uniforms than the device binds";
    if (
      bindings.length - uniforms.length + Number(this.loopProbe) + this.extraBindings >
        limits.maxStorageBuffersPerShaderStage
    ) {
      return "it has more buffers than the device binds";
    }
    const large = uniforms.find(({ type }) => type.size > limits.maxUniformBufferBindingSize);
    return large && `the uniform '${large.name}' is larger than the device binds`;
  }

  /** @internal Has the device compile the kernel, and throws its objection. Resolves to all there is to warn of. */
  async validate(): Promise<readonly Warning[]> {
    const attempt = (lowering: "bound" | "indexed"): Promise<CompileError | undefined> => {
      const variant = this.#specialised({ ...plainVariant(this.lowered, lowering), loopProbe: this.loopProbe });
      return this.#pipelineFor(variant, keyOf(variant)).outcome;
    };
    const warnings = [...this.program.warnings, ...nestingWarnings(this.lowered.analysis, this.setting.device)];
    const objection = await attempt(this.unbindable ? "indexed" : "bound");
    if (!objection) return warnings;
    if (this.unbindable || await attempt("indexed")) throw objection;
    this.unbindable = "the device does not compile its native form";
    return [...warnings, new Warning(`${objection.reason}; it runs indexed instead`, objection.details)];
  }

  #specialised(variant: Variant): Variant {
    return this.lowered.samples ? { ...variant, traits: this.traits } : variant;
  }

  /** @internal `variant`, with all that this device and the descriptors met so far add to it. */
  fitted(variant: Variant): Variant {
    const borrows = this.workgroupBytes > this.workgroupRoom;
    return {
      ...this.#specialised(variant),
      isLavapipe: this.setting.device.isLavapipe,
      borrows,
      hasShadowRoom: this.shadowWords === 0,
    };
  }

  /** Variants that differ only in what the kernel does not use share a pipeline. */
  #pipelineFor(variant: Variant, key: string): Pipeline {
    let pipeline = this.#pipelines.get(key);
    if (pipeline) return pipeline;
    const module = generate([{ lowered: this.lowered, variant: this.fitted(variant) }]);
    const text = `${"windows" in variant.access && variant.access.windows.length} ${module.code}`;
    pipeline = this.#pipelines.get(text) ?? new Pipeline(this.setting.device, this.lowered, variant, module);
    for (const own of [key, text]) this.#pipelines.set(own, pipeline);
    return pipeline;
  }

  /** @internal Whether {@link pipeline} would have nothing to compile. */
  hasPipeline(variant: Variant): boolean {
    return !!this.#pipelines.get(keyOf(this.#specialised(variant)));
  }

  /** @internal The pipeline of `variant`. If the device objects to it, the next wait for the device throws. */
  pipeline(wanted: Variant, stream: Stream): Pipeline {
    const variant = this.#specialised(wanted);
    const key = keyOf(variant);
    const known = this.#pipelines.get(key);
    if (known?.error) throw known.error;
    if (known) return known;
    // An invalid pipeline takes its whole submission with it, so earlier work goes first.
    stream.flush();
    const pipeline = this.#pipelineFor(variant, key);
    stream.device.watch(pipeline.outcome);
    return pipeline;
  }

  /** What Deno's REPL and `console.log` show. */
  [Symbol.for("Deno.customInspect")](): string {
    const bindings = this.program.bindings.map(({ name, type, count, source }) =>
      `${name}: ${count ? `binding_array<${type.name}>` : type.name}${source === "argument" ? "" : ` from ${source}`}`
    );
    return `Kernel ${this.label}(${bindings.join(", ")}) @workgroup_size(${this.workgroupSize.join(", ")})`;
  }
}

function keyOf(variant: Variant): string {
  if (variant.access.lowering === "indexed") return JSON.stringify(variant);
  // The bound lowering is on the path of every small dependent dispatch, and most of those promote little.
  let key: string = variant.grid;
  variant.access.promoted.forEach((promoted, port) => promoted && (key += ` ${port}`));
  return key;
}

/** Returns `value` if it is a kernel of `owner`. */
export function checkKernel(value: unknown, owner: Owner): Kernel {
  if (!(value instanceof Kernel)) {
    const fix = value instanceof Promise ? "await gpu.kernel(…)" : undefined;
    throw new UsageError(`expected a kernel, not ${describe(value)}`, { fix });
  }
  if (value.setting.owner !== owner) throw new UsageError(`kernel '${value.label}' belongs to another runtime`);
  return value;
}
