import { ARGUMENT, ARGUMENT_WORDS, isSmallUniform, RECORD, takesValue, wordsOf } from "../compiler/abi.ts";
import { evaluate, type Facts } from "../compiler/analyses/terms.ts";
import type { Allocation } from "../memory/allocation.ts";
import type { Notebook } from "../memory/notebook.ts";
import type { EncodedJob } from "./encoded_job.ts";
import type { Footprint, Touch } from "./footprint.ts";

/** What the host knows of a job as it is issued, which bounds the job's loops. */
export class JobFacts implements Facts {
  readonly #onNote: (allocation: Allocation) => void;
  readonly #notebook: Notebook;
  #job!: EncodedJob;
  #footprint!: Footprint;

  /** `onNote` hears of each allocation whose note a bound rests on. */
  constructor(notebook: Notebook, onNote: (allocation: Allocation) => void) {
    this.#onNote = onNote;
    this.#notebook = notebook;
  }

  /** The most loop iterations of one invocation of `job`. */
  iterationsOf(job: EncodedJob, footprint: Footprint): number {
    const { iterations } = job.kernel;
    if (iterations.kind === "interval") return iterations.interval[1];
    this.#job = job;
    this.#footprint = footprint;
    return evaluate(iterations, this)[1];
  }

  groups(axis: number): number | undefined {
    return this.#job.indirect ? undefined : this.#job.words[RECORD.groups + axis];
  }

  #touchOf(port: number): Touch | undefined {
    const { touches, unbounded } = this.#footprint;
    return unbounded.some((it) => it.port === port) ? undefined : touches.find((it) => it.port === port);
  }

  bytes(port: number): number | undefined {
    return this.#touchOf(port)?.size;
  }

  /** The words of a binding that came with the job. */
  #carried(port: number): Uint32Array | undefined {
    const { kernel: { lowered }, words, extras } = this.#job;
    const [binding, at] = [lowered.analysis.bindings[port], lowered.layout.offsets[port]];
    const { from, type } = binding;
    const taken = (source: Uint32Array, start: number): Uint32Array =>
      source.subarray(start, start + wordsOf(type.size));
    if (typeof from === "object") {
      return from.source === "pushData" ? taken(words, RECORD.push + from.pushOffset / 4) : undefined;
    }
    if (!takesValue(binding) || words[at + ARGUMENT.serial] !== 0) return undefined;
    return isSmallUniform(binding) ? taken(words, at + ARGUMENT_WORDS) : taken(extras, words[at + ARGUMENT.address]);
  }

  words(port: number, offset?: number): ArrayLike<number> | undefined {
    const touch = this.#touchOf(port);
    const all = touch ? this.#notebook.words(touch) : this.#carried(port);
    if (touch && all) this.#onNote(touch.allocation);
    return offset === undefined || !all ? all : offset / 4 < all.length ? [all[offset / 4]] : undefined;
  }
}
