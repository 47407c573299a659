import assert from "node:assert/strict";
import { Session } from "../../dsl/session.ts";
import { ExpectationError, FaultError, ScriptError } from "../../mod.ts";
import { ADD, assertRefusals, errorOf, run } from "./support.js";

const COUNT = `${ADD}\nbuffer x: u32[2]\ncommands step { dispatch add(x, n: 3) groups(2) }\n`;

Deno.test("until is tested after each run, and may hold on the last one allowed", async () => {
  const text = `${COUNT}run step until x >= 0 max(5)
    print x[0]
    run step until x > 10 max(3)
    print x[0]
    run step until x == 100 within 10% max(100)
    print x[0]`;
  assert.deepEqual(await run(text), ["x[0] = 3", "x[0] = 12", "x[0] = 90"]);
});

Deno.test("reaching max fails as an expect does, with the last values", async () => {
  const error = await errorOf(run(`${COUNT}run step until x[1] == 10 max(4)`));
  assert.ok(error instanceof ExpectationError);
  assert.match(error.message, /^t.cairn:4:1: 'step' reached max\(4\).*x\[1\] is 12, expected 10$/s);
});

Deno.test("a fault ends the runs, and names the dispatch", async () => {
  const error = await errorOf(
    run(`${COUNT}commands wild { dispatch add(x, n: 1) groups(3) }\nrun wild until x > 9 max(99)`),
  );
  assert.ok(error instanceof FaultError);
  assert.match(error.message, /dispatched at t.cairn:4:17/);
});

Deno.test("a long run can be interrupted between its rounds", async () => {
  await using session = new Session();
  await session.run(COUNT);
  let calls = 0;
  const onStep = () => {
    if (++calls > 5) throw new ScriptError("interrupted");
  };
  await assert.rejects(session.run("run step until x == 1 max(1000)", { onStep }), /interrupted/);
  await session.run("expect x == 15");
});

Deno.test("wrong uses of until are refused", () =>
  assertRefusals([
    ["run step until x > 1", "'max'"],
    ["run step until x max(2)", "comparison"],
    ["run step until x > 1 max(0)", "1 or more"],
    ["run step until y > 1 max(2)", "unknown name 'y'"],
    ["run x until x > 1 max(2)", "only commands"],
    ["commands outer { run step until x > 1 max(2) }", "without the host"],
    ["run step until x > 1 max(1e9)", "too many commands"],
  ], COUNT));
