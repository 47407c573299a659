import assert from "node:assert/strict";
import { decode, encode } from "fast-png";
import { cairn, IMAGE_FORMATS } from "../../mod.ts";
import { assertHolds, gpuTest } from "../support/gpu.js";
import { assertRefusals, errorOf, run, runAmong } from "./support.js";

const png = (width, height, channels, data) => encode({ width, height, channels, data: new Uint8Array(data) });

Deno.test("images of each dimension take lists and patterns, are assigned, printed and freed", async () => {
  const text = `image line: rg8uint[2] = [1, 2, 3, 4]
    image cube: r8sint[1, 1](dimension: "cube") = series(-3)
    image volume: rgba8unorm-srgb[2, 2, 2](dimension: "3d", mipLevelCount: 2) = fill([1, 0, 0, 1])
    for i in 0..2 { image tile[i]: r16float[1 + i, 1] = fill(0.1) }
    commands halve { mips volume }
    run halve
    view(cube, baseArrayLayer: 5) = [9]
    expect tile[1] == [0.1, 0.1]
    print line, cube, tile[1].width
    print view(volume, baseMipLevel: 1), sampler(magFilter: "linear")
    free tile, line
    expect error "freed" { print line }`;
  assert.deepEqual(await run(text), [
    "line = [[1, 2], [3, 4]] cube = [-3, -2, -1, 0, 1, 9] tile[1].width = 2",
    'view(volume, baseMipLevel: 1) = [[1, 0, 0, 1]] sampler(magFilter: "linear")',
  ]);
});

Deno.test("a failed expect names the texel", async () => {
  const { message } = await errorOf(run("image p: rg32float[2, 2]\nexpect p == [0, 0, 0, 0, 0, 7, 0, 0]"));
  assert.match(message, /1 of 4 elements differs.*p\[0, 1\]\[1\] is 0, expected 7/s);
});

Deno.test("texels are reached by index or by coordinates, across layers that have padding and levels", async () => {
  const text = `image p: rg8uint[3, 1, 2](mipLevelCount: 2) = series(0)
    p[1, 0, 1] = [70, 80]
    p[2..4] = [[20, 21], [30, 31]]
    expect p[2, 0, 0] == [20, 21]
    expect p.g > p.r
    print p, p[3].g, p[4][0], p[1..5].r
    image grey: r8unorm[2, 2] = [0, 0.5, 1, 1]
    expect grey[1, 0] == 0.5
    expect grey[1] > 0.49
    expect error "grey[0, 1] is 1, expected < 1" { expect grey[1..] < 1 }
    image colour: bgra8unorm[1] = [0.1, 0.2, 0.3, 1]
    expect colour.b == 0.3`;
  assert.deepEqual(await run(text), [
    "p = [[0, 1], [2, 3], [20, 21], [30, 31], [70, 80], [10, 11]] p[3].g = 31 p[4][0] = 70 p[1..5].r = [2, 20, 30, 70]",
  ]);
});

Deno.test("images are copied to images and buffers, whole or in part, and in recorded commands", () =>
  run(`image a: r8uint[3, 1, 2] = series(1)
    image b: r8uint[] = a
    image c: r8sint[3, 1, 2](mipLevelCount: "all")
    buffer bytes: u8[6]
    commands pass {
      copy a to c
      copy c to bytes
    }
    a[0] = 9
    run pass
    expect b == [1, 2, 3, 4, 5, 6]
    expect bytes == [9, 2, 3, 4, 5, 6]
    copy a[0..4] to a[1, 0, 0]
    expect a == [9, 9, 2, 3, 4, 6]
    run pass
    expect bytes == a
    image f: rg32float[1, 2] = [1, 2, 3, 4]
    buffer v: vec2f[] = f
    expect v == [[1, 2], [3, 4]]`));

Deno.test("tensors and texel buffers are indexed, assigned and copied through their strides and formats", () =>
  run(`buffer m: f32[7] = series(-1)
    let t = tensor(m, shape: [3, 2], strides: [1, 3], offset: 1)
    expect t[2, 0] == 2
    expect t[1..4] == [3, 1, 4]
    buffer turned: f32[] = t
    expect turned == [0, 3, 1, 4, 2, 5]
    t = series(10)
    t[0, 1] = 0
    expect m == [-1, 10, 12, 14, 0, 13, 15]
    buffer words: u32[2]
    let texels = texelBuffer(words, "rgba8uint")
    texels[1] = [1, 0, 0, 2]
    expect words == [0, 0x02000001]`));

Deno.test("a PNG gives its size, keeps its samples in sRGB and integer formats, and is saved as it came", async () => {
  const files = { "in.png": png(2, 1, 3, [255, 128, 0, 1, 2, 3]) };
  for (
    const format of ["rgba8unorm", "bgra8unorm-srgb", "rgba8uint", "rgba32float"]
  ) {
    const text = `image p: ${format}[] = file("in.png")\nsave p "out.png"\nexpect p == file("out.png")\nprint p.width`;
    assert.deepEqual(await runAmong(files, text), ["p.width = 2"]);
    assert.deepEqual([...decode(files["out.png"]).data], [255, 128, 0, 255, 1, 2, 3, 255], format);
  }
});

Deno.test("every format, and a tensor, reads back from the files that it is saved in", async () => {
  const lines = IMAGE_FORMATS.flatMap((format, index) => [
    `image p[${index}]: ${format}[3, 1, 2] = random(seed: 1${format === "rgb10a2uint" ? ", max: 4" : ""})`,
    ...["npy", "bin"].flatMap((kind) => [`save p[${index}] "p.${kind}"`, `expect p[${index}] == file("p.${kind}")`]),
  ]);
  const tensor = `buffer m: f32[4] = series(0)\nsave tensor(m, shape: [2, 2], strides: [1, 2]) "m.json"
    m = file("m.json")\nprint m`;
  assert.deepEqual(await runAmong({}, [...lines, tensor].join("\n")), ["m = [0, 2, 1, 3]"]);
});

Deno.test("the sampler fields of a mapping find the sampler, and bind keeps the two kinds of heap apart", async () => {
  const text = `heap h: resources[1]\nheap first: samplers[1]\nheap s: samplers[3]\nbind s
    image ramp: r32float[2, 1] = [0, 10]\nh[0] = ramp\ns[0] = sampler(magFilter: "linear")\ncopy s[0] to s[2]\ns[0] = null
    buffer out: f32[1]
    kernel k = wgsl """@group(0) @binding(0) var p: combined_texture_2d<f32>;
    @group(0) @binding(1) var<storage, read_write> out: f32;
    @compute @workgroup_size(1) fn main() { out = textureSampleLevel(p, vec2f(0.5), 0.0).r; }""" {
      map p = pushIndex(samplerPushOffset: 4, samplerHeapOffset: slot(1))
    }
    push 4: u32(1)\ndispatch k(out: out) groups(1)\nprint out, s`;
  assert.deepEqual(await run(text), ["out = [5] s = samplers[3]"]);
});

gpuTest("images pass between JavaScript and a template", async (runtime) => {
  const mine = runtime.image({ format: "r32uint", size: [2], data: [1, 2] });
  await using script = await cairn({ runtime })`image own: r32uint[${mine}.width] = [1, 2]
    expect own == ${mine}
    ${mine} = fill(7)`;
  await assertHolds(script.get("own"), [1, 2]);
  await assertHolds(mine, [7, 7]);
});

const PRELUDE = `heap h: resources[1]\nheap s: samplers[1]\nbuffer x: f32[3]\nimage p: r32float[2, 2]
kernel k = wgsl """@group(0) @binding(0) var t: texture_2d<f32>; @group(0) @binding(1) var m: sampler;
@compute @workgroup_size(1) fn main() { _ = textureSampleLevel(t, m, vec2f(), 0.0); }"""\n`;

Deno.test("wrong images, samplers and views are refused without a GPU", () =>
  assertRefusals(
    [
      ["image q: rgba8unrom[1]", "7:10:", "did you mean 'rgba8unorm'"],
      ["image q: bc1-rgba-unorm[4, 4]", "compressed"],
      ["image q: r8unorm[]", "only a PNG"],
      ["image q: r8unorm[0]", "1 or more"],
      ['image q: r8unorm[2, 1](dimension: "cube")', "6 square layers"],
      ["image q: r8unorm[2](mips: 2)", "unknown option 'mips'"],
      ["image q: r8unorm[2] = [0, 255]", "texel 1 has 255", "from 0 to 1"],
      ["image q: r8uint[1] = [256]", "0 to 255"],
      ["image q: r16float[1] = [1e6]", "does not fit"],
      ["image q: rg8uint[2] = [[1, 2]]", "1 texel"],
      ['image q: r8unorm[] = file("rgb.png")', "has 3 channels"],
      ['image q: rgba8unorm[1, 2] = file("rgb.png")', "2 × 1 pixels", "takes 1 × 2"],
      ["image q: r32float[4, 1]\nexpect p == q", "4 × 1"],
      ["mips p", "only one level"],
      ["print view(p, baseMipLevel: 1)", "baseMipLevel"],
      ["print p[4]", "index 4 is out of range", "has 4 elements"],
      ["print p[0, 2]", "7:12: coordinate 2 is out of range", "2 × 2"],
      ["print p[0, 0, 0]", "one index or 2 coordinates, not 3"],
      ["print x[0, 0]", "takes one index, not 2"],
      ["image q: r32float[4, 1]\ncopy p to q", "2 × 2", "4 × 1"],
      ["image q: r8unorm[2, 2]\ncopy p to q", "r32float to r8unorm", "sizes differ"],
      ["image q: r32uint[2, 2] = p", "holds r32float, not r32uint", "copy statement"],
      ["image q: rg8unorm[1]\nq[0].r = 1", "whole texel"],
      ["image q: rg8unorm[1]\nprint q[0].b", "vec2f has no member 'b'"],
      ["copy p to x", "4 elements do not fit"],
      ["copy x to readonly(p)", "read-only"],
      ["h[0] = p[0]", "not the part of the image 'p'"],
      ["free view(p)", "a view"],
      ["h[0] = sampler()", "holds resources, not a sampler"],
      ["s[0] = p", "holds samplers, not the image 'p'"],
      ["copy h[0] to s[0]", "cannot copy resources"],
      ['s[0] = sampler(magFilter: "lineer")', "did you mean 'linear'"],
      ["dispatch k(t: x, m: sampler()) groups(1)", "texture_2d<f32>, and cannot be given the buffer 'x'"],
      ['dispatch k(t: view(p, format: "r32uint"), m: sampler()) groups(1)', "a 2d image of r32uint"],
      ["dispatch k(t: p, m: p) groups(1)", "takes a sampler"],
      ['dispatch k(t: p, m: sampler(compare: "less")) groups(1)', "without compare"],
      ['print texelBuffer(x, "rg32float")', "no whole count"],
      ["print tensor(x, shape: [2, 2])", "reaches 4 elements"],
    ],
    PRELUDE,
    { "rgb.png": png(2, 1, 3, [1, 2, 3, 4, 5, 6]) },
  ));
