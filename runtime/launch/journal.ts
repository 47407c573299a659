/** What the numbers in faults and printed lines stand for. It holds all since the host last looked at the logs. */
import { type CallSite, describeCall } from "../base/call_site.ts";
import { ISSUED, NONE } from "../compiler/abi.ts";
import type { Kernel } from "../kernels/kernel.ts";

/** What the number in a job's record counts. */
export type JobNoun = "job" | "sequence";

/** The sites of so many calls are kept. */
const MOST_SITES = 2 ** 16;

/** Who wrote an entry of a log. */
export interface Author {
  readonly kernel: Kernel;
  /** Its position in its batch or among its sequences, if it is in one. */
  readonly position: { readonly job?: number; readonly sequence?: number };
  /** Rises in program order. */
  readonly order: number;
  readonly dispatchedAt: string | undefined;
}

export class Journal {
  /** The number of the *call* that is being launched: jobs that have waited together, a lone job, a batch or an `execute`. */
  call = 0;
  readonly #tickets: { readonly kernel: Kernel; readonly noun: JobNoun }[] = [];
  readonly #sites = new Map<number, readonly (CallSite | undefined)[]>();
  #kept = 0;

  get isEmpty(): boolean {
    return this.#tickets.length === 0;
  }

  /** Whether any of its kernels is checked, or prints. */
  get isTraced(): boolean {
    return this.#tickets.some(({ kernel }) => kernel.isTraced);
  }

  /** The number by which dispatches of `kernel` sign what they log. */
  ticket(kernel: Kernel, noun: JobNoun): number {
    const known = this.#tickets.findLastIndex((ticket) => ticket.kernel === kernel && ticket.noun === noun);
    return known >= 0 ? known : this.#tickets.push({ kernel, noun }) - 1;
  }

  /** Starts the next call. A job whose number is {@link ISSUED} plus `n` was made at `sites[n]`, and any other at the first. */
  begin(sites: readonly (CallSite | undefined)[]): void {
    this.call = (this.call + 1) >>> 0;
    if (this.#kept >= MOST_SITES || !sites.some(Boolean)) return;
    this.#sites.set(this.call, sites);
    this.#kept += sites.length;
  }

  authorOf(ticket: number, job: number, call: number): Author {
    const { kernel, noun } = this.#tickets[ticket];
    const [isCounted, nth] = [job < ISSUED, job === NONE ? 0 : job % ISSUED];
    return {
      kernel,
      position: isCounted ? { [noun]: job } : {},
      order: call * 2 ** 22 + Math.min(nth, 2 ** 22 - 1),
      dispatchedAt: describeCall(this.#sites.get(call)?.[isCounted ? 0 : nth]),
    };
  }
}
