import assert from "node:assert/strict";
import { cairn, ScriptError, UsageError } from "../../mod.ts";
import { assertHolds, failure, gpuTest } from "../support/gpu.js";
import { ADD } from "./support.js";

Deno.test("a template takes values, hands its buffers back, and frees them on disposal", async () => {
  const lines = [];
  const script = await cairn({ print: (line) => lines.push(line) })`
    let n = ${2} * ${-3}
    buffer x: f32[] = ${new Float32Array([1, 2])}
    buffer gone: u32[1]
    free gone
    print ${'"\nfree x #'}, "\"\`"`;
  assert.deepEqual(Object.keys(script.buffers), ["x"]);
  assert.equal(script.get("n"), -6);
  assert.deepEqual(lines, ['"\nfree x # "`']);
  await assertHolds(script.buffers.x, [1, 2]);
  await script[Symbol.asyncDispose]();
  await assert.rejects(script.buffers.x.read(), /disposed/);
});

gpuTest("a template uses the buffers and kernels of a given runtime, and frees only its own", async (runtime) => {
  const [mine, add] = [runtime.buffer("u32", [1, 2]), await runtime.kernel(ADD.split('"""')[1])];
  const script = await cairn({ runtime })`
    buffer own: u32[1]
    ${mine}[0] = 5
    dispatch ${add}(x: ${mine}, n: 1) groups(2)`;
  await script.dispose();
  assert.ok(script.buffers.own.destroyed);
  await assertHolds(mine, [6, 3]);
  await assert.rejects(cairn`print ${[mine]}[0]`, failure(UsageError, "cairn({ runtime })"));
});

Deno.test("a value is refused wherever it could only be text", async () => {
  await assert.rejects(cairn`print "a ${1}"`, failure(ScriptError, "1:10:", "inside a string"));
  await assert.rejects(cairn`# ${"\nfree x"}`, failure(ScriptError, "inside a comment"));
  await assert.rejects(cairn`kernel k = wgsl """ const n = ${1}; """`, failure(ScriptError, "1:31:", "inside WGSL"));
  await assert.rejects(cairn`print x${1}`, failure(ScriptError, "part of a word"));
  await assert.rejects(cairn`print ${1}0`, failure(ScriptError, "part of a word"));
  await assert.rejects(cairn`let ${"n"} = 1`, failure(ScriptError, "cannot be a name"));
  await assert.rejects(cairn`print ${undefined}`, UsageError);
  assert.throws(() => cairn("print 1"), /template tag/);
});
