/** The device's own textures and samplers, as the oracle. */
import assert from "node:assert/strict";
import { encodeTexels, formatInfo } from "../../../../mod.ts";
import { defaultDevice, range } from "../../../support/gpu.js";

/** Formats that WebGPU has only with a feature that this device may lack. Their texels are given to it as floats. */
const OPTIONAL = /16[us]norm/;

export function nativeDevice() {
  return defaultDevice({ requiredFeatures: ["float32-filterable", "bgra8unorm-storage"] });
}

export function uniform(random, least, most) {
  return least + random.below(1 << 20) / (1 << 20) * (most - least);
}

/** Random bytes, but for floats random values, so that none is infinite or NaN. */
function randomBytes(random, format, texels) {
  const { bytes, channels } = formatInfo(format);
  if (!format.includes("float")) return Uint8Array.from(range(texels * bytes, () => random.below(256)));
  const least = /ufloat|depth/.test(format) ? 0 : -1;
  return encodeTexels(format, range(texels * channels, () => uniform(random, least, 1)));
}

function floatsOf16(format, bytes) {
  const signed = format.includes("snorm");
  const stored = new (signed ? Int16Array : Uint16Array)(bytes.buffer);
  return Float32Array.from(stored, (value) => signed ? Math.max(value / 32767, -1) : value / 65535);
}

/** Depth cannot be uploaded, so it is drawn. */
function drawDepth(device, texture, level, [width, , layers], bytes) {
  const module = device.createShaderModule({
    code: `
      @group(0) @binding(0) var<storage> depths: array<f32>;
      @vertex fn corner(@builtin(vertex_index) i: u32) -> @builtin(position) vec4f {
        return vec4f(f32(i & 1) * 4 - 1, f32(i >> 1) * 4 - 1, 0, 1);
      }
      @fragment fn depth(@builtin(position) p: vec4f) -> @builtin(frag_depth) f32 {
        return depths[u32(p.y) * ${width} + u32(p.x)];
      }`,
  });
  const depthStencil = { format: "depth32float", depthWriteEnabled: true, depthCompare: "always" };
  const stages = { vertex: { module }, fragment: { module, targets: [] } };
  const pipeline = device.createRenderPipeline({ layout: "auto", ...stages, depthStencil });
  const size = bytes.length / layers;
  for (let layer = 0; layer < layers; layer++) {
    const buffer = bufferOf(device, bytes.slice(layer * size, (layer + 1) * size));
    const view = texture.createView({ dimension: "2d", baseMipLevel: level, mipLevelCount: 1, baseArrayLayer: layer });
    const encoder = device.createCommandEncoder();
    const depthStencilAttachment = { view, depthLoadOp: "clear", depthClearValue: 0, depthStoreOp: "store" };
    const pass = encoder.beginRenderPass({ colorAttachments: [], depthStencilAttachment });
    pass.setPipeline(pipeline);
    pass.setBindGroup(0, bindGroupOf(device, pipeline, [{ buffer }]));
    pass.draw(3);
    pass.end();
    device.queue.submit([encoder.finish()]);
  }
}

export function emptyTexture(device, image, usage, format = image.format) {
  const { dimension, mipLevelCount } = image;
  const kind = dimension === "1d" || dimension === "3d" ? dimension : "2d";
  return device.createTexture({ format, size: image.size(), dimension: kind, mipLevelCount, usage });
}

/** An image and a texture with the same random texels in every level. */
export function twins(gpu, random, descriptor) {
  const { device } = gpu;
  const image = gpu.image(descriptor);
  const isDepth = image.format === "depth32float";
  const format = image.format.replace(OPTIONAL, "32float");
  const { TEXTURE_BINDING, COPY_SRC, COPY_DST, RENDER_ATTACHMENT } = GPUTextureUsage;
  const usage = TEXTURE_BINDING | COPY_SRC | (isDepth ? RENDER_ATTACHMENT : COPY_DST);
  const texture = emptyTexture(device, image, usage, format);
  const levels = range(image.mipLevelCount, (mipLevel) => {
    const size = image.size(mipLevel);
    const bytes = randomBytes(random, image.format, size[0] * size[1] * size[2]);
    image.write(bytes, mipLevel);
    const data = format === image.format ? bytes : floatsOf16(image.format, bytes);
    const layout = { bytesPerRow: size[0] * formatInfo(format).bytes, rowsPerImage: size[1] };
    if (isDepth) drawDepth(device, texture, mipLevel, size, bytes);
    else device.queue.writeTexture({ texture, mipLevel }, data, layout, size);
    return bytes;
  });
  return { image, texture, levels, view: texture.createView({ dimension: image.dimension }) };
}

function bufferOf(device, data) {
  const { STORAGE, COPY_SRC, COPY_DST } = GPUBufferUsage;
  const buffer = device.createBuffer({ size: data.byteLength, usage: STORAGE | COPY_SRC | COPY_DST });
  device.queue.writeBuffer(buffer, 0, data);
  return buffer;
}

function bindGroupOf(device, pipeline, resources) {
  const entries = resources.map((resource, binding) => ({ binding, resource }));
  return device.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries });
}

/**
 * Compiles `code` for plain WebGPU. The result runs it on bindings in order, of which typed arrays become buffers, and
 * returns the first buffer's contents afterwards.
 */
export function nativeKernel(device, code) {
  const pipeline = device.createComputePipeline({
    layout: "auto",
    compute: { module: device.createShaderModule({ code }) },
  });
  return async (bindings, groups) => {
    device.pushErrorScope("validation");
    const resources = bindings.map((item) => ArrayBuffer.isView(item) ? { buffer: bufferOf(device, item) } : item);
    const { buffer } = resources[0];
    const copy = device.createBuffer({ size: buffer.size, usage: GPUBufferUsage.MAP_READ | GPUBufferUsage.COPY_DST });
    const encoder = device.createCommandEncoder();
    const pass = encoder.beginComputePass();
    pass.setPipeline(pipeline);
    pass.setBindGroup(0, bindGroupOf(device, pipeline, resources));
    pass.dispatchWorkgroups(groups);
    pass.end();
    encoder.copyBufferToBuffer(buffer, 0, copy, 0, buffer.size);
    device.queue.submit([encoder.finish()]);
    assert.equal((await device.popErrorScope())?.message, undefined, code);
    await copy.mapAsync(GPUMapMode.READ);
    const result = new bindings[0].constructor(copy.getMappedRange().slice(0));
    copy.destroy();
    return result;
  };
}

export function assertClose(actual, expected, tolerance, what) {
  assert.equal(actual.length, expected.length, what);
  const at = actual.findIndex((value, index) => !(Math.abs(value - expected[index]) <= tolerance));
  assert.equal(at, -1, `${what}: item ${at} is ${actual[at]}, not ${expected[at]}`);
}
