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

Deno.test("each comparison holds exactly where JavaScript's does", async () => {
  const relations = { "<": (a, b) => a < b, "<=": (a, b) => a <= b, ">": (a, b) => a > b, ">=": (a, b) => a >= b };
  Object.assign(relations, { "==": (a, b) => a === b, "!=": (a, b) => a !== b });
  const values = [1, 2, 2, 3];
  const lines = Object.entries(relations).flatMap(([relation, holds]) =>
    [0, 1, 2, 3, 4].flatMap((bound) => {
      const failing = values.filter((value) => !holds(value, bound)).length;
      return [bound, `fill(${bound})`, `[${values.map(() => bound)}]`, `bounds[${bound}]`].map((right) => {
        const line = `expect x ${relation} ${right}`;
        return failing === 0 ? line : `expect error "${failing} of 4" { ${line} }`;
      });
    })
  );
  await run(`buffer x: i32[] = [${values}]\nbuffer bounds: f32[5] = series(0)\n${lines.join("\n")}`);
});

Deno.test("a bound need not fit the type, and agrees with == where it is rounded", () =>
  run(`buffer n: u32[] = [2]
    buffer x: f32[] = [0.1, 0]
    buffer h: f16[] = [inf]
    expect n < 2.5
    expect n > -1
    expect x <= 0.1
    expect x[1] < 1e-60
    expect x < sqrt(2)
    expect x < (1 + 1)
    expect error "x[0] is 0.1, expected > 0.1" { expect x[0] > 0.1 }
    expect error "fails '<='" { expect h <= 1e6 }`));

Deno.test("texels that equal a number are neither less nor greater than it", () =>
  run(`image c: rgba8unorm[1, 1] = fill([0.5, 0.5, 0.5, 0.5])
    image h: r16float[1, 1] = fill(0.1)
    expect c.r <= 0.5
    expect c < 2
    expect c > -1
    expect h >= 0.1
    expect h < 1e9
    expect error "fails '>'" { expect c > 0.5 }
    expect error "fails '<'" { expect h < 0.1 }`));

Deno.test("!= needs one component to differ from an element, and all of them from a lone number", () =>
  run(`buffer v: vec2f[] = [[0, 1], [2, nan]]
    expect v != fill([0, 0])
    expect error "1 of 2" { expect v != fill([0, 1]) }
    expect error "v[1][1] is nan, expected != nan" { expect v != nan }`));

Deno.test("a tolerance has an amount for each component, member or scalar element", () =>
  run(`kernel k = wgsl """struct P { id: u32, pos: vec2f } @compute @workgroup_size(1) fn main() {}"""
    buffer p: k.P[2] = fill({ id: 1, pos: [1.25, 110] })
    let near = fill({ id: 1, pos: [1, 100] })
    expect p == near within { pos: [0.25, 10], id: 0 }
    expect p == near within [0, 10]
    expect p == near within [0, 0.25, 10]
    expect p[0] > { id: 0, pos: [1, 100] }
    expect p.pos == fill([1, 100]) within [25, 10]%
    expect error "p[1].pos[1] is 110" { expect p[1].pos == [1, 100] within [10, 0.25] }
    expect error "p[0].pos[0] is 1.25" { expect p == near within { pos: [0.2, 10], id: 9 } }
    expect p[0].pos[0..2] == [1, 100] within [0.25, 10]
    expect error "1 of 2" { expect p[0].pos[0..2] == [1, 100] within [10, 0.25] }`));

Deno.test("a failure on NaN says why, even where the NaN is not among those shown", async () => {
  const prelude = "buffer x: f32[] = [1, 1, 1, 1, 1, 1, nan]\n";
  const messageOf = async (line) => (await errorOf(run(prelude + line))).message;
  assert.match(
    await messageOf("expect x[6] == nan within 1"),
    /x\[6\] is nan, expected nan\n.*never passes a tolerance/,
  );
  assert.match(await messageOf("expect x == 0 within 0.5"), /and 2 more\n.*1 fails on nan: NaN never passes/);
  assert.match(await messageOf("expect x < 2"), /NaN is neither less nor greater/);
  assert.doesNotMatch(await messageOf("expect x[0] == 0 within 0.5"), /NaN/);
});

Deno.test("wrong comparisons are refused", () =>
  assertRefusals([
    ["expect 1 == 1", "must be a buffer"],
    ["expect x == [1]", "the list has 1 element, but the buffer has 2"],
    ["expect x == x[0..1]", "this has 1 element"],
    ["expect x == x within -1", "0 or more"],
    ["expect x < 1 within 0.1", "takes no tolerance"],
    ["expect x == x within [1, 2, 3]", "must be a number, not a list of 3"],
    ["buffer v: vec2f[2]\nexpect v == v within [1, 2, 3]", "a number or a list of 2"],
    ["buffer v: vec2f[2]\nexpect v == v within [1, 0.5] ulp", "whole number"],
    ["buffer n: u32[2]\nexpect n == 2.5", "does not fit in u32"],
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
