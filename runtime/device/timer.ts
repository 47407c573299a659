/** Times dispatches with timestamp queries. WebGPU stamps only whole passes, so each timed dispatch has its own. */
import { isDenos } from "./deno.ts";
import { USAGE } from "./device.ts";
import type { Dispatch, Pass } from "./operations.ts";
import type { Stream } from "./stream.ts";

const MOST_PENDING = 256;
const STAMP_BYTES = 8;
/** Ticks are counted for so long to find their length, which gives it to about a hundredth. */
const CALIBRATION_MS = 30;

export class Timer {
  readonly #stream: Stream;
  readonly #querySet: GPUQuerySet;
  readonly #buffer: GPUBuffer;
  #pending: ((stamps: BigUint64Array | undefined) => void)[] = [];
  /** The length of a tick. WebGPU says that it is a nanosecond, but Deno passes on the driver's own. */
  #milliseconds = 1e-6;

  private constructor(stream: Stream, querySet: GPUQuerySet, buffer: GPUBuffer) {
    this.#stream = stream;
    this.#querySet = querySet;
    this.#buffer = buffer;
  }

  /** There is none if the device has no timestamps, no memory for them, or a clock that cannot be measured. */
  static async open(stream: Stream): Promise<Timer | undefined> {
    const { device } = stream;
    if (!device.gpu.features.has("timestamp-query")) return undefined;
    const count = 2 * MOST_PENDING;
    const [querySet, outcome] = device.attempt(() => device.gpu.createQuerySet({ type: "timestamp", count }));
    const { buffer, refusal } = device.createBuffer("times", USAGE.queryResolve | USAGE.copySrc, count * STAMP_BYTES);
    const timer = new Timer(stream, querySet, buffer);
    const works = !await outcome && !await refusal && (!isDenos(device.gpu) || await timer.#calibrate());
    return works ? timer : void timer.close();
  }

  /** The host's time and the device's at one moment: of a few tries, the one that took least. */
  async #sample(): Promise<{ host: number; device: bigint | undefined }> {
    const samples = [];
    while (samples.length < 4) {
      const [start, stamps] = [performance.now(), this.#stamped({ kind: "pass" })];
      this.collect();
      const end = performance.now();
      samples.push({ host: (start + end) / 2, took: end - start, device: (await stamps)?.[0] });
    }
    return samples.reduce((best, other) => other.took < best.took ? other : best);
  }

  async #calibrate(): Promise<boolean> {
    const first = await this.#sample();
    await new Promise((resolve) => setTimeout(resolve, CALIBRATION_MS));
    const last = await this.#sample();
    if (first.device === undefined || last.device === undefined || last.device <= first.device) return false;
    const measured = (last.host - first.host) / Number(last.device - first.device);
    if (Math.abs(measured / this.#milliseconds - 1) > 0.05) this.#milliseconds = measured;
    return true;
  }

  #stamped(operation: Dispatch | Pass): Promise<BigUint64Array | undefined> {
    const { promise, resolve } = Promise.withResolvers<BigUint64Array | undefined>();
    const index = 2 * (this.#pending.push(resolve) - 1);
    const timestampWrites = {
      querySet: this.#querySet,
      beginningOfPassWriteIndex: index,
      endOfPassWriteIndex: index + 1,
    };
    this.#stream.add({ ...operation, timestampWrites });
    if (this.#pending.length === MOST_PENDING) this.collect();
    else if (index === 0) queueMicrotask(() => this.collect());
    return promise;
  }

  /** Adds `dispatch` to the stream, and gives its time in milliseconds, or undefined if the device fails first. */
  async add(dispatch: Dispatch): Promise<number | undefined> {
    const stamps = await this.#stamped(dispatch);
    // WebGPU allows a counter to be reset between two stamps.
    return stamps && Math.max(0, Number(stamps[1] - stamps[0]) * this.#milliseconds);
  }

  /** Asks for the times of all dispatches so far. */
  collect(): void {
    const [pending, stream] = [this.#pending, this.#stream];
    const abandon = (): void => pending.forEach((resolve) => resolve(undefined));
    this.#pending = [];
    if (pending.length === 0 || !stream.device.isUsable) return abandon();
    const stamps = new BigUint64Array(2 * pending.length);
    stream.add({ kind: "resolve", querySet: this.#querySet, count: stamps.length, target: this.#buffer });
    stream.read(this.#buffer, 0, new Uint8Array(stamps.buffer))
      .then(() => pending.forEach((resolve, at) => resolve(stamps.subarray(2 * at))), abandon);
    stream.flush();
  }

  close(): void {
    this.#querySet.destroy();
  }
}
