/** Sampling: many small images, where Cairn gains, and one large one, where the device's own sampler does. */
import type { Case, Entry } from "./harness.ts";
import { Plain } from "./plain.ts";
import { open } from "./workload.ts";

interface Picture {
  readonly size: [number, number];
  readonly data: Uint8Array<ArrayBuffer>;
}

const IMAGES = 2_000;
const THUMBNAIL = 8;
const LARGE = 1024;
const LINEAR = { magFilter: "linear", minFilter: "linear" } as const;
/** A device may filter with 8-bit weights, and so be a few steps off. */
const TOLERANCE = 3;

function picture(width: number, height: number, seed: number): Picture {
  return { size: [width, height], data: new Uint8Array(4 * width * height).map((_, at) => at * 7 + seed * 13) };
}

function smallPictures(): Picture[] {
  return Array.from({ length: IMAGES }, (_, index) => picture(9 + index * 7919 % 24, 9 + index * 104729 % 23, index));
}

/** Scales one image to `side` × `side` packed texels of `out`. */
function scaling(side: number): string {
  return `
    @group(0) @binding(0) var image: texture_2d<f32>;
    @group(0) @binding(1) var linear: sampler;
    @group(0) @binding(2) var<storage, read_write> out: array<u32>;
    @compute @workgroup_size(8, 8) fn main(@builtin(global_invocation_id) id: vec3u) {
      let color = textureSampleLevel(image, linear, (vec2f(id.xy) + 0.5) / ${side}, 0.0);
      out[id.y * ${side} + id.x] = pack4x8unorm(color);
    }`;
}

function plainScaling(pictures: () => Picture[], side: number): Entry["make"] {
  return async (stack) => {
    const plain = await Plain.open(stack);
    const { device } = plain;
    const [all, size] = [pictures(), 4 * side * side];
    const pipeline = plain.pipeline(scaling(side));
    const [sampler, out] = [device.createSampler(LINEAR), plain.buffer(new Uint32Array(all.length * side * side))];
    const bindGroups = all.map((one, index) => {
      const usage = GPUTextureUsage.TEXTURE_BINDING | GPUTextureUsage.COPY_DST;
      const texture = device.createTexture({ format: "rgba8unorm", size: one.size, usage });
      device.queue.writeTexture({ texture }, one.data, { bytesPerRow: 4 * one.size[0] }, one.size);
      const resources = [texture.createView(), sampler, { buffer: out, offset: index * size, size }];
      const entries = resources.map((resource, binding) => ({ binding, resource }));
      return device.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries });
    });
    const encode = (pass: GPUComputePassEncoder): void => {
      for (const bindGroup of bindGroups) {
        pass.setBindGroup(0, bindGroup);
        pass.dispatchWorkgroups(side / 8, side / 8);
      }
    };
    return {
      run: () => plain.finish(plain.pass(pipeline, encode)),
      result: async () => new Uint8Array(await plain.read([out])),
    };
  };
}

function cairnScaling(pictures: () => Picture[], side: number): Entry["make"] {
  return async (stack) => {
    const gpu = await open(stack);
    const [all, texels] = [pictures(), side * side];
    const mappings = [{ name: "linear", source: "constantOffset", embeddedSampler: LINEAR } as const];
    const kernel = await gpu.kernel(scaling(side), { mappings });
    const out = gpu.buffer("u32", all.length * texels);
    const jobs = all.map((one, index) => ({
      args: {
        image: gpu.image({ format: "rgba8unorm", ...one }),
        out: out.slice(index * texels, (index + 1) * texels),
      },
      threads: [side, side],
    }));
    const batch = gpu.batch(kernel, jobs);
    return {
      run() {
        batch.run();
        return gpu.finish();
      },
      result: () => out.readBytes(),
    };
  };
}

const largePicture = (): Picture[] => [picture(1500, 1500, 1)];

export const images: Case[] = [
  {
    name: "thumbnails of 2,000 images of mixed sizes",
    entries: [
      { name: "plain WebGPU", make: plainScaling(smallPictures, THUMBNAIL) },
      { name: "prepared batch", make: cairnScaling(smallPictures, THUMBNAIL), target: { faster: 5 } },
    ],
    tolerance: TOLERANCE,
  },
  {
    name: "bilinear scaling of an image to 1024 × 1024",
    entries: [
      { name: "native sampler", make: plainScaling(largePicture, LARGE) },
      { name: "Cairn's sampler", make: cairnScaling(largePicture, LARGE) },
    ],
    tolerance: TOLERANCE,
  },
];
