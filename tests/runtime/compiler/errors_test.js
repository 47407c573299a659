import assert from "node:assert/strict";
import { compile, CompileError } from "../../../mod.ts";
import { assertHolds, defaultDevice, failure, gpuTest, open } from "../../support/gpu.js";
import { SAXPY } from "../../support/kernels.js";

const HEAD = `struct Item { weight: f32, count: atomic<u32> }
@group(0) @binding(0) var<storage, read_write> items: array<Item>;
@group(0) @binding(1) var<storage, read> sizes: array<vec2u, 2>;
@group(0) @binding(2) var<storage, read_write> pair: vec2f;
@compute @workgroup_size(1) fn main() {
`;

Deno.test("an error gives the place, the line, the cause and the fix", () => {
  assert.throws(() => compile(`${HEAD}  items[0].wieght = 1;\n}`, { origin: { file: "a.cairn", line: 10 } }), {
    message: `a.cairn:15:12: Item has no member 'wieght'
    items[0].wieght = 1;
             ^^^^^^
  fix: did you mean 'weight'?`,
  });
});

Deno.test("misuse of a binding is refused without a GPU", () => {
  for (
    const [line, ...parts] of [
      ["_ = itmes[0].weight;", ":6:5:", "did you mean 'items'?"],
      ["sizes[0].x = 1;", ":6:1:", "'sizes' is read-only"],
      ["_ = sizes[2];", ":6:11:", "index 2 is out of range"],
      ["_ = sizes[0].z;", "vec2u has no member 'z'"],
      ["_ = sizes[0].x[0];", "u32 cannot be indexed"],
      ["items[0].count = 1;", "use atomicLoad or atomicStore"],
      ["let all = items;", "has no fixed size"],
      ["atomicAdd(&items[0].weight, 1);", "needs an atomic, not f32"],
      ["atomicAdd(items[0].count, 1);", "takes a pointer"],
      ["_ = arrayLength(&sizes);", "runtime-sized array"],
      ["items[0].weight++;", "needs an integer"],
      ["pair.xx = pair;", "cannot repeat a component"],
      ["var p = &pair;", "cannot hold a pointer"],
      ["_ = *pair;", "only a pointer"],
      ["let a = 1\nlet b = 2;", ":6:10:", "expected ';'"],
      ["let a = 1; let a = 2;", "'a' is already declared on line 6"],
      ["_ = 1 & 2 | 3;", "add parentheses"],
      ["main();", "'main' depends on itself"],
      ["_ = $;", ":6:5:", 'the character "$"'],
      ["/* open", "never ends"],
    ]
  ) assert.throws(() => compile(`${HEAD}${line}\n}`), failure(CompileError, ...parts));
});

Deno.test("a wrong declaration or option is refused", () => {
  const main = "@compute @workgroup_size(1) fn main() { _ = &x; }";
  const other = "@compute @workgroup_size(1) fn other() {}";
  for (
    const [source, options, part] of [
      ["fn f() {}", {}, "no @compute entry point"],
      [`var<private> x: u32; ${main} ${other}`, {}, "choose one of: main, other"],
      [other, { entryPoint: "othre" }, "did you mean 'other'?"],
      ["@compute fn main() {}", {}, "needs @workgroup_size"],
      ["override n: u32; @compute @workgroup_size(n) fn main() {}", {}, "the override 'n' has no value"],
      [`override size = 1u; ${other}`, { constants: { size: -1 } }, "is u32 and cannot be -1"],
      [`override size = 1u; ${other}`, { constants: { sise: 1 } }, "did you mean 'size'?"],
      [`var<storage> x: u32; ${main}`, {}, "needs @group(n) and @binding(n)"],
      [`@heap var<storage> x: u32; ${main}`, {}, "@heap needs a binding_array"],
      [`@heap @group(0) var<storage> x: binding_array<u32>; ${main}`, {}, "only one of"],
      [`@hepa var<storage> x: u32; ${main}`, {}, "did you mean 'heap'?"],
      [`var<immediate> x: array<vec4f, 17>; ${main}`, {}, "256 bytes"],
      [`@group(0) @binding(0) var<storage> x: bool; ${main}`, {}, "cannot hold 'bool'"],
      [`@group(0) @binding(0) var<storage> x: atomic<u32>; ${main}`, {}, "read_write"],
      [`@group(0) @binding(0) var<uniform> x: array<u32>; ${main}`, {}, "needs a fixed size"],
      [`struct S { @align(24) a: u32 } @group(0) @binding(0) var<storage> x: S; ${main}`, {}, "power of two"],
      [`@group(0) @binding(0) var<storage> x: array<u32, 1 / 0>; ${main}`, {}, "division by zero"],
    ]
  ) assert.throws(() => compile(source, options), failure(CompileError, part));
});

gpuTest("what the device cannot run is refused when the kernel is made", async (gpu) => {
  await assert.rejects(
    gpu.kernel(
      "var<workgroup> flags: array<bool, 1 << 24>; @compute @workgroup_size(1) fn main() { flags[0] = true; }",
    ),
    failure(CompileError, "asks for 67108864", "maxComputeWorkgroupStorageSize"),
  );
  await assert.rejects(
    gpu.kernel("@compute @workgroup_size(64, 64) fn main() {}"),
    failure(CompileError, "asks for 4096", "maxComputeInvocationsPerWorkgroup"),
  );
  await assert.rejects(
    gpu.kernel("enable subgroups;\n@compute @workgroup_size(1) fn main() {}"),
    failure(CompileError, ":1:8:", 'this device lacks the feature "subgroups"'),
  );
});

/** A device whose compiler refuses the modules that `pattern` matches. */
async function deviceRefusing(pattern) {
  const device = await defaultDevice();
  const create = device.createShaderModule.bind(device);
  device.createShaderModule = ({ code }) => create({ code: code.replace(pattern, "$&.oops") });
  return device;
}

Deno.test("a refused indexed form is an error that owns up, at the user's line", async () => {
  using device = await deviceRefusing(/cairn_length\(y, 4u\)/);
  await using gpu = await open({ device, lowering: "indexed" });
  const line = SAXPY.split("\n").findIndex((text) => text.includes("arrayLength")) + 1;
  await assert.rejects(gpu.kernel(SAXPY), failure(CompileError, `<wgsl>:${line}:`, "a bug in Cairn", "oops"));
});

Deno.test("a refused bound form is a warning, and the kernel runs indexed", async () => {
  using device = await deviceRefusing(/arrayLength\(&y\)/);
  const warnings = [];
  await using gpu = await open({ device, onWarning: (warning) => warnings.push(String(warning)) });
  const [x, y] = [gpu.buffer(new Float32Array([1, 2])), gpu.buffer("f32", 2)];
  gpu.dispatch(await gpu.kernel(SAXPY), { args: { x, y, scale: 3 }, threads: 2 });
  await assertHolds(y, [3, 6]);
  assert.match(warnings.join(), /^<wgsl>:\d+:\d+: warning: the device refuses .* it runs indexed instead$/);
});
