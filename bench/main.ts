/** `./dev bench [WORD…]` runs the cases whose names have one of the words, or all, and prints a Markdown table. */
import { type Case, measure, type Measurement } from "./harness.ts";
import { largeKernels } from "./large_kernels.ts";
import { largeTransfer, smallBuffers } from "./memory.ts";
import { sequences } from "./sequences.ts";
import { dependentChain, roundTrips, smallJobs } from "./small_jobs.ts";

const CASES: readonly Case[] = [
  smallJobs,
  sequences,
  dependentChain,
  roundTrips,
  ...largeKernels,
  smallBuffers,
  largeTransfer,
];

function row({ case: name, entry, against, time, baseline, target, met }: Measurement): string {
  const ratio = baseline / time >= 2
    ? `${(baseline / time).toPrecision(3)}× faster`
    : `${(time / baseline).toFixed(2)}×`;
  const goal = !target
    ? ""
    : `${"faster" in target ? `${target.faster}× faster` : `≤ ${target.atMost}×`}${met ? "" : " MISSED"}`;
  return `| ${[`${name}: ${entry}`, time.toFixed(1), `${against}: ${baseline.toFixed(1)}`, ratio, goal].join(" | ")} |`;
}

console.log("| work | ms | against | ratio | target |\n| --- | --- | --- | --- | --- |");
for (const one of CASES.filter(({ name }) => Deno.args.length === 0 || Deno.args.some((word) => name.includes(word)))) {
  for (const measurement of await measure(one)) console.log(row(measurement));
}
