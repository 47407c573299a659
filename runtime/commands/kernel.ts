import type { Binding } from "../compiler/bindings.ts";
import type { Lowered } from "../compiler/lowered.ts";
import type { Program } from "../compiler/program.ts";
import type { Variant } from "../compiler/variant.ts";
import { needsOf, plainVariant } from "../compiler/word_types.ts";
import type { Device } from "../device/device.ts";
import { CompileError, UsageError } from "../errors.ts";
import type { DataType } from "../memory/data_type.ts";
import type { Owner } from "../memory/resource.ts";
import { describe } from "../validate.ts";
import { attribute } from "../wgsl/ast.ts";
import { Pipeline } from "./pipelines.ts";

/** Fewer iterations than lavapipe's 65,535, to leave some for the loops that Cairn adds. */
const SAFE_ITERATIONS = 65000;

/** What a kernel is created for. */
export interface KernelSetting {
  readonly owner: Owner;
  readonly device: Device;
  readonly checked: boolean;
  /** Why every dispatch takes the indexed lowering, if it does. */
  readonly forced?: string;
  /** Cairn's own kernels keep their loops short, and are left out of what observers see. */
  readonly builtin?: boolean;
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
  /** @internal The names that `args` may have. */
  readonly accepted: ReadonlySet<string>;
  /** @internal By port. */
  readonly needs: readonly number[];
  /** @internal Invocations in a workgroup. */
  readonly lanes: number;
  /** @internal */
  readonly usesRecord: boolean;
  /** @internal */
  readonly loopProbe: boolean;
  /** @internal Why it can never take the bound lowering, if it cannot. */
  unbindable: string | undefined;
  /** @internal The traits of all descriptors that its jobs could reach so far. Tracing a job adds to them. */
  traits = 0;
  readonly #pipelines = new Map<string, Pipeline>();

  /** @internal */
  constructor(setting: KernelSetting, program: Program) {
    const lowered = this.lowered = program.lowered(setting.checked);
    const { bindings, workgroupSize: [x, y, z] } = lowered.analysis;
    this.program = program;
    this.setting = setting;
    this.parameters = bindings.filter(({ from }) => from === "argument");
    this.accepted = new Set([...this.parameters.map(({ name }) => name), ...program.unusedBindings]);
    this.needs = needsOf(lowered);
    this.lanes = x * y * z;
    this.usesRecord = program.bindings.some(({ source }) => source.startsWith("record"));
    this.loopProbe = setting.device.capsLoops && !setting.builtin && lowered.loops.iterations > SAFE_ITERATIONS;
    this.unbindable = setting.forced ?? lowered.unbindable ?? this.#exceededBindings();
    this.#checkWorkgroupSize();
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
    if (bindings.length - uniforms.length + Number(this.loopProbe) > limits.maxStorageBuffersPerShaderStage) {
      return "it has more buffers than the device binds";
    }
    const large = uniforms.find(({ type }) => type.size > limits.maxUniformBufferBindingSize);
    return large && `the uniform '${large.name}' is larger than the device binds`;
  }

  #checkWorkgroupSize(): void {
    const { limits } = this.setting.device;
    const { entry, module, workgroupSize: [x, y, z] } = this.lowered.analysis;
    const asked = {
      maxComputeWorkgroupSizeX: x,
      maxComputeWorkgroupSizeY: y,
      maxComputeWorkgroupSizeZ: z,
      maxComputeInvocationsPerWorkgroup: this.lanes,
    };
    for (const [name, amount] of Object.entries(asked) as [keyof typeof asked, number][]) {
      if (amount <= limits[name]) continue;
      const place = module.source.place(attribute(entry, "workgroup_size")!);
      throw new CompileError(`the workgroup size asks for ${amount}, but the device's ${name} is ${limits[name]}`, {
        place,
      });
    }
  }

  /** @internal Has the device compile the likeliest variant, and throws its objection. */
  async validate(): Promise<void> {
    const attempt = (lowering: "bound" | "indexed"): Promise<CompileError | undefined> => {
      const variant = { ...plainVariant(this.lowered, lowering), loopProbe: this.loopProbe, ...this.#specialisation() };
      return this.#pipelineFor(variant, keyOf(variant)).outcome;
    };
    const first = await attempt(this.unbindable ? "indexed" : "bound");
    if (!first) return;
    // The bound form is closest to the user's text, and so gets the clearer message.
    if (this.unbindable) throw !this.lowered.unbindable && !this.#exceededBindings() && await attempt("bound") || first;
    if (await attempt("indexed")) throw first;
    this.unbindable = "the device does not compile its native form";
  }

  #specialisation(): Pick<Variant, "traits"> | undefined {
    return this.lowered.samples ? { traits: this.traits } : undefined;
  }

  #pipelineFor(variant: Variant, key: string): Pipeline {
    const pipeline = this.#pipelines.get(key) ?? new Pipeline(this.setting.device, this.lowered, variant);
    this.#pipelines.set(key, pipeline);
    return pipeline;
  }

  /** @internal The pipeline of `variant`. If the device objects to it, the next wait for the device throws. */
  pipeline(wanted: Variant): Pipeline {
    const variant = this.lowered.samples ? { ...wanted, ...this.#specialisation() } : wanted;
    const key = keyOf(variant);
    const known = this.#pipelines.get(key);
    if (known && !known.error) return known;
    const pipeline = this.#pipelineFor(variant, key);
    this.setting.device.watch(pipeline.outcome);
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
  // The bound lowering is on the path of every small dependent dispatch.
  return variant.access.lowering === "bound" ? variant.grid + variant.access.promoted.join() : JSON.stringify(variant);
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
