/** Times Cairn and a baseline in turns, and compares what they computed. */

/** One way of doing a case's work. */
export interface Contender {
  /** Does the work once, and waits for it. */
  run(): Promise<unknown> | unknown;
  /** What all runs so far have computed. It is asked for when each contender has run equally often. */
  result(): Promise<ArrayLike<number>> | ArrayLike<number>;
  /** A run times itself by returning milliseconds, where only a part of it counts. */
  readonly timesItself?: boolean;
}

/** Cairn is to be at least so many times faster, or to take at most so many times as long. */
export type Target = { readonly faster: number } | { readonly atMost: number };

export interface Entry {
  readonly name: string;
  readonly target?: Target;
  /** Makes the contender. What it puts on `stack` is disposed of after the case. */
  make(stack: AsyncDisposableStack): Promise<Contender> | Contender;
  /** The name of an earlier entry to be compared with, in place of the first. */
  readonly against?: string;
  /** It is only there to be compared with, and gets no row. */
  readonly isReference?: boolean;
}

export interface Case {
  readonly name: string;
  /** The first is the baseline. */
  readonly entries: readonly Entry[];
  /** Turns for each contender, and timed runs in a turn. */
  readonly rounds?: number;
  readonly repeats?: number;
  /** The largest difference between results that counts as equal; 0 by default. */
  readonly tolerance?: number;
  /** The others do more work than the baseline, so their results only begin with its results. */
  readonly extendsBaseline?: boolean;
  /** What contenders that time themselves return; milliseconds by default. */
  readonly unit?: string;
}

export interface Measurement {
  readonly case: string;
  readonly entry: string;
  readonly against: string;
  readonly unit: string;
  /** Medians. */
  readonly time: number;
  readonly baseline: number;
  readonly target?: Target;
  readonly met?: boolean;
}

const CHECKED_RUNS = 2;
const WARM_UP_MS = 40;

function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

function meets(target: Target, time: number, baseline: number): boolean {
  return "faster" in target ? baseline / time >= target.faster : time / baseline <= target.atMost;
}

function checkEqual(name: string, actual: ArrayLike<number>, expected: ArrayLike<number>, subject: Case): void {
  const { tolerance = 0, extendsBaseline } = subject;
  if (
    expected.length === 0 || (extendsBaseline ? actual.length <= expected.length : actual.length !== expected.length)
  ) {
    throw new Error(`${name}: ${actual.length} results, but the baseline has ${expected.length}`);
  }
  for (let index = 0; index < expected.length; index++) {
    if (Math.abs(actual[index] - expected[index]) <= tolerance) continue;
    throw new Error(`${name}: result ${index} is ${actual[index]}, but the baseline has ${expected[index]}`);
  }
}

async function checkResults(subject: Case, contenders: readonly Contender[]): Promise<void> {
  let expected: ArrayLike<number> | undefined;
  for (const [index, contender] of contenders.entries()) {
    for (let run = 0; run < CHECKED_RUNS; run++) await contender.run();
    const result = await contender.result();
    if (expected) checkEqual(`${subject.name}, ${subject.entries[index].name}`, result, expected, subject);
    expected ??= result;
  }
}

/** One turn. It starts with the last one's garbage gone, and with runs that wake both cores and are not counted. */
async function timeTurn(contender: Contender, repeats: number): Promise<number[]> {
  (globalThis as { gc?: () => void }).gc?.();
  await new Promise((resolve) => setTimeout(resolve));
  for (const start = performance.now(); performance.now() - start < WARM_UP_MS;) await contender.run();
  const times: number[] = [];
  while (times.length < repeats) {
    const start = performance.now();
    const own = await contender.run();
    times.push(contender.timesItself ? own as number : performance.now() - start);
  }
  return times;
}

export async function measure(subject: Case): Promise<Measurement[]> {
  const { name, entries, rounds = 5, repeats = 3, unit = "ms" } = subject;
  await using stack = new AsyncDisposableStack();
  const contenders: Contender[] = [];
  for (const entry of entries) contenders.push(await entry.make(stack));
  await checkResults(subject, contenders);
  const times = new Map(entries.map((entry) => [entry.name, [] as number[]]));
  for (let round = 0; round < rounds; round++) {
    // Each round starts with another contender, so that none always follows the same one.
    for (const index of entries.map((_, turn) => (round + turn) % entries.length)) {
      times.get(entries[index].name)!.push(...await timeTurn(contenders[index], repeats));
    }
  }
  return entries.slice(1).filter(({ isReference }) => !isReference).map(
    ({ name: entry, target, against = entries[0].name }) => {
      const [time, baseline] = [entry, against].map((contender) => median(times.get(contender)!));
      return { case: name, entry, against, unit, time, baseline, target, met: target && meets(target, time, baseline) };
    },
  );
}
