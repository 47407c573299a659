/**
 * `./dev bench [--chart FILE.svg] [WORD…]` runs the cases whose names have one of the words, or all of them, and prints
 * a Markdown table. It fails if results differ; a missed target is marked.
 */
import { parseArgs } from "node:util";
import { chains } from "./chains.ts";
import { chart } from "./chart.ts";
import { compiling, compilingChecks } from "./compiling.ts";
import { type Case, measure, type Measurement } from "./harness.ts";
import { images } from "./images.ts";
import { items, runOnce } from "./items.ts";
import { checkedKernels, largeKernels } from "./large_kernels.ts";
import { largeTransfer, reservedMemory, smallBuffers } from "./memory.ts";
import { wholeProcess } from "./process.ts";
import { scaling } from "./scaling.ts";
import { indirectLoop, sequences } from "./sequences.ts";
import { roundTrips, smallJobs } from "./small_jobs.ts";

const AGAINST_WEBGPU = [
  ...items,
  smallJobs,
  sequences,
  ...chains,
  roundTrips,
  ...largeKernels,
  ...images,
  largeTransfer,
  smallBuffers,
];
const CASES: readonly Case[] = [
  ...wholeProcess,
  compiling,
  compilingChecks,
  ...scaling,
  runOnce,
  indirectLoop,
  reservedMemory,
  ...checkedKernels,
  ...AGAINST_WEBGPU,
];

function row({ case: name, entry, against, unit, time, baseline, target, met }: Measurement): string {
  const ratio = unit === "ms" && baseline / time >= 2
    ? `${(baseline / time).toPrecision(3)}× faster`
    : `${(time / baseline).toFixed(2)}×`;
  const goal = !target ? "" : "faster" in target ? `${target.faster}× faster` : `≤ ${target.atMost}×`;
  const cells = [`${name}: ${entry}`, `${time.toFixed(1)} ${unit}`, `${baseline.toFixed(1)} (${against})`, ratio];
  return `| ${cells.join(" | ")} | ${goal}${met === false ? ", missed" : ""} |`;
}

const { values, positionals: words } = parseArgs({
  args: Deno.args,
  options: { chart: { type: "string" } },
  allowPositionals: true,
});
const chosen = CASES.filter(({ name }) => words.length === 0 || words.some((word) => name.includes(word)));
if (chosen.length === 0) {
  throw new Error(`no case has such a name; there are: ${CASES.map(({ name }) => name).join("; ")}`);
}

const charted: Measurement[] = [];
console.log("| work | median | against | ratio | target |\n| --- | --- | --- | --- | --- |");
for (const subject of chosen) {
  for (const measurement of await measure(subject)) {
    console.log(row(measurement));
    if (AGAINST_WEBGPU.includes(subject) && measurement.against === subject.entries[0].name) charted.push(measurement);
  }
}
if (values.chart) await Deno.writeTextFile(values.chart, chart(charted));
