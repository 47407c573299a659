import assert from "node:assert/strict";
import { ExpectationError, FaultError } from "../../mod.ts";
import { ADD, assertRefusals, check, errorOf, run } from "./support.js";

Deno.test("a failed expect shows how many elements differ, and the first few", async () => {
  const error = await errorOf(run("buffer x: f32[10] = series(0, 0.1)\nexpect x[2..10] == fill(0.3) within 1%"));
  assert.ok(error instanceof ExpectationError);
  assert.equal(
    error.message,
    `t.cairn:2:1: expect failed: 7 of 8 elements differ by more than 1%
  expect x[2..10] == fill(0.3) within 1%
  ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^
  x[2] is 0.2, expected 0.3
  x[4] is 0.4, expected 0.3
  x[5] is 0.5, expected 0.3
  x[6] is 0.6, expected 0.3
  x[7] is 0.7, expected 0.3
  and 2 more`,
  );
});

Deno.test("each tolerance holds up to its bound and no further", () =>
  run(`buffer x: f32[] = [1 + 2 / 8388608, 101, nan, inf, -1.4e-45]
    buffer y: u32[] = [101]
    expect x[0] == 1 within 2 ulp
    expect error "differs" { expect x[0] == 1 within 1 ulp }
    expect x[4] == 1.4e-45 within 2 ulp
    expect x[1] == 100 within 1%
    expect error "differs" { expect x[1] == 100 within 0.9% }
    expect x[1] == 100 within 1
    expect error "differs" { expect x[1] == 100 within 0.99 }
    expect x[1] == y
    expect x[2] == nan
    expect error "differs" { expect x[2] == nan within 1 }
    expect error "differs" { expect x[2] == 0 within 1e30 }
    expect x[3] == inf within 1
    expect error "differs" { expect x[3] == 3.4028234e38 within 2 ulp }`));

Deno.test("structs are compared member by member, each by its own type", () =>
  run(`kernel k = wgsl """struct P { id: u32, pos: vec2f } @compute @workgroup_size(1) fn main() {}"""
    buffer p: k.P[] = [{ id: 1, pos: [0, 1] }]
    expect p == [{ id: 2, pos: [0, 1.0000001] }] within 1 ulp
    expect error "p[0].pos[1] is 1, expected 1.5" { expect p == [{ id: 1, pos: [0, 1.5] }] within 1 ulp }`));

Deno.test("wrong comparisons are refused", () =>
  assertRefusals([
    ["expect 1 == 1", "must be a buffer"],
    ["expect x == [1]", "the list has 1 element, but the buffer has 2"],
    ["expect x == x[0..1]", "this has 1 element"],
    ["expect x == x within -1", "0 or more"],
    ["buffer v: vec2f[2]\nexpect x == v", "cannot be compared"],
  ], "buffer x: f32[2]\n"));

Deno.test("statically wrong statements are the failure that expect error waits for", async () => {
  const lines = await run(`${ADD}
    buffer x: u32[1]
    expect error "11258" { ${ADD} { map x = pushIndex(pushOffset: 2) } }
    expect error "missing" { kernel k = wgsl """@compute @workgroup_size(1) fn main() { _ = missing; }""" }
    expect error "" { kernel k = wgsl """@compute @workgroup_size(1) fn main() { let a: u32 = 1.5f; }""" }
    expect error "no such file" { kernel k = wgsl "none.wgsl" }
    expect error "no argument" {
      dispatch add(x: x, n: 5) groups(1)
      dispatch add(y: x) groups(1)
      print "not reached"
    }
    print x
    free x
    expect error "freed" { print x }`);
  assert.deepEqual(lines, ["x = [5]"]);
});

Deno.test("expect error fails if nothing does, and does not find its text in the source line", async () => {
  const passed = await errorOf(run('expect error "boom" { let a = 1 }'));
  assert.ok(passed instanceof ExpectationError);
  assert.match(passed.message, /^t.cairn:1:14: expected an error with "boom", but the block did not fail/);
  const other = await errorOf(check('expect error "boom" { print y }'));
  assert.ok(other instanceof ExpectationError);
  assert.match(other.message, /failed with another.*unknown name 'y'/s);
});

Deno.test("an earlier fault is not the block's", async () => {
  const text = `${ADD}\nbuffer x: u32[1]\ndispatch add(x: x, n: 1) groups(2)\nexpect error "range" { }`;
  assert.ok(await errorOf(run(text)) instanceof FaultError);
});
