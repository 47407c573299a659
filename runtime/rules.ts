/**
 * The checks that a runtime makes on its calls, for tools that look at a program without a GPU.
 *
 * @module
 */
export { checkArgument, checkArgumentList, checkArgumentName } from "./jobs/argument_rules.ts";
export type { ResourceForm, ResourceOutline } from "./jobs/argument_rules.ts";
export { comparedTypeOf, type TypedArgument, TypeWarnings, type WantedType } from "./jobs/type_warnings.ts";
export { DESCRIPTOR_BYTES } from "./model/descriptor.ts";
export { checkHeapSlots, checkPushRange, checkSequenceCount, countGroups } from "./model/limits.ts";
export { type ScalarInfo, scalarInfo } from "./model/scalar_codecs.ts";
