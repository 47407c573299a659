import assert from "node:assert/strict";
import { compile, CompileError, LimitError, Sampler, UsageError } from "../../../../mod.ts";
import { addresses, assertHolds, failure, gpuTest, range, testInEachMode, u32 } from "../../../support/gpu.js";

/** Slot n of the resource heap holds n, and the sampler in slot n reads 100n in its border. */
function numberedHeaps(gpu) {
  const [images, samplers] = [gpu.resourceHeap(16), gpu.samplerHeap(4096)];
  for (const slot of range(16)) images.set(slot, gpu.image({ format: "r32float", size: [1, 1], data: [slot] }));
  for (const slot of [...range(16), 4095]) samplers.set(slot, bordered(100 * slot));
  return { images, samplers };
}

function bordered(value) {
  return { addressModeU: "clamp-to-border", borderColor: [value, 0, 0, 0] };
}

/** Gives the image's number plus the sampler's, for each of two elements. */
function looking(declarations, pair) {
  return `
    ${declarations}
    @group(1) @binding(0) var<storage, read_write> out: array<f32>;
    @compute @workgroup_size(2) fn main(@builtin(local_invocation_index) i: u32) {
      out[i] = textureSampleLevel(${pair}, vec2f(0.5), 0.0).r + textureSampleLevel(${pair}, vec2f(2.0), 0.0).r;
    }`;
}

const COMBINED = looking("@group(0) @binding(1) var both: binding_array<combined_texture_2d<f32>, 2>;", "both[i]");
const SEPARATE = looking(
  "@group(0) @binding(0) var t: texture_2d<f32>; @group(0) @binding(1) var s: binding_array<sampler, 2>;",
  "t, s[i]",
);
const both = (image, sampler) => image + sampler * 2 ** 20;

async function check(gpu, source, mappings, expected, rest) {
  const out = gpu.buffer("f32", 2);
  gpu.dispatch(await gpu.kernel(source, { mappings }), { args: { out }, groups: 1, ...rest });
  assert.deepEqual([...await out.read()], expected, JSON.stringify(mappings));
}

for (const checked of [false, true]) {
  gpuTest(`a combined texture follows the formula of each source (checked: ${checked})`, async (gpu) => {
    numberedHeaps(gpu);
    const record = gpu.buffer(u32(9, 1, 2, 3, both(4, 5), both(6, 4095), both(2, 1)));
    const other = gpu.buffer(u32(0, 0, 3, 1));
    gpu.push(0, addresses(record, other));
    gpu.push(16, u32(2, 3, both(3, 7)));
    // The binding is the second that each mapping covers, so element i has i + 1 for its shader index.
    const cases = [
      [{ source: "constantOffset", heapOffset: 64, samplerHeapOffset: 32, samplerHeapArrayStride: 64 }, [303, 504]],
      [{ source: "pushIndex", pushOffset: 16, samplerPushOffset: 20, samplerHeapIndexStride: 64 }, [703, 804]],
      [{ source: "pushIndex", pushOffset: 24, useCombinedImageSamplerIndex: true }, [804, 905]],
      [{ source: "indirectIndex", addressOffset: 4, samplerPushOffset: 8, samplerAddressOffset: 8 }, [402, 503]],
      [{ source: "indirectIndex", addressOffset: 16, useCombinedImageSamplerIndex: true }, [605, 706]],
      [{ source: "recordIndex", recordOffset: 8, samplerRecordOffset: 12 }, [403, 504]],
      [{ source: "recordIndex", recordOffset: 24, useCombinedImageSamplerIndex: true }, [203, 304]],
      [{
        source: "indirectIndexArray",
        ...{ heapOffset: 32, addressOffset: 4, heapIndexStride: 64 },
        ...{ samplerHeapOffset: 64, samplerPushOffset: 8, samplerAddressOffset: 4, samplerHeapIndexStride: 96 },
      }, [1105, 507]],
      [
        { source: "indirectIndexArray", addressOffset: 12, samplerPushOffset: 8, useCombinedImageSamplerIndex: true },
        [504, 409506],
      ],
    ];
    for (const [mapping, expected] of cases) {
      await check(gpu, COMBINED, [{ group: 0, bindingCount: 2, ...mapping }], expected, { record });
    }
  }, { checked });
}

testInEachMode(
  "a sampler variable uses the plain fields in the sampler heap, and masks tell the kinds apart",
  async (gpu) => {
    numberedHeaps(gpu);
    gpu.push(0, addresses(gpu.buffer(u32(5, 2, 7))));
    const all = { group: 0, bindingCount: 2, source: "indirectIndexArray" };
    const mappings = [{ ...all, resourceMask: ["image"] }, { ...all, resourceMask: ["sampler"], heapOffset: 32 }];
    await check(gpu, SEPARATE, mappings, [305, 805]);
  },
);

testInEachMode("an embedded sampler needs no sampler heap", async (gpu) => {
  const heap = gpu.resourceHeap(2);
  for (const value of [10, 20]) heap.add(gpu.image({ format: "r8unorm", size: [1, 1], data: [value / 10 - 1] }));
  const embeddedSampler = new Sampler({ addressModeV: "clamp-to-border", borderColor: "opaque-white" });
  gpu.push(0, addresses(gpu.buffer(u32(1, 0))));
  await check(gpu, COMBINED, [{ name: "both", source: "indirectIndexArray", embeddedSampler }], [2, 1]);
  const image = { name: "t", source: "constantOffset" };
  await check(gpu, SEPARATE, [image, { name: "s", source: "indirectIndexArray", embeddedSampler }], [1, 1]);
  const mappings = [{ name: "both", source: "constantOffset", embeddedSampler }];
  assert.deepEqual(compile(COMBINED, { mappings }).options.mappings[0].embeddedSampler, embeddedSampler.descriptor);
  const unmapped = check(gpu, SEPARATE, [image, { name: "s", source: "constantOffset" }], []);
  await assert.rejects(unmapped, failure(UsageError, "sampler heap, but no heap is bound"));
});

testInEachMode("lists of images and samplers are arguments, in batches and generated commands", async (gpu) => {
  const [combined, separate] = [await gpu.kernel(COMBINED), await gpu.kernel(SEPARATE)];
  const image = (value) => gpu.image({ format: "r16float", size: [2, 2], data: range(4, () => value) });
  const outs = range(4, () => gpu.buffer("f32", 2));
  const pairs = (job) => [1, 2].map((n) => ({ image: image(n + job), sampler: gpu.sampler(bordered(100 * n)) }));
  gpu.batch(combined, range(3, (job) => ({ args: { both: pairs(job), out: outs[job] }, groups: 1 }))).run();
  gpu.execute({
    tokens: [{ type: "kernel", kernels: [separate] }, { type: "dispatch", from: gpu.buffer(u32(1, 1, 1)) }],
    max: 1,
    args: { t: image(7), s: [bordered(10), bordered(20)], out: outs[3] },
  });
  const expected = [[101, 202], [102, 203], [103, 204], [17, 27]];
  for (const [job, out] of outs.entries()) await assertHolds(out, expected[job]);
});

const HEAPED = looking(
  "@heap var all: binding_array<texture_2d<f32>>; @heap var ways: binding_array<sampler>;",
  "all[i], ways[arrayLength(&ways) - 1]",
);

testInEachMode("a batch sees the heaps as they are each time it runs", async (gpu) => {
  const { images } = numberedHeaps(gpu);
  const outs = range(2, () => gpu.buffer("f32", 2));
  const batch = gpu.batch(await gpu.kernel(HEAPED), outs.map((out) => ({ args: { out }, groups: 1 })));
  batch.run();
  await assertHolds(outs[1], [409500, 409501]);
  images.set(1, gpu.image({ format: "rgba16sint", size: [1, 1] }).createView({ format: "rgba16float" }));
  images.set(0, gpu.image({ format: "rg11b10ufloat", size: [1, 1], data: [3, 0, 0] }));
  // The new sampler heap is on another page.
  gpu.buffer("u8", gpu.limits.pageSize);
  while (gpu.buffer("u8", 2 ** 24).address < gpu.limits.pageSize);
  batch.run();
  await assertHolds(outs[0], [409503, 409500]);
  const samplers = range(40, () => gpu.samplerHeap(4096)).at(-1);
  samplers.set(4095, bordered(50));
  gpu.commands(() => (gpu.bind(samplers), batch.run())).run();
  await assertHolds(outs[0], [53, 50]);
  batch.run();
  await assertHolds(outs[0], [409503, 409500]);
});

testInEachMode("a descriptor that a kernel copied is sampled, whatever its format", async (gpu) => {
  numberedHeaps(gpu);
  const [kernel, out, spare] = [await gpu.kernel(HEAPED), gpu.buffer("f32", 2), gpu.resourceHeap(2)];
  gpu.dispatch(kernel, { args: { out }, groups: 1 });
  for (const format of ["rgba16float", "r8snorm"]) {
    spare.add(gpu.image({ format, size: [1, 1], data: range(format === "r8snorm" ? 1 : 4, () => -1) }));
  }
  const target = gpu.resourceHeap(2);
  const copy = await gpu.kernel(`
    @group(0) @binding(0) var<storage> spare: array<u32>;
    @group(0) @binding(1) var<storage, read_write> heap: array<u32>;
    @compute @workgroup_size(16) fn main(@builtin(local_invocation_index) i: u32) { heap[i] = spare[i]; }`);
  gpu.dispatch(copy, { args: { spare, heap: target }, groups: 1 });
  gpu.bind(target);
  gpu.dispatch(kernel, { args: { out }, groups: 1 });
  await assertHolds(out, [409499, 409499]);
});

gpuTest("dispatches on images are merged unless one reads what another writes", async (gpu) => {
  const kernel = await gpu.kernel(`
    @group(0) @binding(0) var a: texture_2d<u32>;
    @group(0) @binding(1) var b: texture_storage_2d<r32uint, write>;
    @compute @workgroup_size(1) fn main() { textureStore(b, vec2(0), textureLoad(a, vec2(0), 0) + 1); }`);
  const stacks = range(50, () => gpu.image({ format: "r32uint", size: [1, 1, 6] }));
  for (const stack of stacks) {
    const layer = (baseArrayLayer) => stack.createView({ dimension: "2d", baseArrayLayer });
    for (const [a, b] of [[0, 1], [0, 2], [2, 3], [1, 4], [4, 0]]) {
      gpu.dispatch(kernel, { args: { a: layer(a), b: layer(b) }, groups: 1 });
    }
    layer(4).write([9]);
  }
  for (const stack of stacks) await assertHolds(stack, [3, 1, 1, 2, 9, 0]);
  assert.deepEqual(gpu.dispatches.map(({ jobs }) => jobs), [100, 100, 50]);
});

testInEachMode("borders blend, and unnormalised coordinates count texels", async (gpu) => {
  const kernel = await gpu.kernel(`
    @group(0) @binding(0) var t: combined_texture_2d<f32>;
    @group(0) @binding(1) var<storage, read_write> v: vec4f;
    @compute @workgroup_size(1) fn main() { v = textureSampleLevel(t, v.xy, v.z); }`);
  const image = gpu.image({ format: "rg32float", size: [2, 1], mipLevelCount: 2, data: [10, 1, 20, 2] });
  const linear = { magFilter: "linear", minFilter: "linear", addressModeU: "clamp-to-border" };
  const cases = [
    [{ ...linear, borderColor: [2, 3, 4, 5] }, [0, 0.5, 0], [6, 2, 0, 1]],
    [linear, [1.125, 0.5, 0], [5, 0.5, 0, 1]],
    [{ ...linear, unnormalizedCoordinates: true }, [1.25, 0.5, 3], [17.5, 1.75, 0, 1]],
    [{ unnormalizedCoordinates: true }, [0.9, 7, 0], [10, 1, 0, 1]],
  ];
  for (const [sampler, point, expected] of cases) {
    const v = gpu.buffer("f32", [...point, 0]);
    gpu.dispatch(kernel, { args: { t: { image, sampler }, v }, groups: 1 });
    await assertHolds(v, expected);
  }
});

Deno.test("mappings that break a rule about images and samplers carry its VUID", () => {
  const tensor = "@group(0) @binding(1) var t: tensor<f32, 1>; @compute @workgroup_size(1) fn main() { _ = t; }";
  const custom = { embeddedSampler: bordered(1) };
  const broken = [
    [COMBINED, { heapOffset: 8 }, "source-11251"],
    [SEPARATE, { heapOffset: 8 }, "source-11253"],
    [COMBINED, { samplerHeapOffset: 8 }, "source-11254"],
    [COMBINED, { source: "pushIndex", samplerHeapArrayStride: 4 }, "source-11254"],
    [tensor, { heapOffset: 8 }, "source-11390"],
    [COMBINED, { useCombinedImageSamplerIndex: true, resourceMask: ["storage"] }, "source-11358"],
    [COMBINED, { embeddedSampler: {}, bindingCount: 2 }, "source-11389"],
    [COMBINED, custom, "IndirectIndexArrayEXT-pEmbeddedSampler-11448"],
    [COMBINED, { source: "constantOffset", ...custom }, "ConstantOffsetEXT-pEmbeddedSampler-11445"],
    [COMBINED, { pushOffset: 256 }, "IndirectIndexArrayEXT-pushOffset-11360"],
    [COMBINED, { source: "pushAddress" }, "source-11357"],
    [SEPARATE, { source: "pushData" }, "source-11356"],
    [COMBINED, { samplerPushOffset: 4 }, "samplerPushOffset must be a multiple of 8"],
    [COMBINED, { samplerPushOffset: 256 }, "past the 256 bytes"],
    [COMBINED, { samplerAddressOffset: 2 }, "samplerAddressOffset must be a multiple of 4"],
    [COMBINED, { embeddedSampler: { minFilter: "best" } }, "minFilter"],
  ];
  for (const [source, fields, text] of broken) {
    const mappings = [{ group: 0, firstBinding: 1, source: "indirectIndexArray", ...fields }];
    assert.throws(() => compile(source, { mappings }), failure(CompileError, text));
  }
});

gpuTest("each heap takes its own kind, and a sampler heap has at most 4,096 slots", (gpu) => {
  const { images, samplers } = numberedHeaps(gpu);
  assert.throws(() => images.set(0, gpu.sampler()), failure(UsageError, "sampler heap"));
  assert.throws(() => samplers.set(0, gpu.buffer("u32", 1)), failure(UsageError, "expected a sampler"));
  assert.throws(() => samplers.copy(0, 1, 0, images), failure(UsageError, "same kind"));
  assert.throws(() => gpu.samplerHeap(4097), failure(LimitError, "4096"));
  assert.equal(samplers.add({}), 16);
});
