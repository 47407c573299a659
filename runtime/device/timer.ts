/** Times dispatches with timestamp queries. WebGPU stamps only whole passes, so each timed dispatch has its own. */
import { CairnError } from "../base/errors.ts";
import { USAGE } from "./device.ts";
import type { Dispatch } from "./operations.ts";
import type { Stream } from "./stream.ts";

const MOST_PENDING = 256;
const STAMP_BYTES = 8;

export class Timer {
  readonly #stream: Stream;
  readonly #querySet: GPUQuerySet;
  readonly #buffer: GPUBuffer;
  #pending: ((milliseconds: number | undefined) => void)[] = [];

  constructor(stream: Stream) {
    const { device } = stream;
    this.#stream = stream;
    [this.#querySet, this.#buffer] = device.guard("timestamp queries", () =>
      [
        device.gpu.createQuerySet({ type: "timestamp", count: 2 * MOST_PENDING }),
        device.createBuffer("timestamps", 2 * MOST_PENDING * STAMP_BYTES, USAGE.queryResolve | USAGE.copySrc),
      ] as const);
  }

  /** Adds `dispatch` to the stream, and gives its time in milliseconds, or undefined if the device fails first. */
  add(dispatch: Dispatch): Promise<number | undefined> {
    const { promise, resolve } = Promise.withResolvers<number | undefined>();
    const index = 2 * (this.#pending.push(resolve) - 1);
    const timestampWrites = {
      querySet: this.#querySet,
      beginningOfPassWriteIndex: index,
      endOfPassWriteIndex: index + 1,
    };
    this.#stream.add({ ...dispatch, timestampWrites });
    if (this.#pending.length === MOST_PENDING) this.collect();
    else if (index === 0) queueMicrotask(() => this.collect());
    return promise;
  }

  /** Asks for the times of all dispatches so far. */
  collect(): void {
    const [pending, stream] = [this.#pending, this.#stream];
    const abandon = (): void => pending.forEach((resolve) => resolve(undefined));
    this.#pending = [];
    if (pending.length === 0 || !stream.device.isUsable) return abandon();
    const stamps = new BigUint64Array(2 * pending.length);
    stream.add({ kind: "resolve", querySet: this.#querySet, count: stamps.length, target: this.#buffer });
    stream.read(this.#buffer, 0, new Uint8Array(stamps.buffer)).then(() => {
      // WebGPU allows a counter to be reset between two stamps.
      pending.forEach((resolve, at) => resolve(Math.max(0, Number(stamps[2 * at + 1] - stamps[2 * at]) / 1e6)));
    }, (error) => {
      // A read takes the device's error with it, and this one is not the user's.
      if (error instanceof CairnError) stream.device.watch(Promise.resolve(error));
      abandon();
    });
    stream.flush();
  }

  close(): void {
    this.#querySet.destroy();
  }
}
