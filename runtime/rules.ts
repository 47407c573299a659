/**
 * The checks that a runtime makes on its calls, for tools that look at a program without a GPU.
 *
 * @module
 */
export { checkArgument, checkArgumentList, checkArgumentName } from "./jobs/argument_rules.ts";
export type { ResourceForm, ResourceOutline } from "./jobs/argument_rules.ts";
export { checkIndirect, checkWithoutRecord } from "./jobs/dispatch_rules.ts";
export { STREAM_FIELDS, TOKEN_FIELDS } from "./jobs/tokens.ts";
export { comparedTypeOf, type TypedArgument, TypeWarnings, type WantedType } from "./jobs/type_warnings.ts";
export { DESCRIPTOR_BYTES } from "./model/descriptor.ts";
export { checkPushRange, checkSequenceCount, countGroups, mostHeapSlots } from "./model/limits.ts";
export { type ScalarInfo, scalarInfo } from "./model/scalar_codecs.ts";
