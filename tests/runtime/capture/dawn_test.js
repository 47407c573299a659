import assert from "node:assert/strict";
import { replay } from "../../../mod.ts";
import { testOnDawn } from "../../support/dawn.js";

testOnDawn("the fixture replays with the same results", import.meta, async (device) => {
  await using again = await replay(await Deno.readFile(new URL("fixtures/format1.capture", import.meta.url)), {
    device,
  });
  assert.deepEqual([again.differing.map(({ label }) => label), again.faults], [[], []]);
});
