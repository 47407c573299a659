/** Holds a kernel against what only the device knows: its features and its limits. */
import { CompileError, Warning } from "../base/errors.ts";
import type { Analysis } from "../compiler/analysis.ts";
import { depthOf } from "../compiler/passes/driver/nesting.ts";
import { flattenBranches } from "../compiler/passes/driver/shallow_branches.ts";
import type { Device } from "../device/device.ts";
import { type DeviceLimits, EXTENSION_FEATURES } from "../device/adapter.ts";
import { roundUp } from "../wgsl/layout.ts";
import { attribute } from "../wgsl/syntax/ast.ts";
import { heldBy } from "../wgsl/tree/build.ts";
import type { Data } from "../wgsl/tree/types.ts";

export function checkExtensions({ module }: Analysis, features: GPUSupportedFeatures): void {
  for (const [extension, feature] of Object.entries(EXTENSION_FEATURES)) {
    const span = module.enabled.get(extension);
    if (!span || features.has(feature as GPUFeatureName)) continue;
    throw new CompileError(`'${extension}' cannot be enabled: this device lacks the feature "${feature}"`, {
      place: module.source.place(span),
      fix: "if the adapter has it, ask for it when you request the device",
    });
  }
}

/** lavapipe goes wrong at 80, and the generated entry point has a few of its own. */
const MOST_LEVELS = 76;

export function nestingWarnings({ entry, module, declaration }: Analysis, { isLavapipe }: Device): Warning[] {
  if (!isLavapipe || depthOf(entry) <= MOST_LEVELS || depthOf(flattenBranches(entry)) <= MOST_LEVELS) return [];
  const reason = "its branches may nest 80 deep, counting those in calls, where lavapipe gives wrong results";
  return [new Warning(reason, { place: module.source.place(declaration) })];
}

/** Returns the bytes of workgroup memory that it takes. Deno does not check that memory, and can hang on too much. */
export function checkWorkgroup(analysis: Analysis, limits: DeviceLimits): number {
  const { declaration, module, workgroupVariables: variables, workgroupSize: [x, y, z] } = analysis;
  const bytes = variables.reduce((sum, variable) => sum + roundUp((heldBy(variable) as Data).layout.size, 16), 0);
  const asked = {
    maxComputeWorkgroupSizeX: x,
    maxComputeWorkgroupSizeY: y,
    maxComputeWorkgroupSizeZ: z,
    maxComputeInvocationsPerWorkgroup: x * y * z,
    maxComputeWorkgroupStorageSize: bytes,
  };
  for (const [name, amount] of Object.entries(asked) as [keyof typeof asked, number][]) {
    if (amount <= limits[name]) continue;
    const span = name === "maxComputeWorkgroupStorageSize"
      ? variables.at(-1)!.span!
      : attribute(declaration, "workgroup_size")!;
    const reason = `the workgroup asks for ${amount}, but the device's ${name} is ${limits[name]}`;
    throw new CompileError(reason, { place: module.source.place(span) });
  }
  return bytes;
}
