/** A run that uses every feature of format 1. The fixture was captured from it. */
import assert from "node:assert/strict";
import { startCapture } from "../../../mod.ts";
import { addresses, range, u32 } from "../../support/gpu.js";

const SOURCES = {
  add: `
    override factor = 1u;
    struct Item { weight: f32, tags: array<vec2u, 2> }
    @group(0) @binding(0) var<storage, read_write> x: array<u32>;
    @group(0) @binding(1) var<uniform> amount: u32;
    @compute @workgroup_size(4) fn main(@builtin(global_invocation_id) id: vec3u) { x[id.x] += amount * factor; }`,
  slot: `
    @group(0) @binding(0) var<storage, read_write> x: array<u32>;
    @group(0) @binding(1) var<uniform> amount: u32;
    @compute @workgroup_size(1) fn main(@builtin(workgroup_id) id: vec3u) { x[id.x] = 2 * x[id.x] + amount; }`,
  gather: `
    @group(0) @binding(0) var<storage, read> rows: binding_array<array<u32>, 3>;
    @group(0) @binding(1) var<uniform> table: array<vec4u, 20>;
    @group(0) @binding(2) var<storage, read_write> out: array<u32>;
    @address var<storage, read> far: binding_array<u32>;
    var<immediate> pointer: vec2u;
    @compute @workgroup_size(1) fn main() { out[0] = rows[0][1] + rows[2][0] + table[19].w + far[pointer]; }`,
  look: `
    @group(0) @binding(0) var photo: combined_texture_2d<f32>;
    @group(0) @binding(1) var plain: sampler;
    @group(0) @binding(2) var grid: tensor<u32, 2>;
    @group(0) @binding(3) var texels: texel_buffer<u32>;
    @group(0) @binding(4) var<storage, read_write> out: array<f32>;
    @group(0) @binding(5) var fixed: sampler;
    @heap var pictures: binding_array<texture_2d<f32>>;
    @heap var samplers: binding_array<sampler>;
    @compute @workgroup_size(1) fn main() {
      out[0] = textureSampleLevel(photo, vec2f(0.25), 0.0).r;
      out[1] = textureSampleLevel(pictures[2], plain, vec2f(2.0), 0.0).r;
      out[2] = textureSampleLevel(pictures[2], samplers[1], vec2f(0.5), 1.0).r;
      out[3] = f32(tensorLoad(grid, vec2u(1, 0)) + textureLoad(texels, 3).r);
      out[4] = textureSampleLevel(pictures[2], fixed, vec2f(1.25, 0.75), 0.0).r;
    }`,
};

/** What the scene leaves in its buffers. Every number is exact on any device. */
export const RESULTS = {
  a: [31, 32, 33, 34],
  b: [11, 12, 13, 14],
  c: [87, 91, 47, 49],
  late: [61, 4, 30, 30],
  bytes: [1, 9, 9, 4, 5],
  seen: [4, 7, 10, 6, 12],
  total: [32 + 11 + 19 + 87],
};

function textureOf(gpu, values) {
  const usage = GPUTextureUsage.COPY_SRC | GPUTextureUsage.COPY_DST;
  const texture = gpu.device.createTexture({ format: "r32float", size: [2, 2], usage });
  gpu.device.queue.writeTexture({ texture }, new Float32Array(values), { bytesPerRow: 8 }, [2, 2]);
  return texture;
}

export async function captureScene(gpu, options = {}) {
  const add = await gpu.kernel(SOURCES.add, { label: "add", constants: { factor: 10 } });
  const mappings = [{ name: "x", source: "pushIndex" }, { name: "amount", source: "recordData" }];
  const slot = await gpu.kernel(SOURCES.slot, { label: "slot", mappings, origin: { file: "slot.wgsl", line: 3 } });
  const gather = await gpu.kernel(SOURCES.gather, { label: "gather" });
  const buffer = (label, data, type = "u32") => gpu.buffer(type, data, { label });

  const [hole, a, b, c] = [buffer("hole", 300), ...["a", "b", "c"].map((label) => buffer(label, [1, 2, 3, 4]))];
  buffer("items", [{ weight: 1.5, tags: [[1, 2], [3, 4]] }], add.type("Item"));
  const unbound = gpu.resourceHeap(2, { label: "other heap" });
  const heap = gpu.resourceHeap(8, { label: "heap" });
  gpu.samplerHeap(2, { label: "samplers" }).destroy();
  const picture = gpu.image({ format: "r32float", size: [2, 2], mipLevelCount: 2, label: "picture" });
  const numbers = buffer("numbers", [1, 2, 3, 4]);
  const grid = gpu.tensor(numbers, { shape: [2, 2] });
  [b, c, picture, grid, hole].forEach((resource) => heap.add(resource));
  unbound.set(0, a);
  gpu.bind(heap);
  hole.destroy();
  const step = gpu.commands(() => gpu.dispatch(add, { args: { x: a, amount: 1 }, threads: 4 }));
  step.run();

  using capture = await startCapture(gpu);
  const look = await gpu.kernel(SOURCES.look, {
    label: "look",
    mappings: [{ name: "fixed", source: "constantOffset", embeddedSampler: { addressModeU: "repeat" } }],
  });
  const [late, bytes, one] = [buffer("late", 4), buffer("bytes", [1, 2, 3, 4, 5], "u8"), buffer("one", [1])];
  const brief = buffer("brief", [7]);
  heap.set(5, brief);
  heap.set(6, gpu.tensor(brief, { shape: [1, 1, 1] }));
  brief.destroy();
  bytes.write([9, 9], 1);
  step.run(2);
  const batch = gpu.batch(() => {
    gpu.dispatch(add, { args: { x: b, amount: one }, threads: 4 });
    gpu.dispatch(add, { args: { x: b, amount: 9 }, threads: 0 });
    gpu.dispatch(add, { args: { x: c, amount: 2 }, indirect: buffer("grid", [1, 1, 1]) });
  });
  batch.run();
  gpu.execute({
    max: 3,
    count: buffer("count", [2]),
    order: buffer("order", [1, 0, 2]),
    tokens: [
      { type: "kernel", kernels: [slot, slot], from: buffer("which", [1, 0, 0]) },
      { type: "push", offset: 0, size: 4, from: { buffer: buffer("slots", [1, 1]), divisor: 2 } },
      { type: "record", from: { buffer: buffer("records", addresses(one), "address"), stride: 0 } },
      { type: "dispatch", from: buffer("sizes", [2, 1, 1, 4, 1, 1, 9, 9, 9]) },
    ],
  });
  gpu.execute({
    max: 1,
    unordered: true,
    args: { x: late, amount: 3 },
    tokens: [{ type: "kernel", kernels: [add] }, { type: "sequenceIndex", offset: 8 }, {
      type: "dispatch",
      from: buffer("size", [1, 1, 1]),
    }],
  });
  gpu.commands(() => {
    gpu.bind(unbound);
    unbound.set(1, late);
    gpu.copy(numbers.slice(3, 4), late.slice(1));
    gpu.dispatch(slot, { groups: 1, record: one, push: u32(1) });
  }).run();
  const total = buffer("total", 1);
  const table = range(20, (index) => [0, 0, 0, index]);
  gpu.dispatch(gather, { args: { rows: [a, null, b], table, out: total }, groups: 1, push: addresses(c) });

  const texture = textureOf(gpu, [4, 8, 12, 16]);
  picture.copyFrom(texture);
  texture.destroy();
  picture.generateMips();
  const args = {
    photo: { image: picture, sampler: {} },
    plain: { addressModeU: "clamp-to-border", borderColor: [7, 0, 0, 1] },
    grid: grid.transpose(),
    texels: gpu.texelBuffer(numbers, "r32uint"),
    out: buffer("seen", 5, "f32"),
  };
  const looking = gpu.commands(() => gpu.dispatch(look, { args, groups: 1 }));
  assert.throws(() => looking.run(), /no heap is bound/);
  gpu.samplerHeap(2, { label: "samplers" }).set(1, { minFilter: "nearest" });
  looking.run();
  buffer("where", [unbound], "address");
  gpu.push(0, u32(1));
  return await capture.finish({ ...options, lists: { step, batch } });
}
