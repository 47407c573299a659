/**
 * Cairn: Vulkan's descriptor-heap model on WebGPU. Start with {@link Runtime}.
 *
 * @module
 */
export * from "./runtime/mod.ts";
