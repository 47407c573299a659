import assert from "node:assert/strict";
import { run, scriptsIn } from "./support.js";

const MODES = { checked: {}, auto: { checked: false }, indexed: { checked: false, lowering: "indexed" } };

function refuseMixUps({ reason, message }) {
  assert.doesNotMatch(reason, /^argument /, message);
}

for (const { name, file, text } of [...scriptsIn("tests/cases"), ...scriptsIn("examples")]) {
  for (const [mode, options] of Object.entries(MODES)) {
    if (/^(faults|checks)-/.test(name) && mode !== "checked") continue;
    Deno.test(`${name} passes (${mode})`, async () => {
      assert.match(text, /^expect /m);
      await run(text, { file, onWarning: refuseMixUps, ...options });
    });
  }
}
