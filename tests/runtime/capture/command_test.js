/** Captures that one process writes and another replays. */
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { deflateSync, inflateSync } from "node:zlib";
import { replay } from "../../../mod.ts";
import { BUMP, cairnIn } from "../../report/support.js";
import { assertHolds } from "../../support/gpu.js";
import { scratch } from "../../tools/support.js";

const SCRIPT = `${BUMP}
buffer x: u32[2] = [1, 2]
buffer brief: u32[1]
commands step { dispatch bump(x: x) threads(2) }
commands stale { dispatch bump(x: brief) threads(1) }
run step times 3
free brief`;

/** `file` with one more run of its list than its results say. */
function withAnotherRun(file) {
  const contents = inflateSync(file.subarray(32, -32));
  contents.write('"times":4', contents.indexOf('"times":3'));
  const head = new Uint8Array([...file.subarray(0, 32), ...deflateSync(contents)]);
  new DataView(head.buffer).setBigUint64(24, BigInt(head.length - 32), true);
  return new Uint8Array([...head, ...createHash("sha256").update(head).digest()]);
}

Deno.test("replay exits with 0 for the same results, 1 for others and 2 for a bad file", async () => {
  using folder = scratch({ "a.cairn": SCRIPT });
  const made = await cairnIn(folder, "run", "a.cairn", "--unchecked", "--capture", "a.capture");
  assert.equal(made.code, 0, made.output);
  const file = Deno.readFileSync(`${folder.path}/a.capture`);
  Deno.writeFileSync(`${folder.path}/other.capture`, withAnotherRun(file));
  Deno.writeFileSync(`${folder.path}/short.capture`, file.subarray(0, -1));
  const expected = {
    "a.capture": [0, /results match: 1 resource/],
    "other.capture": [1, /results differ.*"x"/s],
    "short.capture": [2, /short\.capture: the capture is truncated/],
    "a.cairn": [2, /not a Cairn capture/],
    "missing": [2, /no such file/],
  };
  for (const [name, [status, message]] of Object.entries(expected)) {
    const { code, output } = await cairnIn(folder, "replay", name);
    assert.match(output, message);
    assert.equal(code, status);
  }
  await using again = await replay(file);
  again.list("step").run();
  await assertHolds(again.resource("x"), [5, 6]);
  assert.throws(() => again.list("stale"), /no list 'stale'/);
});

Deno.test("a script that faults leaves a capture that faults again, and one that is refused leaves none", async () => {
  using folder = scratch({ "a.cairn": `${SCRIPT}\ndispatch bump(x: x) threads(3)`, "b.cairn": "print nothing" });
  assert.equal((await cairnIn(folder, "run", "a.cairn", "--capture", "a.capture")).code, 1);
  assert.equal((await cairnIn(folder, "run", "b.cairn", "--capture", "a.capture")).code, 2);
  const { status, matched, differing, faults } = JSON.parse(
    (await cairnIn(folder, "replay", "a.capture", "--json")).stdout,
  );
  assert.deepEqual([status, matched, differing], [0, true, []]);
  assert.deepEqual(faults.map(({ kind, place }) => [kind, place.file, place.line]), [["out-of-range", "a.cairn", 3]]);
});
