import assert from "node:assert/strict";
import { join } from "node:path";
import { ROOT } from "../../tools/module_graph.ts";
import { scratch, succeed } from "../tools/support.js";
import { inChromium } from "./browser.js";
import config from "../../deno.json" with { type: "json" };

const PAGE = `
  import { animate } from ${JSON.stringify(join(ROOT, "examples/particles.ts"))};
  async function litAfter(frames) {
    const [canvas, copy] = [0, 1].map(() => new OffscreenCanvas(256, 256));
    await animate(canvas.getContext("webgpu"), frames);
    const context = copy.getContext("2d");
    context.drawImage(canvas, 0, 0);
    const { data } = context.getImageData(0, 0, 256, 256);
    return new Set(data.keys().filter((at) => at % 4 === 1 && data[at] > 0));
  }
  const [first, later] = [await litAfter(1), await litAfter(20)];
  export default { first: first.size, later: later.size, both: first.intersection(later).size };`;

Deno.test("the particles of the example move on a canvas in Chromium", async () => {
  using folder = scratch({ "page.js": PAGE });
  await succeed(Deno.execPath(), [
    ...["run", "--allow-all", config.imports.esbuild, join(folder.path, "page.js"), "--bundle", "--format=esm"],
    ...["--external:node:*", `--alias:@cairn/gpu/runtime=${join(ROOT, "runtime/mod.ts")}`],
    `--outfile=${join(folder.path, "bundle.js")}`,
  ]);
  const { value: { first, later, both } } = await inChromium(folder.path, "bundle.js");
  assert.ok(first > 2000 && later > 2000 && later <= 4096 && both < later / 2, `${[first, later, both]} pixels`);
});
