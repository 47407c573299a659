import assert from "node:assert/strict";
import { scratch } from "../tools/support.js";
import { BUMP, cairnIn } from "./support.js";

/** The exit status, the dispatches in the profile, and whether an earlier capture was left alone. */
async function outcomeOf(script) {
  using folder = scratch({ "a.cairn": script, "a.capture": "earlier" });
  const { stdout } = await cairnIn(folder, "run", "a.cairn", "--profile", "--capture", "a.capture", "--json");
  const { status, profile } = JSON.parse(stdout);
  const isKept = Deno.readTextFileSync(`${folder.path}/a.capture`) === "earlier";
  return [status, profile?.kernels.map(({ dispatches }) => dispatches), isKept];
}

Deno.test("a script that frees its buffers and then fails has run, so it has a profile and a capture", async () => {
  const script = `${BUMP}
    buffer x: u32[2000000]  # so large that freeing it gives its memory back
    commands step { dispatch bump(x) threads(1) }
    run step
    free x
    run step`;
  assert.deepEqual(await outcomeOf(script), [2, [1], false]);
});

Deno.test("a script that ends before its first step leaves an earlier capture alone", async () => {
  assert.deepEqual(await outcomeOf("buffer x: u32[1]\nprint nothing"), [2, undefined, true]);
  assert.deepEqual(await outcomeOf('expect error "this" { print nothing }'), [1, [], true]);
});
