import assert from "node:assert/strict";
import { Runtime } from "../../mod.ts";
import { testOnDawn } from "../support/dawn.js";
import { MODES } from "../support/gpu.js";
import { run, scriptsIn } from "./support.js";

testOnDawn(
  "the script suite passes in each mode",
  import.meta,
  async (device) => {
    for (
      const { name, file, text } of [...scriptsIn("tests/cases"), ...scriptsIn("examples")]
    ) {
      for (const [mode, options] of Object.entries(MODES)) {
        if (/^(faults|checks)-/.test(name) && mode !== "checked") continue;
        await using runtime = await Runtime.create({ device, ...options });
        // SwiftShader has no f16.
        if (text.includes("enable f16")) continue;
        await assert.doesNotReject(run(text, { file, runtime }), `${name} (${mode})`);
      }
    }
  },
);
