import assert from "node:assert/strict";
import { seriesOf } from "../../cli/report/series.ts";
import { summarise } from "../../cli/report/summary.ts";
import { dataType } from "../../mod.ts";
import { gpuTest, range } from "../support/gpu.js";
import { scratch } from "../tools/support.js";
import { cairnIn, pageOf, recorded, sectionOf, textOf } from "./support.js";

/** The text of each buffer's entry. */
function entriesIn(page) {
  return sectionOf(page, "Values").split("<details>")[0].split('<div class="values">').slice(1).map(textOf);
}

/** What 200 columns of the `length` values that `valueAt` gives should hold. */
function columnsOf(length, valueAt) {
  const columns = range(200, () => ({ low: Infinity, high: -Infinity, nans: 0, above: 0, below: 0 }));
  for (let index = 0; index < length; index++) {
    const [value, column] = [valueAt(index), columns[Math.floor(index * 200 / length)]];
    if (!Number.isFinite(value)) column[Number.isNaN(value) ? "nans" : value > 0 ? "above" : "below"]++;
    else Object.assign(column, { low: Math.min(column.low, value), high: Math.max(column.high, value) });
  }
  return columns;
}

gpuTest("columns hold every value of a buffer that is read in pieces, in any order of axes", async (gpu) => {
  const data = Float32Array.from({ length: 1_320_000 }, (_, at) => at % 97 ? at % 1013 - at / 7 : (at % 3 - 1) / 0);
  const bytes = gpu.buffer(data).as("u8");
  const [f32, items] = ["f32", "array<vec3f, 3>"].map((name) => dataType(name).layout);
  const axes = (...pairs) => pairs.map(([count, step]) => ({ count, stride: 4 * step }));
  const cases = [
    [[...seriesOf(items, axes([110_000, 12]))][2], 330_000, (at) => data[4 * at + 2]],
    [
      ...seriesOf(f32, axes([300, 1], [1100, 1200]), "", 20),
      330_000,
      (at) => data[5 + (at / 1100 | 0) + at % 1100 * 1200],
    ],
    [...seriesOf(f32, axes([2, 0], [1000, 1319], [3, 0])), 6000, (at) => data[(at / 3 | 0) % 1000 * 1319]],
  ];
  const summaries = await summarise(bytes, cases.map(([series]) => series));
  cases.forEach(([, length, valueAt], at) => {
    assert.deepEqual(summaries[at].columns.map((column) => ({ ...column })), columnsOf(length, valueAt));
  });
});

Deno.test("each kind of buffer has its range and its NaNs, without its padding", async () => {
  await using gpu = await recorded();
  const kernel = await gpu.kernel(`struct S { n: atomic<u32>, m: mat2x3f, tail: array<i32> }
    @group(0) @binding(0) var<storage, read_write> s: S;
    @compute @workgroup_size(1) fn main() { s.tail[0] = 1; }`);
  const add = (label, ...args) => gpu.buffer(...args, { label });
  add("padded", "vec3f", new Uint8Array(Float32Array.of(1, 2, 3, NaN, 1, 2, NaN, 1e9).buffer));
  add("half", Float16Array.of(0.1, Infinity, -Infinity, -2, NaN));
  add("bytes", Int8Array.of(-128, 0, 0, 0, 127));
  add("big", BigInt64Array.from(range(5), (at) => 2n ** 63n - 1n - BigInt(at)));
  add("wide", Float64Array.of(-1.7e308, 0, 0, 0, 1.7e308));
  add("lost", new Float32Array(300).fill(NaN));
  add("flat", new Uint16Array(300).fill(7));
  add("none", "f32", 0);
  add("one", Float32Array.of(-Infinity));
  add("s", kernel.type("S"), [{ n: 3, m: [[1, 2, 3], [4, 5, 6]], tail: range(50_000, (at) => -at) }]);
  gpu.importBuffer(gpu.device.createBuffer({ size: 4, usage: GPUBufferUsage.STORAGE }), "f32", { label: "shut" });
  const page = await pageOf(gpu);
  const entries = entriesIn(page);
  assert.match(entries.pop(), /^shut f32\[1\] Not read: .*COPY_SRC/);
  assert.deepEqual(entries, [
    "padded vec3f[2] 1 NaN .x all 1 .y all 2 .z 3 where finite 1 NaN",
    "half f16[5] -2 to 0.1 1 NaN 1 × inf 1 × -inf",
    "bytes i8[5] -128 to 127",
    "big i64[5] 9223372036854775803 to 9223372036854775807",
    "wide f64[5] -1.7e+308 to 1.7e+308 no NaN",
    "lost f32[300] no finite value 300 NaN",
    "flat u16[300] all 7",
    "none f32[0] It is empty.",
    "one f32[1] no NaN 1 × -inf -inf",
    "s S[1] no NaN .n 3 .m[…][…] 1 to 6 .tail[…] -49999 to 0",
  ]);
  const paths = Array.from(page.matchAll(/class="(\w+)" d="(.*?)"/g), ([, kind, steps]) => ({ kind, steps }));
  assert.deepEqual(paths.filter(({ steps }) => /NaN|Infinity/.test(steps)), []);
  const heights = paths.filter(({ kind }) => kind === "dots").map(({ steps }) => steps.match(/\d+(?=v)/g).map(Number));
  assert.deepEqual(heights.slice(5, 7), [[14, 32, 50, 68, 86], [86, 50, 50, 50, 14]], "big and wide fill the height");
});

Deno.test("among hundreds of buffers, those with NaNs or a name of their own get plots", async () => {
  await using gpu = await recorded();
  for (const at of range(400)) gpu.buffer(Float32Array.of(at, at === 390 ? NaN : 0), { label: `b[${at}]` });
  gpu.buffer("u32", 2, { label: "total" });
  const page = await pageOf(gpu);
  const labels = entriesIn(page).map((entry) => entry.split(" ")[0]);
  assert.deepEqual(labels, [...range(30, (at) => `b[${at}]`), "b[390]", "total"]);
  assert.match(textOf(sectionOf(page, "Values")), /b\[329\] f32\[2\] 0 to 329 no NaN Left out: 69 more buffers\.$/);
});

Deno.test("named slices and tensors are shown, but not those of freed buffers", async () => {
  using folder = scratch({
    "a.cairn": `buffer x: f32[24] = series(0, 1)
      buffer gone: f32[4]
      let part = x[4..10]
      let odd = tensor(x[2..24], shape: [2, 3], strides: [2, 4], offset: 1)
      let endless = tensor(x, shape: [1000000, 1000000], strides: [0, 0])
      let stale = gone[0..2]
      free gone`,
  });
  const { code, stderr } = await cairnIn(folder, "run", "a.cairn", "--report", "out.html");
  assert.equal(code, 0, stderr);
  assert.deepEqual(entriesIn(Deno.readTextFileSync(`${folder.path}/out.html`)), [
    "x f32[24] 0 to 23 no NaN",
    "part f32[6] view of x 4 to 9 no NaN",
    "odd f32[2, 3] tensor of x 3 to 13 no NaN",
    "endless f32[1000000, 1000000] tensor of x Not read: it repeats its buffer's values too often.",
  ]);
});
