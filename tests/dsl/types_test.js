/** The warning for an argument whose type is not the kernel's, as scripts give it. */
import assert from "node:assert/strict";
import { Session } from "../../dsl/session.ts";
import { cairn } from "../../mod.ts";
import { gpuTest } from "../support/gpu.js";
import { ADD, run } from "./support.js";

const PRELUDE = `${ADD}
kernel k = wgsl """struct S { pos: vec3f, ids: vec3u } @group(0) @binding(0) var<storage> rows: binding_array<array<S>>;
@compute @workgroup_size(1) fn main() { _ = rows[0][0].pos; }"""
buffer x: f32[8]
buffer s: k.S[2]
buffer sizes: u32[] = [1, 1, 1]
`;

/** The warnings of `text`, which must be the same when it is checked and when it runs in each mode. */
async function warningsOf(text) {
  const found = [];
  await new Session({ onWarning: ({ message }) => found.push(message) }).check(PRELUDE + text, { file: "t.cairn" });
  for (const checked of [true, false]) {
    const again = [];
    await run(PRELUDE + text, { checked, onWarning: ({ message }) => again.push(message) });
    assert.deepEqual(again, found);
  }
  return found;
}

Deno.test("a wrong type warns once, at the first argument that has it", async () => {
  const text = `dispatch add(x, n: 1) groups(1)
    for i in 0..3 { dispatch add(x: x[i..] as u32, n: 1) groups(1) }
    batch { dispatch add(x: x[4..], n: 1) groups(1) }
    expect x as u32 == [2, 1, 1, 0, 1, 0, 0, 0]`;
  assert.deepEqual(await warningsOf(text), [[
    "t.cairn:7:14: warning: argument 'x' of kernel 'add' is array<u32>, but 'x' holds f32",
    "dispatch add(x, n: 1) groups(1)",
    "             ^",
    "nothing is converted: at byte 0 the kernel expects u32, and finds f32",
    "fix: declare it as u32[…], or add 'as u32' if these bytes are meant",
  ].join("\n  ")]);
});

Deno.test("lists, members, uniforms, recorded and generated commands are compared", async () => {
  const found = await warningsOf(`commands step { dispatch k(rows: [s, readonly(x)]) groups(1) }
    run step
    dispatch add(x: s[0].pos, n: 1) groups(1)
    execute max(1) {
      kernel add(x: sizes, n: x[0])
      dispatch from sizes
    }`);
  assert.equal(found.length, 3);
  assert.match(found[0], /'rows\[1\]' of kernel 'k' is array<S>, but 'x' holds f32.*'as k\.S'/s);
  assert.match(found[1], /'x' of kernel 'add' is array<u32>, but 's' holds f32/);
  assert.match(found[2], /'n' of kernel 'add' is u32, but 'x' holds f32/);
});

Deno.test("an argument that suits one kernel of a table and not another warns once", async () => {
  const found = await warningsOf(
    `${ADD.replace("add", "floats").replace("array<u32>", "array<f32>").replace("= n", "= f32(n)")}
    execute max(1) {
      kernel [add, floats](x, n: 1) from sizes
      dispatch from sizes
    }`,
  );
  assert.deepEqual(found.map((message) => /kernel '(\w+)'/.exec(message)[1]), ["add"]);
});

Deno.test("as, its views, members that agree and heaps get no warning", async () => {
  const passed = ["x as u32", "x as i32", "bits[1..]", "s[1].ids", "(x as vec4f)[0].y", "h"];
  const dispatches = [...passed.map((x) => `add(x: ${x}, n: 0)`), "k(rows: [readonly(bits)])"];
  const text = dispatches.map((call) => `dispatch ${call} groups(1)`).join("\n");
  assert.deepEqual(await warningsOf(`let bits = x as f32\nheap h: resources[1]\n${text}`), []);
});

gpuTest("a kernel warns once over many texts, and a view from TypeScript keeps its as", async (runtime) => {
  const floats = runtime.buffer("f32", 1);
  await using script = await cairn({ runtime })`kernel k = wgsl """
    @group(0) @binding(0) var<storage, read_write> x: u32; @compute @workgroup_size(1) fn main() { x++; }"""
    dispatch k(x: ${floats.as("f32")}) groups(1)`;
  assert.equal(runtime.warnings.length, 0);
  for (let time = 0; time < 2; time++) await cairn({ runtime })`dispatch ${script.get("k")}(x: ${floats}) groups(1)`;
  assert.equal(runtime.warnings.length, 1);
});
