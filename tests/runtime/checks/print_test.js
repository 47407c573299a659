import assert from "node:assert/strict";
import { compile, CompileError } from "../../../mod.ts";
import { assertHolds, failure, gpuTest, MODES, range, u32 } from "../../support/gpu.js";
import { assertFault, faultsIn, faultsOf, main, onBoth, X } from "./support.js";

const test = onBoth(import.meta, "print and assert");
const shown = (gpu) => gpu.lines.splice(0).map(({ values }) => values.map(({ value }) => value).join(" "));

for (const [mode, options] of Object.entries(MODES)) {
  test(`print shows each expression and its value (${mode})`, options, async (gpu) => {
    const text = `struct P { mass: f32, at: vec2i, tags: array<bool, 2> }
${main("2, 2")} {
  let p = P(0.25, vec2i(-1, 2), array(true, false));
  if id.y == 1 { print(id.x, p.mass  *
    2); }
  if lane == 0 { print(p, mat2x2f(1, 2, 3, 0.1), 7, 1.5, 1 < 2, frexp(p.mass)); print(); }
}`;
    gpu.dispatch(await gpu.kernel(text, { origin: { file: "k.wgsl" } }), { groups: 1 });
    assert.deepEqual(gpu.lines, []);
    await gpu.finish();
    assert.deepEqual(gpu.lines.map(String), [
      "k.wgsl:6:18 (0, 0, 0): p = { mass: 0.25, at: [-1, 2], tags: [true, false] }, " +
      "mat2x2f(1, 2, 3, 0.1) = [[1, 2], [3, 0.1]], 7 = 7, 1.5 = 1.5, 1 < 2 = true, frexp(p.mass) = { fract: 0.5, exp: -1 }",
      "k.wgsl:6:81 (0, 0, 0)",
      "k.wgsl:4:18 (0, 1, 0): id.x = 0, p.mass * 2 = 0.5",
      "k.wgsl:4:18 (1, 1, 0): id.x = 1, p.mass * 2 = 0.5",
    ]);
  });

  test(`lines come by job and invocation, however the jobs run (${mode})`, options, async (gpu) => {
    const step = (amount) =>
      `${X} var<immediate> tag: u32;
      ${main(2)} { x[id.x] += ${amount}; print(tag, x[id.x]); }`;
    const [add, addTen] = [await gpu.kernel(step(1)), await gpu.kernel(step(10))];
    const xs = range(3, () => gpu.buffer("u32", 2));
    const job = (n, tag = n) => ({ args: { x: xs[n] }, push: u32(tag), groups: 1 });
    const twice = (lines) => lines.flatMap((line) => [line, line]);
    const expect = async (lines) => assert.deepEqual((await gpu.finish(), shown(gpu)), twice(lines));

    for (const n of range(3)) for (const kernel of [add, addTen]) gpu.dispatch(kernel, job(n));
    await expect(["0 1", "0 11", "1 1", "1 11", "2 1", "2 11"]);

    gpu.batch(add, range(3, (n) => job(2 - n))).run();
    await gpu.finish();
    assert.deepEqual(gpu.lines.map(({ job }) => job), twice([0, 1, 2]));
    await expect(["2 12", "1 12", "0 12"]);

    gpu.dispatches.length = 0;
    gpu.commands(() => [add, addTen].forEach((kernel, n) => gpu.dispatch(kernel, job(0, n)))).run(400);
    await expect(range(800, (n) => `${n % 2} ${12 + 11 * (n >> 1) + (n % 2 ? 11 : 1)}`));
    assert.ok(gpu.dispatches.some(({ origin }) => origin === "chain"));

    const tokens = [{ type: "kernel", kernels: [add] }, { type: "sequenceIndex", offset: 0 }, {
      type: "dispatch",
      from: gpu.buffer(u32(1, 1, 1, 1, 1, 1)),
    }];
    gpu.execute({ args: { x: xs[1] }, max: 2, tokens });
    gpu.dispatch(addTen, { ...job(1, 9), groups: undefined, indirect: gpu.buffer(u32(1, 1, 1)) });
    gpu.dispatch(add, job(2, 8));
    await gpu.finish();
    assert.deepEqual(gpu.lines.map(({ sequence }) => sequence), twice([0, 1, undefined, undefined]));
    await expect(["0 13", "1 14", "9 24", "8 13"]);
  });
}

test("lines past the limit are counted, and the log starts again", {}, async (gpu) => {
  const kernel = await gpu.kernel(`${main(64)} { print(id.x); }`);
  gpu.dispatch(kernel, { threads: 64_000 });
  await gpu.finish();
  const last = gpu.lines.pop();
  assert.equal(gpu.lines.length + last.omitted, 64_000);
  assert.match(String(last), new RegExp(`more lines not kept: the limit is ${gpu.lines.length} lines`));
  assert.ok(gpu.lines.splice(0).every(({ values, invocation }) => values[0].value === String(invocation[0])));
  gpu.dispatch(kernel, { groups: 1 });
  await gpu.finish();
  assert.deepEqual(shown(gpu), range(64, String));
});

test("a failed assertion shows its values, also behind a full log", { checked: true }, async (gpu) => {
  const text = `${X} ${main(64)} { print(array<u32, 300>()); let n = x[0]; assert(id.x < n, id.x, n); }`;
  const faults = await faultsIn(gpu, text, { x: gpu.buffer(u32(6399)) }, 100);
  const fault = assertFault(faults, "assert", "failed to assert id.x < n: id.x = 6399, n = 6399");
  assert.deepEqual([fault.invocation, fault.count], [[6399, 0, 0], 1]);
  assert.ok(gpu.lines.at(-1).omitted > 0);
  assert.deepEqual(await faultsOf(gpu), []);
});

test("an assertion's calls are made whether or not it fails", { checked: true }, async (gpu) => {
  const text = `var<workgroup> parts: array<u32, 2>;
    fn total(lane: u32) -> u32 { parts[lane] = lane + 1; workgroupBarrier(); return parts[0] + parts[1]; }
    ${main(2)} { assert(lane == 0, total(lane)); }`;
  assertFault(await faultsIn(gpu, text), "assert", "total(lane) = 3");
});

test("an assertion that holds does not read the values that it would show", { checked: true }, async (gpu) => {
  const text = `${X} ${main(2)} { assert(lane == 0 || x[lane] > x[lane - 1], x[lane - 1]); }`;
  assert.deepEqual(await faultsIn(gpu, text, { x: gpu.buffer(u32(1, 2)) }), []);
});

test("a long array is printed whole", {}, async (gpu) => {
  const text = `@group(0) @binding(0) var<storage> x: array<u32, 300>; ${main()} { print(x); }`;
  await faultsIn(gpu, text, { x: gpu.buffer("u32", range(300)) });
  assert.deepEqual(shown(gpu), [`[${range(300).join(", ")}]`]);
});

test("lines keep their order when waits overlap", {}, async (gpu) => {
  const [kernel, x] = [await gpu.kernel(`${X} ${main()} { x[0]++; print(x[0]); }`), gpu.buffer("u32", 1)];
  await Promise.all(range(6, () => (gpu.dispatch(kernel, { args: { x }, groups: 1 }), x.read())));
  assert.deepEqual(shown(gpu), range(6, (n) => `${n + 1}`));
});

gpuTest("an onPrint that throws hides no fault", async (gpu) => {
  const faults = await faultsIn(gpu, `${X} ${main()} { print(lane); x[9] = 1; }`, { x: gpu.buffer("u32", 1) });
  assertFault(faults, "out-of-range");
}, { checked: true, onPrint: () => assert.fail("the user's own mistake") });

test("unchecked, an assertion is no code, and a user's own print or assert wins", {}, async (gpu) => {
  const x = gpu.buffer("u32", 2);
  const own = "fn print(v: u32) { x[0] = v; } fn fails() -> bool { x[1] = 1; return false; }";
  assert.deepEqual(await faultsIn(gpu, `${X} ${own} ${main()} { print(5); assert(fails()); }`, { x }), []);
  await assertHolds(x, [5, 0]);
  assert.deepEqual(gpu.lines, []);
});

Deno.test("kernels that neither print nor assert have no code for it", () => {
  const emitted = (body) => compile(`${X} ${main()} { x[0] = 1; ${body} }`).emit();
  assert.equal(emitted("assert(x[0] == 1, x[0]);"), emitted(""));
  assert.doesNotMatch(emitted(""), /print/);
  assert.match(emitted("print(1);"), /print/);
});

Deno.test("what cannot be printed or asserted is refused", () => {
  for (
    const [body, part] of [
      ["print(x);", "array<u32>"],
      ["print(&x[0]);", "ptr<"],
      ["assert(1);", "bool"],
      ["assert();", "assert"],
      ["let y = print(1);", "print"],
    ]
  ) assert.throws(() => compile(`${X} ${main()} { ${body} }`), failure(CompileError, part), body);
});
