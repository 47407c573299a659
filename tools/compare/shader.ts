/** All that the plain side learns from Cairn: which bindings an entry point has, and how large they are. */
import { analyze } from "../../runtime/compiler/analysis.ts";
import type { HandleType } from "../../runtime/compiler/handle_types.ts";
import { CompileError } from "../../runtime/mod.ts";
import { Source } from "../../runtime/base/source.ts";
import type { MemoryType } from "../../runtime/wgsl/layout.ts";
import { checkModule } from "../../runtime/wgsl/module.ts";

export interface Shader {
  readonly code: string;
  readonly entryPoint: string;
  readonly constants: Record<string, number>;
}

export interface Slot {
  readonly name: string;
  readonly group: number;
  readonly binding: number;
  readonly space: GPUBufferBindingType;
  readonly type: MemoryType;
  readonly handle?: HandleType;
}

/** A variable is Cairn's own extension, or `var<immediate>`, for which Deno has no `setImmediates`. */
export class UnboundError extends CompileError {}

/** Gives 1, which suits every type and use, to each override that has no value. */
export function shaderOf(code: string, entryPoint: string): Shader {
  const constants: Record<string, number> = {};
  try {
    const { overrides } = checkModule(new Source(code, { file: entryPoint }));
    for (const { name, id, hasValue } of overrides) if (!hasValue) constants[id ?? name] = 1;
  } catch (error) {
    // `slotsOf` meets the same error, and by then plain WebGPU has had its say.
    if (!(error instanceof CompileError)) throw error;
  }
  return { code, entryPoint, constants };
}

export function slotsOf({ code, ...options }: Shader): Slot[] {
  return analyze(code, options).bindings.map(({ name, variable: { slot }, kind, type, handle }) => {
    if (!slot) throw new UnboundError(`'${name}' has no @group`);
    const space = kind === "uniform" ? kind : kind === "readWriteStorage" ? "storage" : "read-only-storage";
    return { name, ...slot, space, type, handle };
  });
}
