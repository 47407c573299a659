/** Dawn holds the generated sampling code, and the texture copies, to the specification. */
import { testOnDawn } from "../../../support/dawn.js";
import { assertHolds, open, range } from "../../../support/gpu.js";

const EVERYTHING = `
  @group(0) @binding(0) var photo: combined_texture_2d<f32>;
  @heap var skies: binding_array<texture_depth_cube_array>;
  @heap var shadows: binding_array<sampler_comparison>;
  @group(0) @binding(1) var canvas: texture_storage_2d<r8uint, read_write>;
  @group(0) @binding(2) var out: tensor<f32, 1, write>;
  @group(0) @binding(3) var rows: binding_array<texel_buffer<i32>>;
  fn shade(picture: combined_texture_2d<f32>, x: f32) -> f32 {
    let same = picture;
    return textureSampleGrad(same, vec2(x, 0.5), vec2f(), vec2f(), vec2(1, 0)).r + textureGather(0, same, vec2f()).x;
  }
  @compute @workgroup_size(2) fn main(@builtin(local_invocation_index) i: u32) {
    // The size of a texture is uniform, so a barrier may depend on it.
    for (var k = 0u; k < textureDimensions(canvas).x; k++) {
      if i == k { textureStore(canvas, vec2(i, 0), vec4u(10 * i + 10)); }
      textureBarrier();
    }
    let lit = textureSampleCompareLevel(skies[0], shadows[0], vec3f(1, 0, 0), 0, f32(i));
    let rest = textureLoad(canvas, vec2(1 - i, 0)).r + u32(textureLoad(rows[0], i).r);
    tensorStore(out, i, shade(photo, 0.25) + lit + f32(rest));
  }`;

testOnDawn("images, samplers, texel buffers and tensors are valid WGSL and WebGPU", import.meta, async (device) => {
  for (const checked of [false, true]) {
    await using gpu = await open({ device, checked });
    const descriptor = { format: "r16float", size: [2, 1], mipLevelCount: 2 };
    const [original, image] = [gpu.image({ ...descriptor, data: [1000, 2000] }), gpu.image(descriptor)];
    original.generateMips();
    const texture = device.createTexture({ ...descriptor, usage: 3 });
    original.copyTo(texture);
    image.copyFrom(texture);
    const sky = gpu.image({ format: "depth32float", size: [1, 1], dimension: "cube-array", data: range(6, () => 0.5) });
    gpu.resourceHeap(1).add(sky);
    gpu.samplerHeap(1).add({ compare: "less" });
    const args = {
      photo: { image, sampler: {} },
      canvas: gpu.image({ format: "r8uint", size: [2, 1] }),
      out: gpu.tensor(gpu.buffer("f32", 2), { shape: [2] }),
      rows: [gpu.texelBuffer(gpu.buffer("i16", [100, 200]), "r16sint")],
    };
    gpu.dispatch(await gpu.kernel(EVERYTHING), { args, groups: 1 });
    await assertHolds(args.out, [3121, 3210]);
    await assertHolds(image.createView({ baseMipLevel: 1 }), [1500]);
  }
});
