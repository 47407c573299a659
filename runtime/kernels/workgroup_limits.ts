/** Holds a kernel's workgroup against the device's limits. Deno does not check its memory, and can hang on too much. */
import type { Analysis } from "../compiler/analysis.ts";
import type { DeviceLimits } from "../device/device.ts";
import { CompileError } from "../base/errors.ts";
import { attribute } from "../wgsl/ast.ts";
import { roundUp } from "../wgsl/layout.ts";
import { Types } from "../wgsl/types.ts";

/** Returns the bytes of workgroup memory that are left. */
export function checkWorkgroup(
  { entry, module, constants, used, workgroupSize: [x, y, z] }: Analysis,
  limits: DeviceLimits,
): number {
  const types = new Types(module.source, constants, true);
  const variables = [...used].flatMap((item) =>
    item.kind === "var" && item.qualifiers[0] === "workgroup" ? [item] : []
  );
  const bytes = variables.reduce((sum, { type }) => sum + (type ? roundUp(types.of(type).size, 16) : 0), 0);
  const asked = {
    maxComputeWorkgroupSizeX: x,
    maxComputeWorkgroupSizeY: y,
    maxComputeWorkgroupSizeZ: z,
    maxComputeInvocationsPerWorkgroup: x * y * z,
    maxComputeWorkgroupStorageSize: bytes,
  };
  for (const [name, amount] of Object.entries(asked) as [keyof typeof asked, number][]) {
    if (amount <= limits[name]) continue;
    const span = name === "maxComputeWorkgroupStorageSize" ? variables.at(-1)! : attribute(entry, "workgroup_size")!;
    const reason = `the workgroup asks for ${amount}, but the device's ${name} is ${limits[name]}`;
    throw new CompileError(reason, { place: module.source.place(span) });
  }
  return limits.maxComputeWorkgroupStorageSize - bytes;
}
