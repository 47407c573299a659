/** The dispatches in order with their times, in bounded memory: in a long run, short neighbours share an entry. */
import type { DispatchInfo } from "../../runtime/mod.ts";
import { labelOf } from "../profile.ts";

const MOST_STRETCHES = 2048;
const MOST_CLOSE_UP = 40;

/** What some dispatches come to. */
export interface Work {
  readonly dispatches: number;
  readonly jobs: number;
  /** How many of the dispatches have several jobs. */
  readonly fused: number;
  /** How many are generated, so that their jobs are only an upper bound. */
  readonly generated: number;
  readonly milliseconds: number;
}

const NO_WORK: Work = { dispatches: 0, jobs: 0, fused: 0, generated: 0, milliseconds: 0 };

function plus(a: Work, b: Work): Work {
  return {
    dispatches: a.dispatches + b.dispatches,
    jobs: a.jobs + b.jobs,
    fused: a.fused + b.fused,
    generated: a.generated + b.generated,
    milliseconds: a.milliseconds + b.milliseconds,
  };
}

/** Consecutive dispatches, by lane. A lane is a kernel, or the kernels of a chain. */
export class Stretch {
  readonly lanes = new Map<string, Work>();

  /** `first` is the position of its first dispatch in the run. */
  constructor(readonly first: number) {}

  /** `parts` as one. `laneOf` may put several lanes together. */
  static of(parts: readonly Stretch[], laneOf = (lane: string) => lane): Stretch {
    const sum = new Stretch(parts[0].first);
    for (const { lanes } of parts) for (const [lane, work] of lanes) sum.add(laneOf(lane), work);
    return sum;
  }

  get total(): Work {
    return this.lanes.values().reduce(plus, NO_WORK);
  }

  add(lane: string, work: Work): void {
    this.lanes.set(lane, plus(this.lanes.get(lane) ?? NO_WORK, work));
  }
}

/** What the width of a bar stands for. */
export type Measure = "milliseconds" | "dispatches";

/** Time, where all of it is known and there is any. */
export function measureFor(times: Schedule["times"], total: Work): Measure {
  return times === "known" && total.milliseconds > 0 ? "milliseconds" : "dispatches";
}

/** Puts neighbours together until each group has the `least` size. One that has it alone stays alone. */
export function gathered(stretches: readonly Stretch[], measure: Measure, least: number): Stretch[][] {
  const groups: Stretch[][] = [];
  let size = Infinity;
  for (const stretch of stretches) {
    const own = stretch.total[measure];
    if (size >= least || own >= least) {
      groups.push([]);
      size = 0;
    }
    groups[groups.length - 1].push(stretch);
    size += own;
  }
  return groups;
}

export interface Schedule {
  readonly stretches: readonly Stretch[];
  /** Single dispatches: the longest run of those that the driver had no need to compile, or the end of it. */
  readonly closeUp: readonly Stretch[];
  /** `lost` where the device failed before it gave all times. */
  readonly times: "known" | "unsupported" | "lost";
}

export class Timeline {
  count = 0;
  #stretches: Stretch[] = [];
  #times: Schedule["times"] = "known";
  /** Lanes by their kernels in sorted order, since a chain may start with any of them. */
  readonly #lanes = new Map<string, string>();
  readonly #compiled = new Set<string>();
  #recent: Stretch[] = [];
  #closeUp: Stretch[] = [];
  /** Settles once all dispatches so far have been noted, which each is in its turn when its time is known. */
  #noted: Promise<void> = Promise.resolve();

  add(info: DispatchInfo): void {
    const { jobs, origin, lowering, time } = info;
    const [position, lane] = [this.count++, this.#laneOf(info)];
    this.#noted = this.#noted.then(async () => {
      const milliseconds = await time;
      if (milliseconds === undefined) this.#times = time ? "lost" : "unsupported";
      const [fused, generated] = [Number(jobs > 1), Number(origin === "generated")];
      const dispatch = new Stretch(position);
      dispatch.add(lane, { dispatches: 1, jobs, fused, generated, milliseconds: milliseconds ?? 0 });
      if (this.#stretches.push(dispatch) > MOST_STRETCHES) this.#condense();
      this.#noteRecent(dispatch, `${lowering} ${origin} ${lane}`);
    });
  }

  async finish(): Promise<Schedule> {
    await this.#noted;
    return { stretches: this.#stretches, closeUp: this.#closeUp, times: this.#times };
  }

  #laneOf(info: DispatchInfo): string {
    const label = labelOf(info);
    const key = label.split(" + ").sort().join(" + ");
    return this.#lanes.get(key) ?? (this.#lanes.set(key, label), label);
  }

  /** Of any two groups in a row one has the least size, so about half of the stretches remain at most. */
  #condense(): void {
    const { total } = Stretch.of(this.#stretches);
    const measure = measureFor(this.#times, total);
    const groups = gathered(this.#stretches, measure, 4 * total[measure] / MOST_STRETCHES);
    this.#stretches = groups.map((group) => Stretch.of(group));
  }

  /** The first dispatch of a variant may include its compiling, so it ends the run that could be the close-up. */
  #noteRecent(dispatch: Stretch, variant: string): void {
    if (!this.#compiled.has(variant)) {
      this.#compiled.add(variant);
      this.#recent = [];
    } else if (this.#recent.push(dispatch) > MOST_CLOSE_UP) this.#recent.shift();
    if (this.#recent.length >= this.#closeUp.length) this.#closeUp = this.#recent;
  }
}
