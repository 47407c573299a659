import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { Recent } from "../../../runtime/base/recent.ts";
import { succeed } from "../../tools/support.js";

Deno.test("kernels, batches and lists that are dropped give back what they hold", async () => {
  const program = fileURLToPath(import.meta.resolve("./collected.js"));
  assert.equal(await succeed(Deno.execPath(), ["run", "--allow-env", "--v8-flags=--expose-gc", program]), "");
});

Deno.test("a cache of variants keeps those that were used last", () => {
  const cache = new Recent(2);
  cache.set("a", 1);
  cache.set("b", 2);
  cache.get("a");
  cache.set("c", 3);
  assert.deepEqual(["a", "b", "c"].map((key) => cache.get(key)), [1, undefined, 3]);
});
