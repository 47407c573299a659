/** `run --profile`: adds up what `onDispatch` tells, for each kernel. */
import type { DispatchInfo, Kernel, Runtime } from "../runtime/mod.ts";
import { plural } from "../runtime/base/validate.ts";

/** A kernel's dispatches that came about in the same way. */
interface Way extends Pick<DispatchInfo, "origin" | "lowering" | "reason"> {
  dispatches: number;
  jobs: number;
  /** Null if any of them could not be timed. */
  milliseconds: number | null;
}

/** A reason why jobs did not join their kernel's previous dispatch, or a chain. */
interface Separation {
  readonly reason: string;
  readonly dispatches: number;
}

interface KernelProfile extends Pick<Way, "dispatches" | "jobs" | "milliseconds"> {
  /** For chains of several kernels, which cannot be timed apart, all their labels with ` + ` between. */
  readonly kernel: string;
  readonly ways: readonly Way[];
  /** The most frequent first. */
  readonly apart: readonly Separation[];
  readonly unchained: readonly Separation[];
}

/** It is also the field `profile` of `--json`. */
export interface Profile {
  readonly checked: boolean;
  readonly timestamps: boolean;
  /** The whole script, on the host's clock. */
  readonly wallMilliseconds: number;
  readonly kernels: readonly KernelProfile[];
}

/** Reasons name resources, so there can be one for each dispatch. Later ones are not counted, and few are shown. */
const MOST_REASONS = 1000;
const MOST_SHOWN = 3;

/** What a reader of times must know. */
export const CAVEATS = {
  compiling: "A driver may count its own compiling towards a kernel's first dispatch.",
  checked: "Checked mode forces the indexed lowering and adds checks: --unchecked shows real timings.",
} as const;

function plus(sum: number | null, time: number | null | undefined): number | null {
  return sum === null || time === null || time === undefined ? null : sum + time;
}

class Reasons {
  readonly #counts = new Map<string, number>();

  add(reason: string | undefined): void {
    if (!reason || !this.#counts.has(reason) && this.#counts.size === MOST_REASONS) return;
    this.#counts.set(reason, (this.#counts.get(reason) ?? 0) + 1);
  }

  sorted(): Separation[] {
    return Array.from(this.#counts, ([reason, dispatches]) => ({ reason, dispatches }))
      .sort((a, b) => b.dispatches - a.dispatches);
  }
}

/** The dispatches of one kernel, or of the chains of one set of kernels. */
interface Tally {
  readonly label: string;
  readonly ways: Map<string, Way>;
  readonly apart: Reasons;
  readonly unchained: Reasons;
}

export function labelOf({ kernel, kernels }: DispatchInfo): string {
  return Array.from(kernels?.keys() ?? [kernel], ({ label }) => label).join(" + ");
}

export class Profiler {
  readonly #numbers = new Map<Kernel, number>();
  /** By the numbers of their kernels. */
  readonly #tallies = new Map<string, Tally>();
  /** Settles once all times so far have been added. */
  #timed: Promise<unknown> | undefined;

  #tallyOf(info: DispatchInfo): Tally {
    const numbers = this.#numbers;
    const key = Array.from(
      info.kernels?.keys() ?? [info.kernel],
      (kernel) => numbers.get(kernel) ?? numbers.set(kernel, numbers.size).get(kernel),
    ).sort().join();
    const tally = this.#tallies.get(key) ??
      { label: labelOf(info), ways: new Map(), apart: new Reasons(), unchained: new Reasons() };
    this.#tallies.set(key, tally);
    return tally;
  }

  add(info: DispatchInfo): void {
    const [{ origin, lowering, reason, jobs, time }, { ways, apart, unchained }] = [info, this.#tallyOf(info)];
    apart.add(info.apart);
    unchained.add(info.unchained);
    const key = `${origin} ${reason}`;
    const way = ways.get(key) ?? { origin, lowering, reason, dispatches: 0, jobs: 0, milliseconds: time ? 0 : null };
    ways.set(key, way);
    way.dispatches++;
    way.jobs += jobs;
    if (!time) return;
    this.#timed = Promise.all([this.#timed, time.then((ms) => way.milliseconds = plus(way.milliseconds, ms))])
      .then(() => {});
  }

  async finish(gpu: Runtime, wallMilliseconds: number): Promise<Profile> {
    await this.#timed;
    const kernels = Array.from(this.#tallies.values(), (tally): KernelProfile => {
      const ways = [...tally.ways.values()];
      const sum = (field: "dispatches" | "jobs"): number => ways.reduce((sum, way) => sum + way[field], 0);
      return {
        kernel: tally.label,
        milliseconds: ways.map((way) => way.milliseconds).reduce(plus),
        dispatches: sum("dispatches"),
        jobs: sum("jobs"),
        ways,
        apart: tally.apart.sorted(),
        unchained: tally.unchained.sorted(),
      };
    }).sort((a, b) => (b.milliseconds ?? 0) - (a.milliseconds ?? 0));
    return { checked: gpu.checked, timestamps: gpu.device.features.has("timestamp-query"), wallMilliseconds, kernels };
  }
}

function explain({ origin, lowering, reason, dispatches, jobs }: Way): string {
  if (origin === "merged") return `${lowering}: ${jobs} independent dispatches were merged into ${dispatches}`;
  return `${lowering}: ${reason}${origin === "generated" ? `; at most ${plural(jobs, "job")}` : ""}`;
}

function figures({ milliseconds, dispatches, jobs }: Way | KernelProfile): string[] {
  return [milliseconds?.toFixed(3) ?? "-", String(dispatches), String(jobs)];
}

function separations(title: string, reasons: readonly Separation[]): string[] {
  const lines = reasons.slice(0, MOST_SHOWN).map(({ reason, dispatches }) => `  ${dispatches} × ${reason}`);
  const rest = reasons.length > MOST_SHOWN ? ["  and others, which --json lists"] : [];
  return lines.length > 0 ? [title, ...lines, ...rest] : [];
}

export function formatProfile({ checked, timestamps, wallMilliseconds, kernels }: Profile): string {
  const rows = kernels.flatMap((profile) => {
    const { kernel, ways } = profile;
    if (ways.length === 1) return [[kernel, ...figures(profile), explain(ways[0])]];
    return [[kernel, ...figures(profile), ""], ...ways.map((way) => ["", ...figures(way), explain(way)])];
  });
  rows.unshift(["kernel", "GPU ms", "dispatches", "jobs", "lowering"]);
  const widths = rows[0].map((_, column) => rows.reduce((most, row) => Math.max(most, row[column].length), 0));
  const lines = rows.map(([kernel, ...rest]) =>
    [kernel.padEnd(widths[0]), ...rest.map((cell, at) => at < 3 ? cell.padStart(widths[at + 1]) : cell)].join("  ")
  );
  return [
    ...kernels.length > 0 ? lines.map((line) => line.trimEnd()) : ["No kernel was dispatched."],
    ...kernels.flatMap(({ kernel, apart, unchained }) => [
      ...separations(`What kept dispatches of '${kernel}' apart:`, apart),
      ...separations(`What kept '${kernel}' from joining a chain:`, unchained),
    ]),
    `The whole script took ${wallMilliseconds.toFixed(0)} ms, with parsing, compiling and transfers.`,
    timestamps ? CAVEATS.compiling : "This device has no timestamp queries, so kernels cannot be timed one by one.",
    ...checked ? [CAVEATS.checked] : [],
  ].join("\n");
}
