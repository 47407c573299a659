import assert from "node:assert/strict";
import { scheduleSection } from "../../cli/report/schedule.ts";
import { Timeline } from "../../cli/report/timeline.ts";
import { defaultDevice, range } from "../support/gpu.js";
import { scratch } from "../tools/support.js";
import { BUMP, cairnIn, pageOf, recorded, sectionOf, textOf } from "./support.js";

/** The section for dispatches that are each a label, milliseconds and jobs. */
async function drawn(dispatches) {
  const timeline = new Timeline();
  for (const [label, milliseconds, jobs = 1] of dispatches) {
    timeline.add({ kernel: { label }, jobs, origin: "single", lowering: "bound", time: Promise.resolve(milliseconds) });
  }
  return scheduleSection(await timeline.finish(), false).text;
}

/** The bars of the first picture, by lane, in hundredths of the picture. */
function barsIn(section) {
  const lanes = section.split("Close-up")[0].matchAll(/aria-label="(.*?): .*?">(.*?)<\/svg>/gs);
  return Object.fromEntries(Array.from(lanes, ([, lane, bars]) => [
    lane,
    Array.from(
      bars.matchAll(/<rect class="(\w+).*?" x="(.*?)%" width="(.*?)%".*?height="(.*?)%"/gs),
      ([, kind, ...numbers]) => [kind, ...numbers.map(Number)],
    ),
  ]));
}

Deno.test("each dispatch is one bar, as wide as its time, however many jobs it has", async () => {
  const section = await drawn([["a", 1], ["b", 6, 400], ["a", 3]]);
  assert.deepEqual(barsIn(section), {
    a: [["single", 0, 10, 100], ["single", 70, 30, 100]],
    b: [["fused", 10, 60, 100]],
  });
  assert.match(
    textOf(section),
    /^10 ms, 402 jobs in 3 dispatches\..* a 4 ms, 2 dispatches .*dispatch 2: 6 ms, 400 jobs/,
  );
});

Deno.test("100,000 dispatches make a small picture, in which area is time and a slow one stands alone", async () => {
  const section = await drawn(
    range(100_000, (at) => at === 50_000 ? ["slow", 50] : at % 2 ? ["b", 0.003] : ["a", 0.001]),
  );
  assert.ok(section.length < 100_000, `it has ${section.length} characters`);
  const { a, b, slow } = barsIn(section);
  assert.deepEqual(slow, [["single", 40, 20, 100]]);
  const area = (bars) => Math.round(bars.reduce((sum, [, , width, height]) => sum + width * height / 100, 0));
  assert.deepEqual([area(a), area(b)], [20, 60]);
  assert.match(textOf(section), /b 150 ms, 50,000 dispatches .*Close-up of dispatches 99,961 to 100,000/);
});

Deno.test("the kernels that take least time share the last lane", async () => {
  const lanes = Object.keys(barsIn(await drawn(range(20, (at) => [`k${at}`, at + 1]))));
  assert.deepEqual(lanes, [...range(11, (at) => `k${at + 9}`), "9 other kernels"]);
});

Deno.test("without times the bars show only the order, and the page says why", async () => {
  using device = await defaultDevice();
  await using gpu = await recorded({ device, timing: true });
  const idle = await gpu.kernel("@compute @workgroup_size(1) fn idle() {}");
  for (const _ of range(2)) await (gpu.dispatch(idle, { groups: 1 }), gpu.finish());
  const section = sectionOf(await pageOf(gpu), "Schedule");
  assert.deepEqual(barsIn(section), { idle: [["single", 0, 50, 100], ["single", 50, 50, 100]] });
  assert.match(section, /no timestamp queries/);
  assert.doesNotMatch(textOf(section), /\d (µs|ms|s)\b/);
  assert.match(await drawn([["a", 1], ["a", undefined]]), /The device failed.*not times/);
  assert.match(await drawn([["a", 0]]), /too coarse.*not times/);
});

Deno.test("a merged loop and a chain are one bar each, with the device's times", async () => {
  using folder = scratch({
    "a.cairn": `${BUMP}\n${BUMP.replace("bump", "again")}
      buffer x: u32[200]
      for i in 0..200 { dispatch bump(x: x[i..i + 1]) threads(1) }
      print x[0]
      commands both {
        dispatch bump(x) threads(1)
        dispatch again(x) threads(1)
      }
      run both times 100`,
  });
  await cairnIn(folder, "run", "a.cairn", "--report", "out.html");
  const section = sectionOf(Deno.readTextFileSync(`${folder.path}/out.html`), "Schedule");
  const kinds = Object.entries(barsIn(section)).map(([lane, bars]) => [lane, ...bars.map(([kind]) => kind)]);
  assert.deepEqual(kinds, [["bump", "fused"], ["bump + again", "fused"]]);
  const hasTimestamps = (await navigator.gpu.requestAdapter()).features.has("timestamp-query");
  assert.equal(/[\d.]+ (µs|ms|s), 400 jobs in 2 dispatches/.test(section), hasTimestamps);
});
