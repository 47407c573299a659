/** A kernel's variants on the device: shader modules, pipelines and their bind groups, each made once. */
import { SLOT } from "../compiler/abi.ts";
import { ENTRY_POINT } from "../compiler/passes/fusion.ts";
import type { GeneratedModule } from "../compiler/generate.ts";
import type { Lowered } from "../compiler/lowered.ts";
import type { Variant } from "../compiler/variant.ts";
import { COMPUTE_STAGE, type Device } from "../device/device.ts";
import type { CompileError } from "../base/errors.ts";
import { nativeError } from "./native_errors.ts";

/** A cache of this many is emptied. */
export const MOST_BIND_GROUPS = 65536;

export class Pipeline {
  readonly module: GeneratedModule;
  readonly native: GPUComputePipeline;
  /** Resolves to the device's objection, if it has one. */
  readonly outcome: Promise<CompileError | undefined>;
  /** Set once `outcome` is known. */
  error: CompileError | undefined;
  readonly #device: Device;
  readonly #layout: GPUBindGroupLayout;
  readonly #bindGroups = new Map<string, GPUBindGroup>();
  #generation = 0;

  constructor(device: Device, lowered: Lowered, variant: Variant, module: GeneratedModule) {
    const { gpu } = this.#device = device;
    this.module = module;
    const entries = layoutEntries(lowered, variant, module);
    const [[shader, layout, native], outcome] = device.attempt(() => {
      const shader = gpu.createShaderModule({ code: module.code });
      const layout = gpu.createBindGroupLayout({ entries });
      const compute = { module: shader, entryPoint: ENTRY_POINT };
      const pipelineLayout = gpu.createPipelineLayout({ bindGroupLayouts: [layout] });
      return [shader, layout, gpu.createComputePipeline({ layout: pipelineLayout, compute })] as const;
    });
    this.#layout = layout;
    this.native = native;
    this.outcome = outcome.then(async (error) =>
      this.error = error && nativeError(lowered.analysis, module, error, await shader.getCompilationInfo())
    );
  }

  /** The bind group cached under `key`, if the buffers that it was made from are still the current ones. */
  cachedBindGroup(key: string): GPUBindGroup | undefined {
    if (this.#generation !== this.#device.generation || this.#bindGroups.size >= MOST_BIND_GROUPS) {
      this.#bindGroups.clear();
      this.#generation = this.#device.generation;
    }
    return this.#bindGroups.get(key);
  }

  createBindGroup(key: string, entries: GPUBindGroupEntry[]): GPUBindGroup {
    const device = this.#device;
    const bindGroup = device.guard("a binding", () => device.gpu.createBindGroup({ layout: this.#layout, entries }));
    this.#bindGroups.set(key, bindGroup);
    return bindGroup;
  }
}

function layoutEntries({ analysis }: Lowered, { access }: Variant, module: GeneratedModule): GPUBindGroupLayoutEntry[] {
  const entry = (binding: number, type: GPUBufferBindingType): GPUBindGroupLayoutEntry => ({
    binding,
    visibility: COMPUTE_STAGE,
    buffer: { type, hasDynamicOffset: type === "uniform" },
  });
  const own = access.lowering === "indexed" ? access.windows.map(() => "storage" as const) : analysis.bindings.map(
    ({ kind, port }) =>
      kind === "uniform"
        ? kind
        : kind === "readWriteStorage" || access.promoted[port]
        ? "storage"
        : "read-only-storage",
  );
  return [
    ...module.headerWords > 0 ? [entry(SLOT.header, "uniform")] : [],
    ...module.usesTable ? [entry(SLOT.table, "read-only-storage")] : [],
    ...module.usesLedger ? [entry(SLOT.ledger, "storage")] : [],
    ...module.usesShadow ? [entry(SLOT.shadow, "storage")] : [],
    ...module.usesPrints ? [entry(SLOT.prints, "storage")] : [],
    ...own.map((type, index) => entry(SLOT.first + index, type)),
  ];
}
