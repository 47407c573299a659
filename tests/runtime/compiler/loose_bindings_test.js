/** What Cairn allows of bindings beyond WGSL. `s` holds 1 to 8, `n` is 3, and the override `K` is 4. */
import assert from "node:assert/strict";
import { MODES, open, range } from "../../support/gpu.js";

const STORAGE = "var<storage, read_write> s:";

function helper(type, body) {
  return `fn h(p: ptr<storage, ${type}, read_write>) -> u32 { ${body} }`;
}

/** By what the warning says: the result, the declarations, and the body that returns it. */
const TOLERATED = {
  "from an override": [
    [4, `${STORAGE} array<u32, K>;`, "let copy = s; return copy[n];"],
    [8, "var<uniform> s: array<vec4u, K / 2>;", "return s[1][n];"],
    [8, `${STORAGE} array<array<u32, K>>;`, "return s[1][n];"],
    [5, `${STORAGE} Q; struct Q { a: array<u32, K>, b: u32 }`, "return s.b;"],
    [4, `${STORAGE} array<u32, K>; ${helper("array<u32, K>", "return p[n];")}`, "return h(&s);"],
  ],
  "depend on an override": [[5, `${STORAGE} Q; struct Q { @size(4 * K) a: u32, b: u32 }`, "return s.b;"]],
  "have no address": [
    [2, "var<uniform> s: vec4u;", "let p = &s.y; return *p;"],
    [14, `${STORAGE} vec4u;`, "let p = &s[n]; *p += 10; return s.w;"],
    [6, `${STORAGE} array<vec4u>; ${helper("u32", "return *p;")}`, "return h(&s[1].y);"],
  ],
  "must be ptr": [
    [4, `${STORAGE} array<u32, 8>; ${helper("array<u32>", "return p[n];")}`, "return h(&s);"],
    [6, `${STORAGE} array<u32, 6>; ${helper("array<u32>", "return arrayLength(p);")}`, "return h(&s);"],
    [1, `${STORAGE} array<u32, 6>; ${helper("array<u32>", "if n > 3 { return p[9]; } return p[0];")}`, "return h(&s);"],
    [4, `${STORAGE} array<u32>; ${helper("array<i32, 4>", "return u32(p[n]);")}`, "return h(&s);"],
    [
      4,
      `${STORAGE} array<u32>; ${helper("i32", "*p = *p - 10; *p /= -2; return u32(*p > -1);")}`,
      "let one = h(&s[1]); return one * s[1];",
    ],
  ],
  "@builtin(position)": [[2, `${STORAGE} Q; struct Q { a: u32, @builtin(position) b: u32 }`, "return s.b;"]],
  "needs @location": [[2, `${STORAGE} Q; struct Q { @interpolate(flat) a: u32, b: u32 }`, "return s.b;"]],
};

async function run(gpu, declarations, body, wrap = (buffer) => buffer) {
  const kernel = await gpu.kernel(`override K = 4;
    @group(0) @binding(0) var<storage, read_write> out: u32;
    @group(0) @binding(1) var<uniform> n: u32;
    @group(0) @binding(2) ${declarations}
    fn result() -> u32 { ${body} }
    @compute @workgroup_size(1) fn main() { out = result(); }`);
  const [out, s] = [gpu.buffer("u32", 1), wrap(gpu.buffer("u32", range(8, (k) => k + 1)))];
  gpu.dispatch(kernel, { args: { out, n: 3, s }, groups: 1 });
  return (await out.read())[0];
}

for (const [mode, options] of Object.entries(MODES)) {
  Deno.test(`loosely typed bindings and pointers into them run, with a warning (${mode})`, async () => {
    const warnings = [];
    await using gpu = await open({ ...options, onWarning: (warning) => warnings.push(String(warning)) });
    for (const [said, cases] of Object.entries(TOLERATED)) {
      for (const [expected, declarations, body] of cases) {
        assert.equal(await run(gpu, declarations, body), expected, declarations);
        assert.deepEqual(new Set(warnings.splice(0).map((text) => text.includes(said))), new Set([true]), declarations);
      }
    }
  });
}

Deno.test("an override gives a binding_array's count or a tensor's rank, without a warning", async () => {
  await using gpu = await open({ onWarning: (warning) => assert.fail(warning.message) });
  const rows = `${STORAGE} binding_array<array<u32>, K>;`;
  assert.equal(await run(gpu, rows, "return 10 * arrayLength(&s) + s[n][1];", (row) => Array(4).fill(row)), 42);
  const tensor = (buffer) => gpu.tensor(buffer, { shape: [2, 4] });
  assert.equal(await run(gpu, "var s: tensor<u32, K / 2>;", "return tensorLoad(s, vec2(1, n));", tensor), 8);
});
