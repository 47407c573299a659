import type { Memory } from "../memory/memory.ts";
import { Coverage } from "./coverage.ts";
import type { EncodedJob } from "./encoded_job.ts";
import type { Footprint } from "./footprint.ts";
import { JobList } from "./job_list.ts";

/** Jobs of one kernel and shape that do not depend on each other, with what each can touch. */
export class JobGroup {
  readonly list: JobList;
  readonly footprint: (index: number) => Footprint;
  #coverage: Coverage | undefined;

  constructor(list: JobList, footprint: (index: number) => Footprint, coverage?: Coverage) {
    this.list = list;
    this.footprint = footprint;
    this.#coverage = coverage;
  }

  get count(): number {
    return this.list.count;
  }

  job(index: number): EncodedJob {
    return this.list.job(index);
  }

  coverage(memory: Memory): Coverage {
    if (this.#coverage) return this.#coverage;
    const coverage = new Coverage(memory, this.list.kernel);
    for (let index = 0; index < this.list.count; index++) coverage.add(this.footprint(index));
    return this.#coverage = coverage;
  }

  halves(): JobGroup[] {
    const { count } = this.list;
    const all = Int32Array.from({ length: count }, (_, index) => index);
    return [all.subarray(0, count >> 1), all.subarray(count >> 1)].map((indices) =>
      new JobGroup(this.list.pick(indices), (index) => this.footprint(indices[index]))
    );
  }
}

export function loneGroup(job: EncodedJob, footprint: Footprint): JobGroup {
  const list = new JobList(job.kernel, job.shape);
  list.add(job);
  return new JobGroup(list, () => footprint);
}
