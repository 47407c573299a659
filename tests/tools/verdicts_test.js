/** The front end against Dawn, on seeded mutations of the project's own shaders. */
import assert from "node:assert/strict";
import { join } from "node:path";
import { compile } from "../../mod.ts";
import { ROOT } from "../../tools/module_graph.ts";
import * as kernels from "../support/kernels.js";
import { run, scratch } from "./support.js";

const BUILT_IN = ["device/builtin/move", "launch/builtin/plan", "schedule/builtin/halve", "schedule/builtin/repitch"];

const IMAGES = `
  @group(0) @binding(0) var photo: texture_2d_array<f32>;
  @group(0) @binding(1) var how: sampler;
  @group(0) @binding(2) var small: texture_storage_2d<rgba8unorm, write>;
  @compute @workgroup_size(8, 8) fn main(@builtin(global_invocation_id) id: vec3u) {
    let uv = (vec2f(id.xy) + 0.5) / vec2f(textureDimensions(small));
    textureStore(small, id.xy, textureSampleLevel(photo, how, uv, 1, 0.0, vec2(1, -1)) * textureGather(1, photo, how, uv, 0));
  }`;

const REDUCE = `enable f16;
  struct Sums { @align(16) total: atomic<u32>, parts: array<vec2h> }
  override width = 8u; const ROUNDS = firstLeadingBit(8u);
  @group(0) @binding(0) var<storage, read_write> sums: Sums;
  @group(0) @binding(1) var<uniform> scale: mat2x2f;
  var<workgroup> tile: array<f32, width>;
  fn fold(at: ptr<function, u32>, lane: u32) { if lane < *at { tile[lane] += tile[lane + *at]; } *at >>= 1; }
  @compute @workgroup_size(width) fn main(@builtin(local_invocation_index) lane: u32, @builtin(workgroup_id) group: vec3u) {
    tile[lane] = (scale * vec2f(sums.parts[group.x * width + lane])).x;
    var half = width / 2;
    for (var round = 0u; round < ROUNDS; round++) { workgroupBarrier(); fold(&half, lane); }
    switch group.x { case 0, 1: { return; } default: {} }
    loop { let sum = workgroupUniformLoad(&tile[0]); continuing { atomicAdd(&sums.total, u32(sum)); break if sum > 0; } }
  }`;

Deno.test("Cairn refuses or warns of what Dawn refuses, and of nothing else", async () => {
  const written = [IMAGES, REDUCE, ...Object.values(kernels).filter((it) => typeof it === "string")];
  const shaders = [
    ...written,
    ...BUILT_IN.map((name) => Deno.readTextFileSync(join(ROOT, `runtime/${name}.wgsl`))),
    // What these become holds most of the library.
    compile(REDUCE).emit({ checked: true, fused: true }),
    compile(IMAGES).emit(),
  ];
  using folder = scratch(Object.fromEntries(shaders.map((code, n) => [`${n}.wgsl`, code])));
  const args = ["run", "--allow-all", "tools/compare/main.ts", "--verdicts", "80", folder.path];
  const { code, output } = await run(Deno.execPath(), args, { cwd: ROOT });
  const count = (label) => Number(new RegExp(`(\\d+) {2}${label}`).exec(output)?.[1]);
  assert.equal(code, 0, output);
  assert.ok(count("both accept") > 80 && count("Dawn refuses, and Cairn refuses") > 400, output);
});
