/** `@cairn/gpu/data`, on real files. */
import assert from "node:assert/strict";
import { pathToFileURL } from "node:url";
import { decode, encode } from "fast-png";
import { DataError, loadBuffer, loadImage, save } from "../../data.ts";
import { runScript, Runtime, UsageError } from "../../mod.ts";
import { assertHolds, gpuTest, range } from "../support/gpu.js";
import { scratch } from "../tools/support.js";
import { PARTICLES, refuses, typeOf } from "./support.js";

/** An array of `shape` that counts from 0, laid out as NumPy's description of the format says. */
function npy(shape) {
  const text = `{'descr': '<f4', 'fortran_order': False, 'shape': (${shape.join(", ")},), }`.padEnd(117) + "\n";
  const data = Float32Array.from(range(shape.reduce((count, length) => count * length)));
  return Uint8Array.of(0x93, ...new TextEncoder().encode(`NUMPY\x01\0\x76\0${text}`), ...new Uint8Array(data.buffer));
}

const shapeIn = (path) => /'shape': (\(.*?\))/.exec(Deno.readTextFileSync(path))[1];

gpuTest("a buffer is loaded by column or as structs, and saved as it was when save was called", async (gpu) => {
  using folder = scratch({ "sales.csv": "name;price\na;1,5\nb;2,25\n", "p.txt": JSON.stringify(PARTICLES) });
  const prices = await loadBuffer(gpu, `${folder.path}/sales.csv`, "f32", { column: "price" });
  assert.deepEqual([prices.label, await prices.read()], ["sales.csv", Float32Array.of(1.5, 2.25)]);
  const options = { format: "json", label: "mine" };
  const particles = await loadBuffer(gpu, pathToFileURL(`${folder.path}/p.txt`), typeOf("Particle"), options);
  assert.deepEqual([particles.label, await particles.read()], ["mine", PARTICLES]);
  const saving = save(prices, `${folder.path}/out.csv`, { header: false });
  prices.write([0, 0]);
  await saving;
  assert.equal(Deno.readTextFileSync(`${folder.path}/out.csv`), "1.5\n2.25\n");
});

gpuTest("a PNG gives an image its size and depth, and is saved as it came", async (gpu) => {
  using folder = scratch();
  for (const [Samples, depth, format] of [[Uint8Array, 8, "rgba8unorm"], [Uint16Array, 16, "rgba16unorm"]]) {
    const data = Samples.of(1, 2, 3, 4, 250, 251, 252, 2 ** depth - 1);
    Deno.writeFileSync(`${folder.path}/in.png`, encode({ width: 1, height: 2, depth, data }));
    const image = await loadImage(gpu, `${folder.path}/in.png`, { mipLevelCount: "all" });
    assert.deepEqual([image.format, image.size(), image.mipLevelCount], [format, [1, 2, 1], 2]);
    await save(image, `${folder.path}/out.png`);
    assert.deepEqual([...decode(Deno.readFileSync(`${folder.path}/out.png`)).data], [...data]);
  }
});

gpuTest("an array gives an image its size, and must have the shape of one that has a size", async (gpu) => {
  using folder = scratch();
  const path = `${folder.path}/a.npy`;
  const load = (shape, options) => {
    Deno.writeFileSync(path, npy(shape));
    return loadImage(gpu, path, options);
  };
  const described = ({ format, dimension, width, height, depthOrArrayLayers }) =>
    `${dimension} ${format} ${[width, height, depthOrArrayLayers]}`;
  assert.equal(described(await load([2, 3])), "2d r32float 3,2,1");
  assert.equal(described(await load([2, 3, 1])), "2d r32float 3,2,1");
  assert.equal(described(await load([2, 3, 4])), "2d rgba32float 3,2,1");
  assert.equal(described(await load([2, 3, 4], { format: "r16float" })), "2d-array r16float 4,3,2");
  await assert.rejects(load([2, 2, 5]), /give a format/);
  for (const options of [{}, { format: "rgba32float", size: [2, 1] }]) {
    await assertHolds(await load([1, 2, 3], options), [0, 1, 2, 1, 3, 4, 5, 1]);
  }
  await refuses(load([1, 2, 3], { format: "rgba8unorm" }), /from 0 to 1, or the format rgba8uint/);
  const wanted = { format: "rg32float", size: [3, 2] };
  for (const shape of [[2, 3, 2], [6, 2], [12], [1, 2, 3, 2]]) await assertHolds(await load(shape, wanted), range(12));
  for (const shape of [[3, 2, 2], [2, 2, 2], [3, 4], [10]]) await refuses(load(shape, wanted), /has the shape/);
  await refuses(load([3, 2], { format: "r32float", size: [3, 2] }), /\(3, 2\), but \(2, 3\) is needed.*swap/s);
});

gpuTest("images and tensors save their own shape, from TypeScript and from a script alike", async (gpu) => {
  using folder = scratch();
  const m = gpu.buffer("f32", range(6));
  const cases = [
    ["(2, 3)", gpu.image({ format: "r32float", size: [3, 2] }), "image r: r32float[3, 2]"],
    ["(5, 2, 3, 4)", gpu.image({ format: "rgba8unorm", size: [3, 2, 5] }), "image r: rgba8unorm[3, 2, 5]"],
    ["(3, 3)", gpu.image({ format: "rg11b10ufloat", size: [3] }), "image r: rg11b10ufloat[3]"],
    ["(6, 4)", gpu.texelBuffer(m, "rgba8uint"), 'let r = texelBuffer(m, "rgba8uint")'],
    ["(3, 2)", gpu.tensor(m, { shape: [2, 3] }).transpose(), "let r = tensor(m, shape: [3, 2], strides: [1, 3])"],
  ];
  for (const [shape, resource, declaration] of cases) {
    await save(resource, `${folder.path}/ts.npy`);
    assert.equal(shapeIn(`${folder.path}/ts.npy`), shape);
    const text = `buffer m: f32[6] = series(0)\n${declaration}\nexpect r == file("ts.npy")\nsave r "script.npy"`;
    await runScript(text, { runtime: gpu, file: `${folder.path}/t.cairn` });
    assert.deepEqual(Deno.readFileSync(`${folder.path}/script.npy`), Deno.readFileSync(`${folder.path}/ts.npy`));
  }
  const wrong = `buffer m: f32[6]
    let t = tensor(m, shape: [2, 3])
    expect error "shape (3, 2)" { expect t == file("ts.npy") }
    expect error "shape (3, 2)" { t = file("ts.npy") }
    image own: r32float[] = file("ts.npy")
    expect own[1, 2] == 5`;
  await runScript(wrong, { runtime: gpu, file: `${folder.path}/t.cairn` });
});

Deno.test("a doubt about a file reaches the runtime's onWarning, and a script's once", async () => {
  using folder = scratch({ "a.csv": "0,1,2\n0.5,1.5,2.5\n" });
  const warnings = [];
  const onWarning = (warning) => warnings.push(String(warning));
  await using gpu = await Runtime.create({ onWarning });
  await loadBuffer(gpu, `${folder.path}/a.csv`, "vec3f");
  const [text, file] = ['for i in 0..3 { buffer x: vec3f[] = file("a.csv") }', `${folder.path}/t.cairn`];
  await runScript(text, { runtime: gpu, file });
  await runScript(text, { onWarning, file });
  assert.equal(warnings.length, 3);
  for (const warning of warnings) assert.match(warning, /a\.csv:1:1: warning: .*header/);
});

gpuTest("what cannot be loaded or saved is refused, and an old file stays", async (gpu) => {
  using folder = scratch({ "a.csv": "x\n1\nabc\n", "old.png": "old" });
  const [path, x] = [`${folder.path}/a.csv`, gpu.buffer("f32", 2)];
  await refuses(loadBuffer(gpu, path, "f32"), /a\.csv:3:1: .*not a number/);
  await refuses(loadBuffer(gpu, `${folder.path}/none.csv`, "f32"), /cannot read .*no such file/);
  await refuses(loadImage(gpu, path, { format: "r32float", footer: 1 }), /give a size/);
  await refuses(save(x, `${folder.path}/none/x.npy`), /cannot write .*folder does not exist/);
  await refuses(save(x, `${folder.path}/old.png`), /no width/);
  assert.equal(Deno.readTextFileSync(`${folder.path}/old.png`), "old");
  await assert.rejects(loadBuffer(gpu, path, "u8"), DataError);
  await assert.rejects(loadBuffer(gpu, path, "f32", { colum: 0 }), /did you mean 'column'/);
  const misuses = [
    () => loadBuffer(path, "f32"),
    () => loadBuffer(gpu, path),
    () => loadBuffer(gpu, new URL("https://example.com/a.csv"), "f32"),
    () => loadImage(gpu, path, null),
    () => save(path, x),
    () => save(x.slice(0, 0), path),
  ];
  for (const misuse of misuses) await assert.rejects(misuse, UsageError);
});
