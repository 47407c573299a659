import assert from "node:assert/strict";
import { decodeTexels, DisposedError, encodeTexels, IMAGE_FORMATS, imageShape, LimitError } from "../../../../mod.ts";
import { formatInfo, Sampler, UsageError } from "../../../../mod.ts";
import { assertHolds, failure, gpuTest, open, range } from "../../../support/gpu.js";
import { chooser } from "../../../support/random.js";
import { assertClose, emptyTexture, nativeDevice, twins } from "./native.js";

Deno.test("texels encode to known bits", () => {
  const known = [
    ["bgra8unorm", [[1, 0.5, 0, 2]], [0, 128, 255, 255]],
    ["rgba8unorm-srgb", [0.5, 0, 1, 0.5], [188, 0, 255, 128]],
    ["rg8snorm", [-1, 0.5], [0x81, 64]],
    ["r16float", [-2], [0, 0xc0]],
    ["rgb10a2uint", [1, 1, 1, 3], [1, 4, 16, 0xc0]],
    ["rg11b10ufloat", [1, -1, 1], [0xc0, 3, 0, 0x78]],
    ["rgb9e5ufloat", [1, 0, 0], [0, 1, 0, 0x80]],
    ["r16unorm", new Uint16Array([258]), [2, 1]],
  ];
  for (const [format, data, bytes] of known) assert.deepEqual([...encodeTexels(format, data)], bytes, format);
});

Deno.test("what is decoded encodes to the same components in every format", () => {
  const random = chooser(1);
  for (const format of IMAGE_FORMATS) {
    const values = decodeTexels(format, Uint8Array.from(range(1024, () => random.below(256))));
    assert.deepEqual([...decodeTexels(format, encodeTexels(format, values))], [...values], format);
  }
});

Deno.test("wrong images, texels and samplers are refused without a GPU", () => {
  const image = (rest) => () => imageShape({ format: "r8unorm", size: [4, 4], ...rest });
  const sampler = (descriptor) => () => new Sampler(descriptor);
  const refused = [
    [image({ format: "rgba8unrom" }), "did you mean 'rgba8unorm'"],
    [image({ format: "bc7-rgba-unorm" }), "compressed formats"],
    [image({ format: "depth24plus" }), "use depth32float"],
    [image({ format: "nv12" }), "YCbCr"],
    [image({ sampleCount: 4 }), "multisampled"],
    [image({ subsampled: true }), "subsampled images"],
    [sampler({ subsampled: true }), "subsampled samplers"],
    [image({ size: [4, 0] }), "size"],
    [image({ size: 4 }), "list of one to three"],
    [image({ size: [4, 5], dimension: "cube" }), "6 square layers"],
    [image({ mipLevelCount: 4 }), "from 1 to 3"],
    [() => encodeTexels("r8uint", [256]), "from 0 to 255"],
    [() => encodeTexels("rg8unorm", [[1, 2, 3]]), "a list of 2 numbers"],
    [() => encodeTexels("rg8unorm", [1]), "no whole count"],
    [() => encodeTexels("r8unorm", new Uint32Array(1)), "Uint32Array cannot be written"],
    [sampler({ magFilter: "cubic" }), "magFilter"],
    [sampler({ magfilter: "linear" }), "did you mean 'magFilter'"],
    [sampler({ maxAnisotropy: 4 }), "anisotropic"],
    [sampler({ lodMinClamp: 2, lodMaxClamp: 1 }), "lodMaxClamp"],
    [sampler({ borderColor: [1, 2] }), "borderColor"],
    [sampler({ unnormalizedCoordinates: true, addressModeU: "repeat" }), "address modes that clamp"],
    [sampler(null), "a sampler"],
  ];
  for (const [attempt, text] of refused) assert.throws(attempt, failure(UsageError, text));
  assert.throws(image({ size: [40000, 1] }), failure(LimitError, "40000", "32768"));
});

gpuTest("views write and read their own levels and layers", async (gpu) => {
  const cube = gpu.image({
    format: "r8uint",
    size: [3, 3],
    dimension: "cube",
    mipLevelCount: 2,
    data: range(54),
    label: "sky",
  });
  const face = cube.createView({ baseArrayLayer: 4, dimension: "2d" });
  await assertHolds(face, range(9, (index) => 36 + index));
  face.write([7], 1);
  assert.deepEqual([...await cube.readBytes(1)], [0, 0, 0, 0, 7, 0]);
  await assertHolds(face.createView({ baseMipLevel: 1, format: "r8unorm" }), [Math.fround(7 / 255)]);
  await assertHolds(cube, range(54));
  assert.match(Deno.inspect(cube), /^DeviceImage "sky" cube r8uint\[3, 3, 6\] with 2 levels at/);
  assert.equal(Deno.inspect(gpu.sampler({ magFilter: "linear" })), 'Sampler(magFilter: "linear")');

  assert.throws(() => face.write([1, 2]), failure(UsageError, "2 texels", 'level 0 of "sky" has 9'));
  assert.throws(() => cube.createView({ dimension: "3d" }), failure(UsageError, "cannot be viewed as 3d"));
  assert.throws(() => cube.createView({ format: "r32uint" }), failure(UsageError, "differ in size"));
  assert.throws(() => cube.createView({ baseArrayLayer: 6 }), failure(UsageError, "baseArrayLayer"));
  assert.throws(() => gpu.copy(face, cube.createView({ baseMipLevel: 1 })), failure(UsageError, "not side by side"));
  assert.throws(() => face.destroy(), failure(UsageError, "a view"));
  cube.destroy();
  await assert.rejects(face.read(), failure(DisposedError, '"sky" was freed'));
});

gpuTest("mips average the area that each texel covers", async (gpu) => {
  const row = gpu.image({ format: "r32float", size: [5, 1, 2], mipLevelCount: "all", data: range(10, (i) => 5 * i) });
  const list = gpu.commands(() => row.generateMips());
  assert.deepEqual([...await row.read(2)], [0, 0]);
  list.run();
  assertClose(await row.read(1), [4, 16, 29, 41], 1e-5, "level 1");
  assertClose(await row.read(2), [10, 35], 1e-5, "level 2");

  const volume = gpu.image({ format: "r16float", size: [2, 2, 2], dimension: "3d", mipLevelCount: 2, data: range(8) });
  volume.generateMips();
  assert.deepEqual([...await volume.read(1)], [3.5]);

  const data = [[0, 0, 1, 0], [1, 0, 1, 1]];
  const colours = gpu.image({ format: "bgra8unorm-srgb", size: [2, 1], mipLevelCount: 2, data });
  colours.generateMips();
  assert.deepEqual([...await colours.readBytes(1)], [255, 0, 188, 128]);

  assert.throws(() => gpu.batch(() => row.generateMips()), failure(UsageError, "cannot be part of a batch"));
  const counts = gpu.image({ format: "r8uint", size: [2], mipLevelCount: 2 });
  assert.throws(() => counts.generateMips(), failure(UsageError, "integers"));
});

Deno.test("images are copied from and to textures, with all levels and layers", async () => {
  using device = await nativeDevice();
  await using gpu = await open({ device });
  const random = chooser(2);
  const cases = [
    { format: "r8unorm", size: [7, 3, 2], mipLevelCount: 3 },
    { format: "rg8sint", size: [3, 5, 3], dimension: "3d", mipLevelCount: 2 },
    { format: "rgba32float", size: [17, 17], dimension: "cube" },
    { format: "bgra8unorm-srgb", size: [65] },
    { format: "depth32float", size: [5, 4], mipLevelCount: 2 },
  ];
  for (const descriptor of cases) {
    const { image, texture, levels } = twins(gpu, random, descriptor);
    const sources = [texture];
    if (descriptor.format === "depth32float") assert.throws(() => image.copyTo(texture), UsageError);
    else {
      sources.push(emptyTexture(device, image, GPUTextureUsage.COPY_SRC | GPUTextureUsage.COPY_DST));
      image.copyTo(sources[1]);
    }
    for (const source of sources) {
      const copy = gpu.image(descriptor);
      copy.copyFrom(source);
      for (const [level, bytes] of levels.entries()) {
        assert.deepEqual(await copy.readBytes(level), bytes, `${formatInfo(copy.format).name} level ${level}`);
      }
    }
  }
  const image = gpu.image({ format: "r8unorm", size: [2, 2] });
  const [sampled, other] = [["r8unorm", 4], ["r8uint", 1]].map(([format, usage]) =>
    emptyTexture(device, image, usage, format)
  );
  assert.throws(() => image.copyFrom(sampled), failure(UsageError, "COPY_SRC"));
  assert.throws(() => image.copyFrom(other), failure(UsageError, "r8uint[2, 2, 1]"));
  assert.throws(() => image.copyTo({}), failure(UsageError, "GPUTexture"));
});
