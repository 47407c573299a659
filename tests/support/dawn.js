/** Runs tests on Dawn, Chrome's WebGPU, over SwiftShader. */
import assert from "node:assert/strict";
import { importDawn, SWIFTSHADER } from "../../tools/compare/dawn.ts";
import { succeed } from "../tools/support.js";

const CHILD = "CAIRN_ON_DAWN";

/**
 * Registers a test whose `body` gets a Dawn device with default limits. The Vulkan driver is chosen by the environment
 * of the process, so the test runs itself again in a child.
 */
export function testOnDawn(name, meta, body) {
  Deno.test({
    name: `on Dawn, ${name}`,
    ignore: Deno.env.has("CAIRN_LIMITS"),
    sanitizeOps: false,
    sanitizeResources: false,
  }, async () => {
    if (Deno.env.has(CHILD)) {
      const gpu = (await importDawn()).create([]);
      const adapter = await gpu.requestAdapter();
      const device = await adapter.requestDevice({
        requiredFeatures: [...adapter.features].filter((f) => f === "shader-f16" || f === "subgroups"),
      });
      // Dawn's objects must not be collected while they are in use.
      globalThis.dawn = { gpu, adapter, device };
      await body(device);
      return device.destroy();
    }
    await Deno.stat(SWIFTSHADER).catch(() =>
      assert.fail(`${SWIFTSHADER} is missing: install chromium-common, or set CAIRN_SWIFTSHADER`)
    );
    const args = ["test", "--no-check", "--allow-all", "--filter", name, meta.filename];
    const output = await succeed(Deno.execPath(), args, { env: { [CHILD]: "1", VK_ICD_FILENAMES: SWIFTSHADER } });
    assert.ok(output.includes("1 passed"), output);
  });
}
