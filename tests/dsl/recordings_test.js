import assert from "node:assert/strict";
import { ADD, assertRefusals, dispatchesOf, errorOf, run } from "./support.js";

Deno.test("a batch is one dispatch", async () => {
  const dispatches = await dispatchesOf(`${ADD}
    batch {
      for i in 0..50 {
        buffer x[i]: u32[1] = [i]
        dispatch add(x: x[i], n: 1) groups(1)
      }
    }
    expect x[49] == [50]`);
  assert.equal(dispatches.length, 1);
});

Deno.test("commands hold batches, writes, copies and other commands, and run nothing until asked", async () => {
  const lines = await run(`${ADD}
    buffer x: u32[4]
    commands inner {
      batch { for i in 0..2 { dispatch add(x: x[i], n: i + 1) groups(1) } }
    }
    commands outer {
      run inner times 2
      copy x[1] to x[2]
      x[3] = 9
    }
    run outer times 0
    print x
    run outer times 3
    print x`);
  assert.deepEqual(lines, ["x = [0, 0, 0, 0]", "x = [6, 12, 12, 9]"]);
});

Deno.test("a fault in commands names the recorded statement", async () => {
  const text = `${ADD}\nbuffer x: u32[1]\ncommands c { dispatch add(x: x, n: 1) groups(2) }\nprint x\nrun c`;
  assert.match((await errorOf(run(text))).message, /dispatched at t.cairn:3:14$/);
});

Deno.test("commands whose buffer was freed do not run", async () => {
  const text = `${ADD}\nbuffer x: u32[1]\ncommands c { dispatch add(x: x, n: 1) groups(1) }\nfree x\nrun c`;
  assert.match((await errorOf(run(text))).message, /^t.cairn:5:1: .*freed/);
});

Deno.test("what cannot be recorded is refused", () =>
  assertRefusals([
    ["batch { h[0] = x }", "4:9: a write cannot be part of a batch", "move it out"],
    ["batch { for i in 0..1 { run c } }", "run cannot be part of a batch"],
    ["batch { batch { } }", "another batch"],
    ["commands d { free x }", "free cannot be part of recorded commands"],
    ["commands d { print x }", "print cannot"],
    ["commands d { expect x == [0] }", "expect cannot"],
    ["commands d { run d }", "unknown commands 'd'"],
    ["run x", "only commands can be run"],
    ["run c times -1", "times must be a whole number"],
  ], "heap h: resources[1]\nbuffer x: u32[1]\ncommands c { }\n"));
