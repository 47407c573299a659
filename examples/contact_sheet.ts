/**
 * A contact sheet of images of mixed sizes and formats, made in one dispatch. Plain WebGPU would need a bind group and
 * a dispatch for each image. The sheet is checked against the same filter on the CPU.
 *
 *     deno run --allow-read --allow-write examples/contact_sheet.ts [sheet.png]
 */
import assert from "node:assert/strict";
import { type DeviceImage, type ImageFormat, Runtime } from "@cairn/gpu";
import { save } from "@cairn/gpu/data";

const [COLUMNS, ROWS, CELL, MARGIN] = [6, 3, 104, 5];
const BACKGROUND = [0.012, 0.014, 0.02];
const FORMATS: ImageFormat[] = ["rgba8unorm-srgb", "rgba16float", "rgb10a2unorm", "bgra8unorm", "rg11b10ufloat"];
const SIZES = [[256, 192], [120, 180], [300, 300], [320, 180], [64, 64], [150, 200], [240, 160]];

const SHEET = `
  @heap var pictures: binding_array<texture_2d<f32>>;
  @group(0) @binding(0) var trilinear: sampler;
  @group(0) @binding(1) var sheet: texture_storage_2d<rgba8unorm_srgb, write>;

  @compute @workgroup_size(8, 8) fn main(@builtin(global_invocation_id) id: vec3u) {
    let cell = id.xy / ${CELL};
    let picture = pictures[cell.y * ${COLUMNS} + cell.x];
    let size = vec2f(textureDimensions(picture));
    let scale = max(size.x, size.y) / ${CELL - 2 * MARGIN};
    let offset = vec2f(id.xy % ${CELL}) + 0.5 - ${CELL / 2};
    let color = textureSampleLevel(picture, trilinear, offset * scale / size + 0.5, log2(scale)).rgb;
    let inside = all(abs(offset) < round(size / scale / 2 + 0.01));
    textureStore(sheet, id.xy, vec4f(select(vec3f(${BACKGROUND}), color, inside), 1));
  }`;

/** A shade from 0 to about 1, for a point near the origin. */
type Pattern = (x: number, y: number, seed: number) => number;

function julia(x: number, y: number, seed: number): number {
  const [re, im] = [[-0.8, 0.156], [0.285, 0.01], [-0.4, 0.6], [-0.702, -0.384], [-0.123, 0.745]][seed % 5];
  let step = 0;
  for ([x, y] = [1.3 * x, 1.3 * y]; step < 80 && x * x + y * y < 64; step++) {
    [x, y] = [x * x - y * y + re, 2 * x * y + im];
  }
  return step === 80 ? 1 : Math.sqrt(Math.max(0, step + 1 - Math.log2(Math.log2(x * x + y * y))) / 80);
}

const PATTERNS: Pattern[] = [
  julia,
  (x, y, seed) => 0.5 + 0.45 * Math.sin(6 * Math.log(Math.hypot(x, y) + 0.02) + (2 + seed % 4) * Math.atan2(y, x)),
  (x, y, seed) => 0.45 + 0.22 * (Math.sin(3 * x + 2 * Math.sin(4 * y + seed)) + Math.cos(4 * y + 2 * Math.sin(3 * x))),
  (x, y, seed) => 0.5 + 0.2 * (Math.cos(16 * Math.hypot(x - 0.5, y)) + Math.cos((9 + seed) * Math.hypot(x + 0.5, y))),
];

const PALETTES = [
  [[0, 0, 0.03], [0.2, 0.01, 0.25], [0.9, 0.15, 0.08], [1, 0.9, 0.4]],
  [[0, 0.01, 0.04], [0, 0.12, 0.35], [0.05, 0.65, 0.6], [0.9, 1, 0.85]],
  [[0.02, 0, 0.06], [0.1, 0.08, 0.55], [0.85, 0.25, 0.5], [1, 0.85, 0.75]],
];

function paint(gpu: Runtime, index: number): DeviceImage {
  const [format, [width, height]] = [FORMATS[index % FORMATS.length], SIZES[index % SIZES.length]];
  const palette = PALETTES[(index + Math.floor(index / COLUMNS)) % PALETTES.length];
  const data = Array.from({ length: width * height }, (_, at) => {
    const [x, y] = [at % width - width / 2, Math.floor(at / width) - height / 2].map((p) =>
      2 * p / Math.min(width, height)
    );
    const shade = 2.999 * Math.min(1, PATTERNS[index % PATTERNS.length](x, y, index));
    const [from, to] = palette.slice(Math.floor(shade));
    const rgb = from.map((value, channel) => value + (to[channel] - value) * (shade % 1));
    return format === "rg11b10ufloat" ? rgb : [...rgb, 1];
  });
  const image = gpu.image({ format, size: [width, height], mipLevelCount: "all", data, label: `picture ${index}` });
  image.generateMips();
  return image;
}

/** What the kernel gives for a channel of the pixel at (x, y) in the cell of `image`. */
async function onCpu(image: DeviceImage): Promise<(x: number, y: number, channel: number) => number> {
  const levels = await Promise.all(Array.from({ length: image.mipLevelCount }, (_, level) => image.read(level)));
  const channels = levels[0].length / (image.width * image.height);
  const scale = Math.max(image.width, image.height) / (CELL - 2 * MARGIN);
  const between = (at: number, value: (index: number) => number): number =>
    value(Math.floor(at)) * (1 - at + Math.floor(at)) + value(Math.floor(at) + 1) * (at - Math.floor(at));
  const clamp = (index: number, size: number): number => Math.min(Math.max(index, 0), size - 1);
  return (x, y, channel) => {
    const [dx, dy] = [x + 0.5 - CELL / 2, y + 0.5 - CELL / 2];
    const fits = (offset: number, size: number): boolean => Math.abs(offset) < Math.round(size / scale / 2 + 0.01);
    if (!fits(dx, image.width) || !fits(dy, image.height)) return BACKGROUND[channel];
    return between(Math.max(0, Math.log2(scale)), (level) => {
      const [width, height] = image.size(level);
      const texel = (i: number, j: number): number =>
        levels[level][(clamp(j, height) * width + clamp(i, width)) * channels + channel];
      const [u, v] = [dx * scale / image.width + 0.5, dy * scale / image.height + 0.5];
      return between(v * height - 0.5, (j) => between(u * width - 0.5, (i) => texel(i, j)));
    });
  };
}

await using gpu = await Runtime.create();
const pictures = Array.from({ length: COLUMNS * ROWS }, (_, index) => paint(gpu, index));
const heap = gpu.resourceHeap(pictures.length);
for (const picture of pictures) heap.add(picture);

const [width, height] = [COLUMNS * CELL, ROWS * CELL];
const sheet = gpu.image({ format: "rgba8unorm-srgb", size: [width, height] });
const trilinear = gpu.sampler({ magFilter: "linear", minFilter: "linear", mipmapFilter: "linear" });
gpu.dispatch(await gpu.kernel(SHEET), { args: { trilinear, sheet }, threads: [width, height] });

const expected = await Promise.all(pictures.map(onCpu));
(await sheet.read()).forEach((value, at) => {
  const [x, y, channel] = [(at >> 2) % width, Math.floor((at >> 2) / width), at & 3];
  const cell = expected[Math.floor(y / CELL) * COLUMNS + Math.floor(x / CELL)];
  // Near white, a step of 8-bit sRGB is 0.009.
  const close = channel === 3 || Math.abs(value - cell(x % CELL, y % CELL, channel)) < 0.006;
  if (!close) assert.fail(`the pixel at (${x}, ${y}) differs from the CPU's`);
});
console.log(`${pictures.length} images in ${FORMATS.length} formats made a ${width} × ${height} sheet, as on the CPU`);

const [path] = Deno.args;
if (path) await save(sheet, path);
