/**
 * The host's notes of small allocations that only it has written, such as a buffer of parameters. They tell how long a
 * kernel's loops are. Notes go round a ring, so keeping one allocates nothing, and an old one is simply lost.
 */
import { type Allocation, NOTE, type Range } from "./allocation.ts";

const MOST_NOTED_BYTES = 4096;
const RING_BYTES = 2 ** 20;

export class Notebook {
  /** Whether some job has been free to write to any memory whose address or descriptor was ever taken. */
  hasLostSight = false;
  #bytes = new Uint8Array(0);
  #words = new Uint32Array(0);
  /** The bytes that have gone into the ring so far. A note is known by that count at its start. */
  #written = 0;

  /** What tells one state of an allocation's note from another. */
  stampOf({ note, exposed }: Allocation): number {
    if (exposed && this.hasLostSight) return NOTE.NEVER;
    return note >= 0 && this.#written - note > RING_BYTES - 2 * MOST_NOTED_BYTES ? NOTE.LOST : note;
  }

  /** Starts a new note for `allocation`, with what the old one had if it is `kept`. Returns its place in the ring. */
  #renew(allocation: Allocation, kept: boolean): number {
    if (this.#bytes.length === 0) this.#words = new Uint32Array((this.#bytes = new Uint8Array(RING_BYTES)).buffer);
    const { note, size } = allocation;
    const left = RING_BYTES - this.#written % RING_BYTES;
    if (size > left) this.#written += left;
    const at = (allocation.note = this.#written) % RING_BYTES;
    this.#written += size + 3 & ~3;
    if (kept && note === NOTE.ZEROS) this.#bytes.fill(0, at, at + size);
    else if (kept) this.#bytes.copyWithin(at, note % RING_BYTES, note % RING_BYTES + size);
    return at;
  }

  wrote({ allocation, address }: Range, bytes: Uint8Array): void {
    if (allocation.size > MOST_NOTED_BYTES) allocation.note = NOTE.NEVER;
    if (allocation.note === NOTE.NEVER) return;
    const isPart = bytes.length < allocation.size;
    if (isPart && this.stampOf(allocation) < NOTE.ZEROS) return void (allocation.note = NOTE.LOST);
    const at = this.#renew(allocation, isPart);
    this.#bytes.set(bytes, at + address - allocation.address);
  }

  /** The whole words of `range`, if they are known. They are valid until the next call. */
  words({ allocation, address, size }: Range): Uint32Array | undefined {
    const stamp = this.stampOf(allocation);
    if (stamp < NOTE.ZEROS || allocation.size > MOST_NOTED_BYTES || address % 4 !== 0) return undefined;
    // A note that is in use must not grow old.
    if (stamp === NOTE.ZEROS || this.#written - stamp > RING_BYTES / 2) this.#renew(allocation, true);
    const first = (allocation.note % RING_BYTES + address - allocation.address) / 4;
    return this.#words.subarray(first, first + (size >> 2));
  }
}
