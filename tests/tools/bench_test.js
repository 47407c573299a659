import assert from "node:assert/strict";
import { wholeProcess } from "../../bench/process.ts";
import { range } from "../support/gpu.js";

Deno.test("each process that the benchmark starts runs, and prints the same numbers", async () => {
  await using stack = new AsyncDisposableStack();
  for (const { name, make } of wholeProcess[0].entries) {
    const contender = await make(stack);
    await contender.run();
    assert.deepEqual(contender.result(), range(8, (index) => 10 + 2 * index), name);
  }
});
