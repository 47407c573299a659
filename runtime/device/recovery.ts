/**
 * What follows when the device drops a submission, which it may say only later. All work from there up to the notice
 * counts as *lost*, and in a *rollback* Cairn makes good whatever of that it relies on.
 *
 * Work must not run without the work before it, or it would use tables and descriptors that never arrived. So while a
 * new buffer is *in doubt* every submission uses it, and if it proves to have no memory the device drops them all.
 */
import type { Created, Device } from "./device.ts";

/** The stream, as recovery sees it. */
interface Work {
  readonly device: Device;
  readonly position: number;
  gather(why: string): boolean;
  flush(): void;
}

export class Recovery {
  readonly doubted: Set<Created> = new Set();
  /** Is called in each rollback, when no work waits. What it writes again goes alone, so as not to fail again. */
  repair: () => void = () => {};
  readonly #work: Work;
  /** Positions in the stream. */
  readonly #lost: { readonly after: number; readonly last: number }[] = [];

  constructor(work: Work) {
    this.#work = work;
  }

  /** Whether the write or operation at this `position` of the stream is known to be lost. */
  hasLost(position: number): boolean {
    return this.#lost.length > 0 && this.#lost.some(({ after, last }) => after < position && position <= last);
  }

  /** All work `after` this position depends on `created`. `decide` hears whether that has its memory. */
  doubt(created: Created, after: number, decide: (isSound: boolean) => void): void {
    const { device } = this.#work;
    this.doubted.add(created);
    device.watch(created.refusal.then((error) => {
      const settle = (): void => {
        this.doubted.delete(created);
        decide(!error);
      };
      if (error) this.rollBack(after, settle);
      else if (device.isUsable) settle();
      return error;
    }));
  }

  /** Makes the work of `encoder` depend on the buffers that are in doubt. */
  tie(encoder: GPUCommandEncoder): void {
    for (const { buffer } of this.doubted) encoder.clearBuffer(buffer, 0, 0);
  }

  /** Gives up the work `after` this position. `undo` is called once the rest of it has been submitted. */
  rollBack(after: number, undo?: () => void): void {
    const work = this.#work;
    if (!work.device.isUsable) return;
    try {
      work.gather("the device dropped work");
    } catch {
      // The next wait throws the first error alone, which is the one that led here.
    }
    work.flush();
    if (after < work.position) this.#lost.push({ after, last: work.position });
    undo?.();
    this.repair();
  }
}
