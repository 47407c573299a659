/** Files are taken apart and put together here from docs/capture.md alone, without the runtime's code. */
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { deflateSync, inflateSync } from "node:zlib";
import { CaptureError, replay } from "../../../mod.ts";
import { defaultDevice, failure } from "../../support/gpu.js";
import { chooser } from "../../support/random.js";

const FILE = Deno.readFileSync(new URL("fixtures/format1.capture", import.meta.url));
const CONTENTS = inflateSync(FILE.subarray(32, -32));
const TEXT = CONTENTS.subarray(0, new DataView(FILE.buffer).getUint32(12, true));
const DATA = CONTENTS.subarray(TEXT.length);

function sealed(text, { dataBytes = DATA.length, body = deflateSync(new Uint8Array([...text, ...DATA])) } = {}) {
  const file = new Uint8Array(64 + body.length);
  const view = new DataView(file.buffer);
  file.set(FILE.subarray(0, 12));
  view.setUint32(12, text.length, true);
  view.setBigUint64(16, BigInt(dataBytes), true);
  view.setBigUint64(24, BigInt(body.length), true);
  file.set(body, 32);
  file.set(createHash("sha256").update(file.subarray(0, -32)).digest(), file.length - 32);
  return file;
}

function edited(edit) {
  const manifest = JSON.parse(TEXT.toString());
  edit(manifest, (op) => manifest.steps.find((step) => step.op === op));
  return sealed(new TextEncoder().encode(JSON.stringify(manifest)));
}

/** Any use of this would throw something else than a `CaptureError`. */
const NO_DEVICE = { device: { createBuffer() {} } };

function refuses(file, ...parts) {
  return assert.rejects(replay(file, NO_DEVICE), failure(CaptureError, ...parts));
}

Deno.test("the fixture uses every kind of step", () => {
  const { steps } = JSON.parse(TEXT.toString());
  const ops = new Set(steps.flatMap((step) => [step, ...step.commands ?? []]).map(({ op }) => op));
  const all = "allocate batch bind copy dispatch execute free indirect list run unbind write";
  assert.equal([...ops].sort().join(" "), all);
});

Deno.test("foreign, newer, truncated and damaged files are refused", async () => {
  await refuses(new Uint8Array(0), "not a Cairn capture");
  await refuses(new TextEncoder().encode("buffer x: f32[4]\n"), "not a Cairn capture");
  await refuses(FILE.with(8, 3), "format 3", "update Cairn");
  await refuses(new Uint8Array([...FILE, 0]), "after its end");
  for (let length = 1; length < FILE.length; length += length < 70 ? 1 : 41) {
    await refuses(FILE.slice(0, length), "truncated");
  }
  for (let at = 0; at < FILE.length; at += at < 32 ? 1 : 13) await refuses(FILE.with(at, FILE[at] ^ 1 << at % 8));
});

Deno.test("a checksum does not excuse wrong sizes or contents", async () => {
  await refuses(sealed(TEXT, { dataBytes: 2 ** 30 }), "impossible sizes");
  await refuses(sealed(TEXT, { dataBytes: DATA.length + 1 }), "size in its header");
  await refuses(sealed(TEXT, { body: deflateSync(new Uint8Array(2 ** 26)) }), "size in its header");
  await refuses(sealed(TEXT, { body: DATA }), "cannot be decompressed");
  await refuses(sealed(TEXT.subarray(1)), "not JSON");
  await refuses(sealed(new TextEncoder().encode("[".repeat(5000) + "]".repeat(5000))), "must be an object");
});

Deno.test("a manifest that contradicts itself is refused before a device is used", async () => {
  const cases = {
    "the extent is not": (_, first) => first("allocate").span[2] = 2 ** 31,
    "overlaps another": ({ steps }) => steps[1].span[1] = steps[0].span[1],
    "given out twice": ({ steps }) => steps[1].span[0] = steps[0].span[0],
    "past the file's end": (_, first) => first("write").data[0] = 2 ** 40,
    "reaches outside": (_, first) => first("write").to[1] += 4096,
    "is live": (_, first) => first("free").serial = 999,
    "no list 7": (_, first) => first("run").list = 7,
    "no kernel 99": (_, first) => first("dispatch").job.kernel = 99,
    "has no result": ({ results }) => results.pop(),
    "a part of a type": ({ types }) => types.push({ kind: "array", element: types.length, count: 1 }),
    "unknown op": ({ steps }) => steps.push({ op: "draw" }),
    "no @compute": ({ kernels }) => kernels[0].source = "",
  };
  for (const [reason, edit] of Object.entries(cases)) await refuses(edited(edit), "inconsistent", reason);
});

Deno.test("other results are reported by resource", async () => {
  const file = edited((_, first) => first("run").times++);
  await using again = await replay(file);
  assert.equal(again.matched, false);
  assert.deepEqual(again.differing.map(({ label }) => label), ["a", "total"]);
});

function* placesIn(parent) {
  for (const [key, value] of Object.entries(parent)) {
    yield [parent, key];
    if (typeof value === "object" && value) yield* placesIn(value);
  }
}

/** Replaces one value of the manifest. Large amounts of work are left out, since a sound file may ask for them. */
function mutant({ pick }, keep = () => {}) {
  const values = [undefined, null, -1, 0, 1, 3, 0.5, 256, 2 ** 31, 2 ** 53, "", "x", true, [], {}, { toString: 0 }];
  return edited((manifest) => {
    keep(manifest);
    const places = [...placesIn(manifest)];
    const [parent, key] = pick(places);
    const isWork = key === "times" || places.some(([owner, name]) => name === "groups" && owner[name] === parent);
    parent[key] = pick(isWork ? values.filter((value) => value !== 2 ** 31) : values);
  });
}

Deno.test("seeded mutations of a manifest are refused, or get as far as the device", async () => {
  const choices = chooser(1);
  const reached = new Error("the device was reached");
  const device = Object.defineProperty({ createBuffer() {} }, "limits", {
    get() {
      throw reached;
    },
  });
  let refused = 0;
  for (let round = 0; round < 1000; round++) {
    await assert.rejects(replay(mutant(choices), { device }), (error) => {
      if (error !== reached) refused++;
      return error === reached || failure(CaptureError)(error);
    });
  }
  assert.ok(refused > 700, `${refused} were refused`);
});

Deno.test("seeded mutations of commands are refused or replayed, in little memory", async () => {
  const choices = chooser(2);
  using device = await defaultDevice();
  // Without the kernels that sample, a round takes a fraction of the time.
  const withoutSampling = (manifest) => {
    const last = manifest.steps.findIndex((step) => step.op === "execute");
    manifest.steps = manifest.steps.filter((step, index) => index <= last || ["allocate", "free"].includes(step.op));
    manifest.kernels = manifest.kernels.slice(0, 2);
  };
  let replayed = 0;
  for (let round = 0; round < 120; round++) {
    const again = await replay(mutant(choices, withoutSampling), { device }).catch((error) => {
      failure(CaptureError)(error);
    });
    if (!again) continue;
    replayed++;
    assert.ok(again.runtime.memoryUsage.reserved < 2 ** 22);
    await again.runtime.dispose();
  }
  assert.ok(replayed > 0);
});
