import assert from "node:assert/strict";
import { fromJavaScript, toJavaScript } from "../../dsl/javascript.ts";
import { Session } from "../../dsl/session.ts";
import { runScript, Runtime, UsageError } from "../../mod.ts";
import { assertHolds, defaultDevice } from "../support/gpu.js";
import { ADD, errorOf, run } from "./support.js";

Deno.test("names last from text to text, and are redefined only when asked", async () => {
  await using session = new Session();
  await session.run(`${ADD}\nbuffer x: u32[1]`);
  await session.run("dispatch add(x: x, n: 2) groups(1)");
  assert.match((await errorOf(session.run("buffer x: u32[] = [7]"))).message, /already defined/);
  await assertHolds(toJavaScript(session.get("x")), [2]);
  await session.run("buffer x: u32[] = [7]", { redefine: true });
  await assertHolds(toJavaScript(session.get("x")), [7]);
});

Deno.test("a refused or merely checked text changes nothing, and a failed one keeps what ran", async () => {
  await using session = new Session();
  await session.run("buffer x: u32[] = [1]");
  await errorOf(session.run("free x\nbuffer y[0]: u32[1]\nprint z"));
  await session.check("free x\nlet a = 1");
  assert.deepEqual(session.names, ["x"]);
  await errorOf(session.run("let a = 1\nexpect x == [2]\nfree x\nlet b = 2"));
  assert.deepEqual(session.names, ["x", "a"]);
  await session.run("expect x == [1]");
});

Deno.test("a redefined heap takes over from the bound one", async () => {
  await using session = new Session();
  await session.run(`heap h: resources[1]\nbuffer x: u32[1]\n${ADD} { map x = constantOffset }`);
  await session.run("heap h: resources[2]\nh[0] = x\ndispatch add(n: 4) groups(1)", { redefine: true });
  await assertHolds(toJavaScript(session.get("x")), [4]);
});

Deno.test("JavaScript values go in as values, and buffers come back", async () => {
  await using session = new Session();
  const mine = (await session.runtime()).buffer("u32", [1, 2]);
  session.define("mine", fromJavaScript(mine, "mine"));
  session.define("data", fromJavaScript({ list: new Uint32Array([5, 6]), text: '"\nfree mine' }, "data"));
  await session.run(`${ADD}\nbuffer x[1]: u32[] = data.list\ndispatch add(x: mine, n: data.list[0]) groups(2)`);
  await assertHolds(mine, [6, 7]);
  await assertHolds(toJavaScript(session.get("x"))[1], [5, 6]);
  assert.throws(() => fromJavaScript(() => {}, "f"), UsageError);
  assert.throws(() => toJavaScript(session.get("mien")), /did you mean 'mine'/);
});

Deno.test("runScript leaves a given runtime or device usable, and frees what it made", async () => {
  using device = await defaultDevice();
  await run("buffer x: u32[] = [1]\nexpect x == [1]", { device });
  await using runtime = await Runtime.create({ device });
  const before = runtime.memoryUsage.allocated;
  await errorOf(run("heap h: resources[64]\nbuffer x: u32[1000]\nexpect x == fill(1)", { runtime }));
  assert.equal(runtime.memoryUsage.allocated, before);
  await assert.rejects(run("", { runtime, checked: true }), UsageError);
});

Deno.test("runScript refuses wrong options and text", async () => {
  await assert.rejects(runScript("", { chekced: false }), /did you mean 'checked'/);
  await assert.rejects(runScript(1), UsageError);
});
