/**
 * Cairn: Vulkan's descriptor-heap model on WebGPU. Start with {@link Runtime}.
 *
 * @module
 */
export * from "./runtime/mod.ts";
export { ExpectationError, ScriptError, ScriptLimitError, ScriptSyntaxError } from "./dsl/errors.ts";
export type { ScriptOptions, ScriptResult } from "./dsl/options.ts";
export { cairn, runScript, type ScriptTag } from "./dsl/run_script.ts";
