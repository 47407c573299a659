import assert from "node:assert/strict";
import { run, runAmong, scriptsIn } from "./support.js";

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

Deno.test("the samples of the script reference pass", async () => {
  const page = await Deno.readTextFile(new URL("../../docs/scripts.md", import.meta.url));
  const samples = [...page.matchAll(/^```cairn\n(.*?)^```/gms)];
  assert.ok(samples.length > 0);
  for (const [, text] of samples) await runAmong({}, text);
});
