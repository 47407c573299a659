/** Dawn, Chrome's implementation of WebGPU. `options` are those of its package's `create`. */
export async function openDawn(options: readonly string[] = []): Promise<GPU> {
  // A computed name keeps the package out of Deno's graph, so that it is downloaded only when it is used.
  const { create, globals } = await import(import.meta.resolve("webgpu"));
  // Dawn's instance must not be collected while it is in use.
  return Object.assign(globalThis, globals, { dawn: create(options) as GPU }).dawn;
}
