import { type Created, USAGE } from "../device/device.ts";
import type { Stream } from "../device/stream.ts";
import { roundUp } from "../wgsl/layout.ts";

const STEP_BYTES = 64 * 1024;
/** A buffer doubles up to this size, and then grows by a fifth. */
const LARGE_BYTES = 64 * 1024 * 1024;
const BACKING_USAGE = USAGE.storage | USAGE.copySrc | USAGE.copyDst;
export const GROWTH = "device memory had to grow";

/** The size after `size`. */
export function nextSize(size: number): number {
  return roundUp(Math.max(Math.min(2 * size, LARGE_BYTES), 1.2 * size), STEP_BYTES);
}

/**
 * A storage buffer that grows and shrinks by copying.
 *
 * WebGPU may say only later whether a buffer could be made. Until it has, the last good buffer is kept, and a failure
 * goes back to it. The copy has a submission of its own, since the old buffer is destroyed on the strength of it.
 */
export class Backing {
  /** Its bytes past this have never been written. */
  used = 0;
  readonly #stream: Stream;
  readonly #label: string;
  readonly #limit: number;
  #good: Created | undefined;
  #current: Created | undefined;
  #rollbacks = 0;
  /** The most that it asks for beyond its need. A refusal leaves nothing of this, and each growth then doubles it. */
  #mostSpare = Infinity;

  constructor(stream: Stream, label: string, limit: number) {
    this.#stream = stream;
    this.#label = label;
    this.#limit = limit;
  }

  /** Valid while it has a size. */
  get buffer(): GPUBuffer {
    return this.#current!.buffer;
  }

  get size(): number {
    return this.#current?.size ?? 0;
  }

  /** Grows it to `bytes` ahead of need, unless the device has refused it memory of late. */
  anticipate(bytes: number): void {
    if (bytes - this.size <= this.#mostSpare) this.tryGrowing(Math.min(bytes, this.#limit));
  }

  /** Grows it to `bytes`, unless the device is known at once to refuse them. Says whether it has them now. */
  tryGrowing(bytes: number): boolean {
    return bytes <= this.size || this.#grow(bytes, false);
  }

  /** Its first `bytes` are about to be used. If the device refuses them, the next wait throws. */
  use(bytes: number): void {
    if (bytes > this.size) this.#grow(bytes, true);
    this.used = Math.max(this.used, bytes);
  }

  #grow(bytes: number, insists: boolean): boolean {
    // Earlier work must not share a submission with a buffer that may prove invalid.
    this.#stream.gather(GROWTH);
    if (bytes <= this.size) return true; // That work took scratch memory.
    this.#stream.flush();
    const { device } = this.#stream;
    const needed = roundUp(bytes, STEP_BYTES);
    const spare = Math.min(this.#mostSpare, Math.max(0, nextSize(this.size) - needed));
    const sizes = new Set(
      [spare, spare / 8, 0].map((more) => Math.min(this.#limit, needed + roundUp(more, STEP_BYTES))),
    );
    const grown = device.createBuffer(this.#label, BACKING_USAGE, ...sizes);
    if (grown.isSound === false && !insists) {
      device.destroyBuffer(grown.buffer);
      return false;
    }
    const [isSettled, rollbacks] = [grown.isSound && this.#current === this.#good, this.#rollbacks];
    if (!isSettled) this.#stream.doubt(grown, (isSound) => this.#decide(grown, rollbacks, isSound));
    this.#moveTo(grown);
    if (isSettled) this.#keep(grown);
    this.#mostSpare = Math.max(STEP_BYTES, 2 * this.#mostSpare);
    return true;
  }

  #moveTo(next: Created | undefined): void {
    const size = this.used = Math.min(this.used, next?.size ?? 0);
    if (size > 0) {
      this.#stream.addAlone({ kind: "copy", source: this.buffer, from: 0, target: next!.buffer, to: 0, size });
    }
    this.#current = next;
    this.#stream.device.generation++;
  }

  #discard(old: Created | undefined): void {
    if (!old) return;
    this.#stream.flush();
    this.#stream.retire(old.buffer);
    this.#stream.tieUp(old.size);
  }

  #keep(good: Created | undefined): void {
    this.#discard(this.#good);
    this.#good = good;
  }

  #decide(grown: Created, rollbacks: number, isSound: boolean): void {
    // A buffer that was grown from a failed one has no contents.
    if (rollbacks !== this.#rollbacks) return this.#discard(grown);
    if (isSound) return this.#keep(grown);
    this.#discard(grown);
    this.#rollbacks++;
    this.#mostSpare = 0;
    this.#current = this.#good;
    this.used = Math.min(this.used, this.size);
  }

  /** Gives back all its memory. Nothing is done while a growth is undecided. */
  release(): void {
    if (this.#current !== this.#good) return;
    this.#moveTo(undefined);
    this.#keep(undefined);
    this.#mostSpare = Infinity;
  }

  /** Shrinks it to `bytes` once the device has given them, if by then no more is `needed`. */
  async shrink(bytes: number, needed: () => number): Promise<undefined> {
    const { device } = this.#stream;
    const smaller = device.createBuffer(this.#label, BACKING_USAGE, roundUp(bytes, STEP_BYTES));
    const isRefused = !!await smaller.refusal;
    if (
      isRefused || !device.isUsable || this.#current !== this.#good || needed() > bytes || smaller.size >= this.size
    ) {
      return void device.destroyBuffer(smaller.buffer);
    }
    this.#moveTo(smaller);
    this.#keep(smaller);
  }
}
