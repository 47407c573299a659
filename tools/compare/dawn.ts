/** Dawn, Chrome's implementation of WebGPU. */

/** The manifest of SwiftShader, a Vulkan driver for the CPU. A process uses it if `VK_ICD_FILENAMES` names it. */
export const SWIFTSHADER: string = Deno.env.get("CAIRN_SWIFTSHADER") ?? "/usr/lib/chromium/vk_swiftshader_icd.json";

/** Loads Dawn's npm package. */
export function importDawn(): Promise<{ create(options: readonly string[]): GPU; globals: object }> {
  // Dawn polls through this with a new function each time, and Deno takes quadratic time to free those.
  Object.assign(globalThis, { setImmediate: (poll: () => void) => setTimeout(poll, 1) });
  // A computed name keeps the package out of Deno's graph, so that it is downloaded only when it is used.
  return import(import.meta.resolve("webgpu"));
}

/** Puts Dawn in place of Deno's WebGPU. `options` are those of its package's `create`. */
export async function openDawn(options: readonly string[] = []): Promise<GPU> {
  const { create, globals } = await importDawn();
  // Dawn's instance must not be collected while it is in use.
  return Object.assign(globalThis, globals, { dawn: create(options) }).dawn;
}
