/** Holds the buffers and typed arrays that a dispatch passes to the rule on types, and words the fixes for TypeScript. */
import { describe } from "../base/validate.ts";
import type { Binding } from "../compiler/bindings.ts";
import type { Kernel } from "../kernels/kernel.ts";
import { type DataType, dataType } from "../model/data_type.ts";
import { scalarNameOf } from "../model/scalar_codecs.ts";
import type { DeviceBuffer } from "../resources/buffer.ts";
import { comparedTypeOf, type TypedArgument, TypeWarnings, type WantedType } from "./type_warnings.ts";

const warningsOf = new WeakMap<Kernel, TypeWarnings>();

function spell({ name, isStruct }: WantedType): string {
  return isStruct ? `kernel.type("${name}")` : `"${name}"`;
}

function check(kernel: Kernel, binding: Binding, type: DataType, given: () => TypedArgument): void {
  const { onWarning } = kernel.setting;
  kernel.lastTypes[binding.port] = type;
  if (!onWarning) return;
  let warnings = warningsOf.get(kernel);
  if (!warnings) warningsOf.set(kernel, warnings = new TypeWarnings(kernel.program));
  const { source } = kernel.lowered.analysis.module;
  warnings.check(binding.name, type, () => ({ ...given(), place: source.place(binding.variable.span!) }), onWarning);
}

export function checkBufferType(kernel: Kernel, binding: Binding, buffer: DeviceBuffer<unknown>, index?: number): void {
  const type = comparedTypeOf(buffer);
  if (!type) return;
  check(kernel, binding, type, () => ({
    name: buffer.range.allocation.name,
    index,
    fix: (wanted, view) =>
      `make it with gpu.buffer(${spell(wanted)}, …), or pass buffer.as(${spell(view)}) if these bytes are meant`,
  }));
}

/** `data` stands for the bytes of a uniform. */
export function checkDataType(kernel: Kernel, binding: Binding, data: unknown): void {
  const scalar = scalarNameOf(data);
  if (!scalar || dataType(scalar) === kernel.lastTypes[binding.port]) return;
  const { kind } = binding.type;
  const value = kind === "struct" ? "an object" : kind === "array" ? "a list" : "a number";
  check(kernel, binding, dataType(scalar), () => ({
    name: describe(data),
    fix: () => `pass ${value}, which is converted, or a Uint8Array if these bytes are meant`,
  }));
}
