import assert from "node:assert/strict";
import { decode } from "fast-png";
import { scratch, succeed } from "./tools/support.js";
import { Session } from "../dsl/session.ts";
import { assertBuffer } from "../testing.ts";
import { path } from "./cli/support.js";
import { range } from "./support/gpu.js";

for (const name of ["optimiser.ts", "frontier_search.ts", "image_pipeline.ts", "conjugate_gradient.ts"]) {
  Deno.test(`examples/${name} checks itself against the CPU, with no permission`, async () => {
    const args = ["run", "--no-prompt", import.meta.resolve(`../examples/${name}`)];
    const output = await succeed(Deno.execPath(), args);
    assert.match(output, /match the CPU/);
    if (name === "image_pipeline.ts") assert.ok(Number(/^8000 jobs .* became (\d+) dispatches/.exec(output)[1]) <= 16);
    if (name === "conjugate_gradient.ts") assert.match(output, /^601 jobs and 100 copies became 1 dispatch/);
  });
}

/** Runs an example script in `session`, and gives a function from its names to its buffers. */
async function runExample(session, name, set) {
  const file = path(`examples/${name}`);
  await session.run(Deno.readTextFileSync(file), { file, set });
  return (buffer) => session.get(buffer).get();
}

Deno.test("examples/kmeans.cairn finds the clusters that the CPU does, in as many rounds", async () => {
  const rows = Deno.readTextFileSync(path("examples/points.csv")).trim().split("\n").slice(2);
  const points = rows.map((row) => row.split(",").map(Number));
  for (const k of [4, 7]) {
    let [centres, cluster, before, rounds] = [points.slice(0, k), [], undefined, 0];
    for (; `${cluster}` !== before; rounds++) {
      before = `${cluster}`;
      const distances = points.map(([x, y]) => centres.map(([cx, cy]) => Math.hypot(x - cx, y - cy)));
      cluster = distances.map((row) => row.indexOf(Math.min(...row)));
      const groups = range(k).map((centre) => points.filter((_, index) => cluster[index] === centre));
      centres = groups.map((own) =>
        [0, 1].map((axis) => own.reduce((sum, point) => sum + point[axis] / own.length, 0))
      );
    }
    await using session = new Session({ print() {} });
    const buffer = await runExample(session, "kmeans.cairn", { k });
    await assertBuffer(buffer("cluster"), cluster);
    await assertBuffer(buffer("centres"), centres, { absolute: 1e-5 });
    await assertBuffer(buffer("rounds"), [rounds]);
  }
});

Deno.test("examples/conjugate_gradient.cairn stops early, at the solution that Gauss-Seidel gives", async () => {
  const n = 13;
  await using session = new Session({ print() {} });
  const buffer = await runExample(session, "conjugate_gradient.cairn", { n });
  const [b, x] = [await buffer("b").read(), new Float64Array(n * n)];
  const at = (row, column) => Math.min(row, column) < 0 || Math.max(row, column) >= n ? 0 : x[row * n + column];
  for (let sweep = 0; sweep < 1000; sweep++) {
    for (let i = 0; i < n * n; i++) {
      const [row, column] = [Math.floor(i / n), i % n];
      x[i] = (b[i] + at(row - 1, column) + at(row + 1, column) + at(row, column - 1) + at(row, column + 1)) / 4;
    }
  }
  await assertBuffer(buffer("x"), x, { relative: 1e-4 });
  const [{ steps }] = await buffer("state").read();
  assert.ok(steps > n && steps < 4 * n, `${steps} steps`);
});

/** Runs an example that checks itself and saves a picture, and gives what it printed and the picture. */
async function drawnBy(name) {
  using folder = scratch();
  const file = `${folder.path}/picture.png`;
  const args = ["run", "--allow-read", `--allow-write=${folder.path}`, path(`examples/${name}`), file];
  return { output: await succeed(Deno.execPath(), args), ...decode(Deno.readFileSync(file)) };
}

Deno.test("examples/particles_png.ts draws what Cairn has computed, and saves it", async () => {
  const { output, width } = await drawnBy("particles_png.ts");
  assert.match(output, /match the CPU/);
  assert.equal(width, 512);
});

Deno.test("examples/contact_sheet.ts agrees with the CPU, and saves the sheet", async () => {
  const { width, height, data } = await drawnBy("contact_sheet.ts");
  assert.deepEqual([width, height], [624, 312]);
  assert.ok(new Set(new Uint32Array(data.slice().buffer)).size > 1000, "the sheet has many colours");
});
