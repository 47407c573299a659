/**
 * WGSL that plain Deno gets wrong, refuses or aborts on. The expected words are worked out from the specification, and
 * Dawn runs the same kernels.
 */
import assert from "node:assert/strict";
import { testOnDawn } from "../../support/dawn.js";
import { MODES, open, range } from "../../support/gpu.js";

const chain = (count, link) => range(count, link).join("\n");

/** The words of `out` afterwards, the entry point's body, and other declarations. `out` starts as zeros, `n` is 3. */
const VALID = {
  "a var is zero on each pass of a loop": [
    [1, 1, 1, 0],
    "for (var i = 0u; i < n; i++) { var a: array<vec2u, 2>; var b: u32; a[1].y++; b += a[1].y; out[i] = b; }",
  ],
  "constant vectors nest": [
    [0, 5, 3, 4],
    `let zero = vec2f(); let v = vec3f(zero, 5); out[0] = u32(v.y); out[1] = u32(v.z);
     out[2] = select(vec3(vec2(1u, 2), 3), vec3(0), false).z; out[3] = vec4(vec2(1u, 2), vec2(3, 4))[n];`,
  ],
  "an override changes nothing about a let": [
    [7, 2 ** 31, 3, 2],
    `let z = 0u; let far = 31u; let v = vec4(vec2(1u, 2), vec2(3, 4));
     out = array(7 / z, bitcast<u32>(3i << far), select(v, v, vec4(true)).z, two);`,
    "override two = 2u;",
  ],
  "a let is no constant, as an index or a shift": [
    [3, 6, 0, 0],
    `let far = 9; let same = far; let wide = 33u; var a = array(1u, 2u);
     if far < 2 { out[3] = a[same]; } out[0] = n; out[1] = n << wide;`,
  ],
  "functions end where control cannot reach": [
    [4, 1, 0, 0],
    "out[0] = f(); out[1] = g(); loop { break; let k = n + 1; continuing { out[2] = k; } }",
    "fn f() -> u32 { loop { if n > 0 { return 4; } } } fn g() -> u32 { { return 1; } out[3] = 9; }",
  ],
  "no name is special": [
    [1, 5, 4, 9],
    `let RAY_FLAG_CULL_OPAQUE = 1u; out[0] = RAY_FLAG_CULL_OPAQUE; out[1] = cairn_main();
     loop { let k = 1u; continuing { let k = k + n; out[2] = k; break if true; } }
     let given0 = place(i(9)); out[3] += given0.a.cairn_table;`,
    "struct i { cairn_table: u32 } struct place { a: i } fn cairn_main() -> u32 { return 5; }",
  ],
  "syntax that Deno lacks": [
    [4, 1, 0, 0],
    `var<function,> a = i32(n); out[0] = u32(a--1); const_assert (1 < 2) && true;
     @diagnostic(off, derivative_uniformity) if a > 0 { out[1] = u32(array(array(a), array(1))[1][0]); }`,
    "",
    "requires unrestricted_pointer_parameters;",
  ],
  "comparisons stay comparisons without their parentheses": [
    [1, 0, 1, 3],
    `let a = n; let b = 5u; let v = vec2((a < b), (a > b)); out[0] = u32(v.x); out[1] = u32(v.y);
     out[2] = u32(a < (64u >> a)); out[3] = a - (b - 5) * u32(-(-1 - i32(a)));`,
  ],
  "swizzles are assigned to": [
    [31, 2, 14, 1],
    `var v = vec4(1u, 2, 3, 4); v.zx = v.xz; v.zyx.xz += vec2(13, 28); v.wzy[n - 3] = 1;
     var all = array(v, v); all[next()].yw *= vec2(1u); out = array(all[1].x, all[1].y, all[1].z, calls * all[1].w);`,
    "var<private> calls: u32; fn next() -> u32 { calls++; return calls; }",
  ],
  "the results of modf, frexp and exchanges are values like any other": [
    [2, 3, 7, 1],
    `var parts = modf(1.5); parts = modf(f32(n) - 0.5); var list = array(frexp(4f), frexp(f32(n)));
     var result = atomicCompareExchangeWeak(&own, 1, 2); atomicStore(&counter, 7);
     result = atomicCompareExchangeWeak(&counter, 0, 1);
     out = array(u32(parts.whole), u32(list[0].exp), result.old_value, u32(!result.exchanged));`,
    "var<workgroup> own: atomic<u32>; @group(0) @binding(2) var<storage, read_write> counter: atomic<u32>;",
  ],
  "a table of constants is indexed at run time": [
    [4, 2, 0, 0],
    "out[0] = u32(GRID[n - 2][1]); out[1] = u32(GRID[0][n - 2]);",
    "const ROW = array(1, 2.5); const GRID = array(ROW, array(3, 4), ROW);",
  ],
  "a hundred early returns, continues and else ifs": [
    [199, 99, 1099, 3],
    `out[0] = f(n * 33);
     for (var x = 99u; x < 102; x++) { out[3]++; ${chain(100, (k) => `if x == ${k} { out[1] = ${k}; continue; }`)} }
     let x = n * 33; if x == 1000 {} ${
      chain(100, (k) => `else if x == ${k} { out[2] = ${1000 + k}; }`)
    } else { out[2] = 1; }`,
    `fn f(x: u32) -> u32 { let v0 = 100u; ${
      chain(100, (k) => `if x == ${k} { out[1] = 0; return v${k}; } let v${k + 1} = v${k} + 1;`)
    } return 0; }`,
  ],
  "jumps leave long chains from inside loops and switches": [
    [25, 2, 42, 30],
    `out[2] = f();
     var x = 0u;
     loop {
       let step = 1u;
       ${chain(22, (k) => `if x == ${100 + k} { continue; }`)}
       if x == 1000 {} ${chain(25, (k) => `else if x == ${k} { out[0]++; }`)}
       else if x < 27 { switch x { case 25, 26 { for (;;) { break; } out[1]++; continue; } default { break; } } }
       else if x == 30 { break; }
       continuing { x += step; }
     }
     out[3] = x;`,
    `fn f() -> u32 { ${chain(25, (k) => `if n == ${10 + k} { return 0; }`)}
       for (var i = 0u; i < 9; i++) { switch i { case 5 { if n == 3 { return 37 + i; } } default {} } } return 1; }`,
  ],
};

const HALVES = {
  "halves are cast": [
    [0x40003c00, 0x44004200, 3, 4],
    `let h = vec4h(1, 2, f16(n), 0x1p2h); let words = bitcast<vec2u>(h); out[0] = bitcast<u32>(h.xy); out[1] = words.y;
     let back = bitcast<vec4h>(bitcast<vec2f>(words)); out[2] = u32(back.z); out[3] = u32(bitcast<vec2h>(i32(words.y)).y);`,
    "",
    "enable f16;",
  ],
  "halves are split": [
    [3, 2, 0, 0],
    "let r = frexp(vec2h(f16(n))); out[0] = u32(r.fract.x * 4); out[1] = u32(r.exp.y);",
    "",
    "enable f16;",
  ],
};

/** Invalid WGSL that Deno runs. After the words comes what the warning must say. */
const TOLERATED = [
  [[1], "uniform control flow", "if flat == 0 { workgroupBarrier(); out[0] = 1; }"],
  [[7], "use atomicLoad", "w[n - 2] = 4; w[n - 2] += n; out[0] = w[1];", "var<workgroup> w: array<atomic<u32>, 2>;"],
  [[1], "cannot add", "out[0] = 1;", "fn unused() { _ = n + 1f; }"],
  [[0x7f800000], "does not fit", "out[0] = bitcast<u32>(bitcast<f32>(0x7f800000u));"],
  [[0x7f7fffff], "0x1.fffffep127", "let most = 3.4028235e38; out[0] = bitcast<u32>(most);"],
  [[0x1bd5b7dd], "taken as u32", "let seed = 0xdeadbeef; out[0] = seed >> n;"],
  [[0x10000000], "taken as u32", "out[0] = 0x80000000 >> n;"],
  [[6], "must be f32, not u32", "const side = 6u; out[0] = u32(vec2f(side, 1).x);"],
  [[1], "cannot compare", "out[0] = u32(false < true) * u32((vec2(true) >= vec2(false)).y);"],
  [[2], "does not apply", "let m = -mat2x2f(1, -2, 3, 4); out[0] = u32(m[0].y);"],
  [[3], "division by zero", "out[0] = n / 0;"],
  [
    [2],
    "another way",
    "var a = 1u; both(&a, &a); out[0] = a;",
    "fn both(p: ptr<function, u32>, q: ptr<function, u32>) { *p += *q; }",
  ],
  [[5], "read", "put(&out);", "fn put(p: ptr<storage, array<u32, 4>>) { p[0] = 5; }"],
  [[2], "with 'const'", "let three = 3u; switch n { case three { out[0] = 2; } default {} }"],
  [[0], "out of range", "const past = 4; if n == 0 { out[past] = 1; }"],
];

async function run(gpu, body, declarations = "", directives = "") {
  const kernel = await gpu.kernel(`${directives}
    @group(0) @binding(0) var<storage, read_write> out: array<u32, 4>;
    @group(0) @binding(1) var<uniform> n: u32;
    ${declarations}
    @compute @workgroup_size(1)
    fn main(@builtin(local_invocation_index) flat: u32) { ${body} }`);
  const out = gpu.buffer("u32", 4);
  const counter = declarations.includes("counter") ? { counter: gpu.buffer("u32", 1) } : {};
  gpu.dispatch(kernel, { args: { out, n: 3, ...counter }, groups: 1 });
  return [...await out.read()];
}

async function checkValid(options, kernels) {
  await using gpu = await open({ ...options, onWarning: (warning) => assert.fail(warning.message) });
  for (const [name, [expected, ...text]] of Object.entries(kernels)) {
    assert.deepEqual(await run(gpu, ...text), expected, name);
  }
}

for (const [mode, options] of Object.entries(MODES)) {
  Deno.test(`valid WGSL has the specification's result (${mode})`, () => checkValid(options, { ...VALID, ...HALVES }));

  Deno.test(`invalid WGSL that Deno runs keeps running, with a warning (${mode})`, async () => {
    const warnings = [];
    await using gpu = await open({ ...options, onWarning: (warning) => warnings.push(warning.message) });
    for (const [[expected], said, ...text] of TOLERATED) {
      assert.equal((await run(gpu, ...text))[0], expected, text[0]);
      assert.ok(warnings.length > 0, text[0]);
      for (const message of warnings.splice(0)) {
        assert.ok(message.includes(said) && message.includes("Chrome will refuse"), message);
      }
    }
  });
}

testOnDawn("the same kernels have the same results", import.meta, async (device) => {
  for (const options of Object.values(MODES)) await checkValid({ device, ...options }, VALID);
});

Deno.test("the linear indices count a job's own grid, fused or not", async () => {
  await using gpu = await open();
  const kernel = await gpu.kernel(`@group(0) @binding(0) var<storage, read_write> out: array<vec2u>;
    @compute @workgroup_size(2, 2) fn main(@builtin(global_invocation_id) id: vec3u,
      @builtin(global_invocation_index) flat: u32, @builtin(workgroup_index) group: u32) {
      out[id.x + 6 * id.y + 24 * id.z] = vec2(flat, group);
    }`);
  const jobs = range(3, () => ({ args: { out: gpu.buffer("u32", 96) }, groups: [3, 2, 2] }));
  gpu.dispatch(kernel, jobs[0]);
  gpu.batch(kernel, jobs.slice(1)).run();
  const expected = range(48, (at) => [at, Math.floor(at % 6 / 2) + 3 * Math.floor(at / 12)]).flat();
  for (const { args } of jobs) assert.deepEqual([...await args.out.read()], expected);
});
