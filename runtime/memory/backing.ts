import { USAGE } from "../device/device.ts";
import type { Stream } from "../device/stream.ts";
import { OutOfMemoryError } from "../base/errors.ts";
import { roundUp } from "../wgsl/layout.ts";

const STEP_BYTES = 64 * 1024;
export const GROWTH = "device memory had to grow";

interface State {
  readonly buffer: GPUBuffer | undefined;
  readonly size: number;
}

/**
 * A storage buffer that starts small and grows, keeping its contents.
 *
 * WebGPU says only later whether a buffer could be made. Until it has, the last good buffer is kept, and a failure
 * goes back to it.
 */
export class Backing {
  readonly #stream: Stream;
  readonly #label: string;
  readonly #limit: number;
  readonly #onRollback: () => void;
  #good: State = { buffer: undefined, size: 0 };
  #current = this.#good;
  #rollbacks = 0;

  constructor(stream: Stream, label: string, limit: number, onRollback: () => void) {
    this.#stream = stream;
    this.#label = label;
    this.#limit = limit;
    this.#onRollback = onRollback;
  }

  /** Valid once {@link ensure} has been called. */
  get buffer(): GPUBuffer {
    return this.#current.buffer!;
  }

  get size(): number {
    return this.#current.size;
  }

  /** Grows it to `bytes` ahead of need, unless the device has refused it memory before. */
  anticipate(bytes: number): void {
    if (this.#rollbacks === 0) this.ensure(Math.min(bytes, this.#limit));
  }

  ensure(bytes: number): void {
    if (bytes <= this.size) return;
    // Earlier work must not share a submission with a buffer that may prove invalid.
    this.#stream.gather(GROWTH);
    const old = this.#current;
    if (bytes <= old.size) return; // That work took scratch memory.
    this.#stream.flush();
    const { device } = this.#stream;
    const size = Math.min(this.#limit, Math.max(2 * old.size, roundUp(bytes, STEP_BYTES)));
    const usage = USAGE.storage | USAGE.copySrc | USAGE.copyDst;
    const [buffer, outcome] = device.attempt(() => device.createBuffer(this.#label, size, usage));
    const [grown, rollbacks] = [{ buffer, size }, this.#rollbacks];
    device.watch(outcome.then((error) => this.#decide(grown, rollbacks, error)));
    if (old.buffer) {
      this.#stream.add({ kind: "copy", source: old.buffer, from: 0, target: buffer, to: 0, size: old.size });
    }
    this.#current = grown;
    device.generation++;
  }

  #decide(grown: State, rollbacks: number, error: GPUError | undefined): OutOfMemoryError | undefined {
    // A buffer that was grown from a failed one has no contents, and its failure has been reported.
    const orphaned = rollbacks !== this.#rollbacks;
    const discarded = error || orphaned ? grown : this.#good;
    if (!this.#stream.device.isUsable) return;
    this.#stream.flush();
    if (discarded.buffer) this.#stream.retire(discarded.buffer);
    if (orphaned) return;
    if (!error) return void (this.#good = grown);
    this.#rollbacks++;
    this.#current = this.#good;
    this.#onRollback();
    return new OutOfMemoryError(`the device could not provide ${grown.size} bytes for ${this.#label}`, {
      notes: ["Earlier data is intact. What did not fit is destroyed, and the work that followed may not have run."],
      fix: "destroy resources that are no longer needed",
    });
  }
}
