/** The same WGSL, texels and coordinates go through Cairn and through the device's own textures and samplers. */
import { formatInfo, IMAGE_FORMATS } from "../../../../mod.ts";
import { open, range } from "../../../support/gpu.js";
import { chooser } from "../../../support/random.js";
import { assertClose, nativeDevice, nativeKernel, twins, uniform } from "./native.js";

const PROBES = 64;
/** What docs/images.md states, for components between -1 and 1. */
const TOLERANCE = { load: 1e-6, srgb: 4e-3, filtered: 0.02 };
const MODES = ["clamp-to-edge", "repeat", "mirror-repeat"];
const FILTERS = ["nearest", "linear"];
const SIZES = {
  "1d": [13],
  "2d": [13, 6],
  "2d-array": [5, 9, 3],
  "3d": [6, 5, 9],
  "cube": [6, 6, 6],
  "cube-array": [4, 4, 12],
};

/** A kernel that evaluates `calls` on each probe: `p` is a point, `layer` an index, and `q` more numbers. */
function probing(type, calls, sampler, scalar = "f32") {
  return `
    @group(0) @binding(0) var<storage, read_write> out: array<vec4<${scalar}>>;
    @group(0) @binding(1) var<storage> probes: array<vec4f>;
    @group(0) @binding(2) var t: ${type};
    ${sampler ? `@group(0) @binding(3) var s: ${sampler};` : ""}
    @compute @workgroup_size(${PROBES}) fn main(@builtin(local_invocation_index) i: u32) {
      let p = probes[2 * i].xyz;
      let layer = i32(probes[2 * i].w);
      let q = probes[2 * i + 1];
      ${calls.map((call, index) => `out[${index * PROBES} + i] = vec4<${scalar}>(${call});`).join("\n")}
    }`;
}

/** Registers a test whose `compare` runs the kernel both ways. */
function againstNative(name, seed, [type, calls, sampler, scalar = "f32"], body, options) {
  Deno.test(name, async () => {
    using device = await nativeDevice();
    await using gpu = await open({ device, ...options });
    const random = chooser(seed);
    const code = probing(type, calls, sampler, scalar);
    const [kernel, native] = [await gpu.kernel(code), nativeKernel(device, code)];
    const pending = [];
    const compare = ({ image, view }, descriptor, probe, tolerance) => {
      const probes = Float32Array.from(range(PROBES, probe).flat());
      const out = gpu.buffer(scalar, 4 * PROBES * calls.length);
      const args = { out, probes: gpu.buffer(probes), t: image, ...descriptor && { s: descriptor } };
      gpu.dispatch(kernel, { args, groups: 1 });
      const blank = new { f32: Float32Array, u32: Uint32Array, i32: Int32Array }[scalar](out.length);
      const bindings = [blank, probes, view, ...descriptor ? [device.createSampler(descriptor)] : []];
      pending.push({ out, bindings, tolerance, what: `${image.format} ${JSON.stringify(descriptor)}` });
    };
    body({ random, compare, make: (descriptor) => twins(gpu, random, descriptor) });
    for (const { out, bindings, tolerance, what } of pending) {
      assertClose(await out.read(), await native(bindings, 1), tolerance, what);
    }
  });
}

function randomSampler(random, index) {
  return {
    addressModeU: MODES[index % 3],
    addressModeV: random.pick(MODES),
    addressModeW: random.pick(MODES),
    magFilter: FILTERS[index & 1],
    minFilter: FILTERS[index >> 1 & 1],
    mipmapFilter: FILTERS[index >> 2 & 1],
    ...random.chance(0.3) && { lodMinClamp: 0.25, lodMaxClamp: 1.75 },
  };
}

/** Off the boundaries between levels, where implementations may round either way. */
function randomProbe(random, layers) {
  const coordinate = () => (random.below(41) - 15 + uniform(random, 0.3, 0.7)) / 11;
  const lod = random.below(5) - 1 + random.pick([0.2, 0.35, 0.7]);
  return [...range(3, coordinate), random.below(layers + 2) - 1, lod, uniform(random, 0, 1), 0, 0];
}

const WGSL = {
  "1d": { at: "i32(p.x)" },
  "2d": { at: "vec2i(p.xy)", point: "p.xy", offset: ", vec2(-3, 2)" },
  "2d-array": { at: "vec2u(p.xy), layer", point: "p.xy, layer", offset: ", vec2(7, -8)" },
  "3d": { at: "vec3i(p)", point: "p", offset: ", vec3(1, -2, 3)" },
  "cube": { point: "p - 0.5", offset: "" },
  "cube-array": { point: "p - 0.5, u32(max(layer, 0))", offset: "" },
};

function typeOf(dimension, scalar) {
  const shape = dimension.replace("-", "_");
  return scalar === "depth" ? `texture_depth_${shape}` : `texture_${shape}<${scalar}>`;
}

function described(format, dimension) {
  return { format, dimension, size: SIZES[dimension], mipLevelCount: dimension === "1d" ? 1 : "all" };
}

function formatsOf(scalar) {
  return IMAGE_FORMATS.filter((format) => formatInfo(format).scalar === scalar && format !== "depth32float");
}

for (const [dimension, { at }] of Object.entries(WGSL).filter(([, { at }]) => at)) {
  for (const scalar of ["f32", "u32", "i32"]) {
    // lavapipe takes the level of a size query from one invocation, so it is the same for all.
    const size = `textureDimensions(t, i32(probes[1].x))${{ "1d": ", 0, 0", "3d": "" }[dimension] ?? ", 0"}`;
    const layers = dimension === "2d-array" ? "textureNumLayers(t)" : "0";
    const calls = [`textureLoad(t, ${at}, i32(q.x))`, `vec4u(${size}, textureNumLevels(t) + 100 * ${layers})`];
    const kernel = [typeOf(dimension, scalar), calls, undefined, scalar];
    againstNative(
      `every ${scalar} format loads as a ${dimension} texture does`,
      1,
      kernel,
      ({ random, make, compare }) => {
        for (const format of formatsOf(scalar).reverse()) {
          const pair = make(described(format, dimension));
          const probe = () => {
            const level = random.below(pair.image.mipLevelCount);
            const [x, y, z] = pair.image.size(level).map(random.below);
            return [x, y, z, z, level, 0, 0, 0];
          };
          compare(pair, undefined, probe, scalar !== "f32" ? 0 : TOLERANCE[format.includes("srgb") ? "srgb" : "load"]);
        }
      },
      { checked: scalar === "i32" },
    );
  }
}

for (const [dimension, { point, offset }] of Object.entries(WGSL).filter(([, { point }]) => point)) {
  const layers = dimension === "cube-array" ? 2 : SIZES[dimension][2] ?? 1;
  const sampled = [typeOf(dimension, "f32"), [`textureSampleLevel(t, s, ${point}, q.x${offset})`], "sampler"];
  againstNative(`every format, filter and address mode samples a ${dimension} texture`, 2, sampled, (test) => {
    // The widest formats come first, so that the kernel is compiled again only a few times.
    formatsOf("f32").reverse().forEach((format, index) => {
      const pair = test.make(described(format, dimension));
      for (const turn of [7 + 3 * index, index]) {
        test.compare(
          pair,
          randomSampler(test.random, turn),
          () => randomProbe(test.random, layers),
          TOLERANCE.filtered,
        );
      }
    });
  }, { checked: dimension === "2d-array" });

  const delta = (vector) => `${vector}.${/^2d/.test(dimension) ? "xy" : "xyz"} * q.y`;
  const gradients = `${delta("vec3f(0.9, 0, 0)")}, ${delta("vec3f(0, 0.05, 0)")}`;
  const graded = [sampled[0], [`textureSampleGrad(t, s, ${point}, ${gradients}${offset})`], "sampler"];
  againstNative(`gradients choose the level of a ${dimension} texture`, 3, graded, ({ random, make, compare }) => {
    const sampler = { magFilter: "linear", minFilter: "linear", mipmapFilter: "linear" };
    // On a cube, towards the centre of a face: elsewhere implementations approximate the projection differently.
    const probe = () => randomProbe(random, layers).with(0, 0.45).with(1, 0.55).with(2, 1.4);
    // Implementations approximate the logarithm too.
    compare(make(described("rgba16float", dimension)), sampler, probe, 0.1);
  });
  if (dimension === "3d") continue;

  const gathered = [sampled[0], [1, 3].map((part) => `textureGather(${part}, t, s, ${point}${offset})`), "sampler"];
  againstNative(`a ${dimension} texture is gathered`, 4, gathered, ({ random, make, compare }) => {
    ["rg16float", "bgra8unorm", "rgba8unorm"].forEach((format, index) => {
      compare(
        make(described(format, dimension)),
        randomSampler(random, index),
        () => randomProbe(random, layers),
        4e-3,
      );
    });
  });

  const calls = ["SampleCompareLevel", "GatherCompare"].map((name) => `texture${name}(t, s, ${point}, q.y${offset})`);
  againstNative(`a ${dimension} depth texture is compared`, 5, [
    typeOf(dimension, "depth"),
    calls,
    "sampler_comparison",
  ], (
    { random, make, compare },
  ) => {
    const pair = make({ ...described("depth32float", dimension), mipLevelCount: 1 });
    const functions = ["less", "greater-equal", "never", "equal", "less-equal", "greater", "not-equal", "always"];
    functions.forEach((name, index) => {
      const sampler = { ...randomSampler(random, 3 * index + 3), lodMinClamp: 0, compare: name };
      compare(pair, sampler, () => randomProbe(random, layers), TOLERANCE.filtered);
    });
  });
}

const DEPTH_CALLS = [
  "textureSampleLevel(t, s, p.xy, i32(q.x))",
  "textureGather(t, s, p.xy)",
  "textureLoad(t, vec2u(abs(p.xy) * 2), 0)",
];
againstNative("depth is read without comparing", 6, ["texture_depth_2d", DEPTH_CALLS, "sampler"], (test) => {
  test.compare(test.make(described("depth32float", "2d")), {}, () => randomProbe(test.random, 1), TOLERANCE.load);
});

const BASE = ["texture_2d<f32>", ["textureSampleBaseClampToEdge(t, s, p.xy)"], "sampler"];
againstNative("the base level is sampled without wrapping", 7, BASE, ({ random, make, compare }) => {
  const sampler = { magFilter: "linear", addressModeU: "repeat", addressModeV: "repeat" };
  compare(make(described("rgba8unorm", "2d")), sampler, () => randomProbe(random, 1), TOLERANCE.filtered);
});

const ROW = ["texture_1d<f32>", ["textureSampleLevel(t, s, p.x, 0.0)"], "sampler"];
againstNative("every filter and address mode samples a 1d texture", 8, ROW, ({ random, make, compare }) => {
  const pair = make(described("rg8snorm", "1d"));
  for (const index of range(6)) {
    const sampler = { ...randomSampler(random, index), lodMinClamp: 0 };
    compare(pair, sampler, () => randomProbe(random, 1), TOLERANCE.filtered);
  }
});
