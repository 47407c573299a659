/**
 * Takes 2,000 images of different sizes through two blur passes, a threshold and a shared histogram. The loop is written
 * image by image, with temporaries and a read for each; Cairn finds the few dispatches that it amounts to.
 */
import { Runtime } from "@cairn/gpu";

const IMAGES = 2000;
const LEVEL = 128;

const MAIN = "@compute @workgroup_size(8, 8) fn main(@builtin(global_invocation_id) id: vec3u)";
const FILTER = `
  @group(0) @binding(0) var source: texture_2d<u32>;
  @group(0) @binding(1) var result: texture_storage_2d<r8uint, write>;`;

const BLUR = `${FILTER}
  @group(0) @binding(2) var<uniform> along: vec2i;
  fn tap(at: vec2i) -> vec4u {
    return textureLoad(source, clamp(at, vec2(0), vec2i(textureDimensions(source)) - 1), 0);
  }
  ${MAIN} {
    if any(id.xy >= textureDimensions(source)) { return; }
    let at = vec2i(id.xy);
    textureStore(result, at, (tap(at - along) + 2 * tap(at) + tap(at + along)) / 4);
  }`;

const THRESHOLD = `${FILTER}
  ${MAIN} {
    if any(id.xy >= textureDimensions(source)) { return; }
    let value = textureLoad(source, id.xy, 0).r;
    textureStore(result, id.xy, vec4(select(0, value, value >= ${LEVEL})));
  }`;

const COUNT = `
  @group(0) @binding(0) var source: texture_2d<u32>;
  @group(0) @binding(1) var<storage, read_write> bins: array<atomic<u32>, 256>;
  ${MAIN} {
    if all(id.xy < textureDimensions(source)) { atomicAdd(&bins[textureLoad(source, id.xy, 0).r], 1); }
  }`;

interface Picture {
  readonly size: [number, number];
  readonly data: Uint8Array;
}

const pictures = Array.from({ length: IMAGES }, (_, n): Picture => {
  const [width, height] = [8 + n * 7 % 33, 8 + n * 11 % 25];
  return { size: [width, height], data: new Uint8Array(width * height).map((_, at) => at * at * 7 + n * 13) };
});

let [jobs, dispatches] = [0, 0];
await using gpu = await Runtime.create({
  onDispatch(info): void {
    jobs += info.jobs;
    dispatches++;
  },
});
const [blur, threshold, count] = await Promise.all([BLUR, THRESHOLD, COUNT].map((source) => gpu.kernel(source)));
const bins = gpu.buffer("u32", 256);

const masks = await Promise.all(pictures.map(({ size, data }) => {
  using image = gpu.image({ format: "r8uint", size, data });
  using across = gpu.image({ format: "r8uint", size });
  using blurred = gpu.image({ format: "r8uint", size });
  using mask = gpu.image({ format: "r8uint", size });
  gpu.dispatch(blur, { args: { source: image, result: across, along: [1, 0] }, threads: size });
  gpu.dispatch(blur, { args: { source: across, result: blurred, along: [0, 1] }, threads: size });
  gpu.dispatch(threshold, { args: { source: blurred, result: mask }, threads: size });
  gpu.dispatch(count, { args: { source: mask, bins }, threads: size });
  return mask.read();
}));
const histogram = await bins.read();

function blurOnCpu({ size, data }: Picture, dx: number, dy: number): Picture {
  const [width, height] = size;
  const tap = (at: number, step: number): number => {
    const x = Math.max(0, Math.min(width - 1, at % width + step * dx));
    const y = Math.max(0, Math.min(height - 1, Math.floor(at / width) + step * dy));
    return data[y * width + x];
  };
  return { size, data: data.map((value, at) => (tap(at, -1) + 2 * value + tap(at, 1)) >> 2) };
}

const expected = new Uint32Array(256);
pictures.forEach((picture, n) => {
  blurOnCpu(blurOnCpu(picture, 1, 0), 0, 1).data.forEach((blurred, at) => {
    const value = blurred >= LEVEL ? blurred : 0;
    expected[value]++;
    if (masks[n][at] !== value) throw new Error(`texel ${at} of image ${n} is ${masks[n][at]}, not ${value}`);
  });
});
if (expected.some((count, bin) => count !== histogram[bin])) throw new Error("the histogram differs from the CPU's");
console.log(`${jobs} jobs on ${IMAGES} images became ${dispatches} dispatches, and the results match the CPU.`);
