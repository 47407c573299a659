import { RECORD } from "../compiler/abi.ts";
import { addressAt } from "../model/descriptor.ts";
import type { Terms } from "../model/formulas.ts";
import type { EncodedJob } from "./encoded_job.ts";

/** A job's record, as the mapping formulas read it. */
export class JobTerms implements Terms {
  readonly #words: Uint32Array;
  readonly #varying: ReadonlySet<number> | undefined;

  /** `varying` are the words of the record that the GPU will replace. */
  constructor({ words }: EncodedJob, varying: ReadonlySet<number> | undefined) {
    this.#words = words;
    this.#varying = varying;
  }

  push(offset: number): number | undefined {
    const at = RECORD.push + (offset >> 2);
    return this.#varying?.has(at) ? undefined : this.#words[at];
  }

  record(): number | undefined {
    return this.#varying?.has(RECORD.shaderRecord) ? undefined : addressAt(this.#words, RECORD.shaderRecord);
  }
}
