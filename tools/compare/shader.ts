/** All that the plain side learns from Cairn: which bindings an entry point has, and how large they are. */
import { analyze } from "../../runtime/compiler/analysis.ts";
import type { HandleType } from "../../runtime/compiler/handle_types.ts";
import { CompileError } from "../../runtime/mod.ts";
import { Source } from "../../runtime/base/source.ts";
import { attribute } from "../../runtime/wgsl/ast.ts";
import { Constants } from "../../runtime/wgsl/constants.ts";
import type { MemoryType } from "../../runtime/wgsl/layout.ts";
import { parseModule } from "../../runtime/wgsl/parse.ts";
import { resolveModule } from "../../runtime/wgsl/resolve.ts";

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
    const { items, source } = resolveModule(parseModule(new Source(code, { file: entryPoint })));
    for (const item of items) {
      if (item.kind !== "override" || item.initializer) continue;
      const id = attribute(item, "id")?.args[0];
      constants[id ? new Constants(source).integer(id, "@id", 0) : item.name] = 1;
    }
  } catch (error) {
    // `slotsOf` meets the same error, and by then plain WebGPU has had its say.
    if (!(error instanceof CompileError)) throw error;
  }
  return { code, entryPoint, constants };
}

export function slotsOf({ code, ...options }: Shader): Slot[] {
  const { bindings, constants } = analyze(code, options);
  return bindings.map(({ name, variable, kind, type, handle }) => {
    const [group, binding] = ["group", "binding"].map((part) => {
      const number = attribute(variable, part)?.args[0];
      if (!number) throw new UnboundError(`'${name}' has no @${part}`);
      return constants.integer(number, part, 0);
    });
    const space = kind === "uniform" ? kind : kind === "readWriteStorage" ? "storage" : "read-only-storage";
    return { name, group, binding, space, type, handle };
  });
}
