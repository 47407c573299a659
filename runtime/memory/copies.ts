/** Copies inside the pages. WebGPU cannot copy within one buffer, so the bytes go by way of another. */
import { USAGE } from "../device/device.ts";
import { addMove, type Leg, type Move } from "../device/mover.ts";
import { PIECE_BYTES } from "../device/stream.ts";
import { roundUp } from "../wgsl/layout.ts";
import type { Page } from "./allocation.ts";
import type { Memory } from "./memory.ts";

/** Copies that pass through the other buffer together: all are read, and then all are written. */
class Round {
  size = 0;
  readonly #memory: Memory;
  readonly #out = new Map<Page, Move[]>();
  readonly #back = new Map<Page, Move[]>();
  /** Only a kernel can shift bytes within words. For a target that it cannot write, it does so in a second buffer. */
  readonly #shifts: Move[] = [];
  readonly #backShifted = new Map<Page, Move[]>();

  constructor(memory: Memory) {
    this.#memory = memory;
  }

  add(from: number, to: number, size: number): void {
    const [at, skip] = [this.size, from % 4];
    const words = roundUp(skip + size, 4);
    this.#memory.pages.split(from - skip, words, (page, offset, part, done) => {
      addMove(movesOn(this.#out, page), offset, at + done, part);
    });
    this.#memory.pages.split(to, size, (page, offset, part, done) => {
      if (skip === 0 || page.buffer.usage & USAGE.storage) {
        return addMove(movesOn(this.#back, page), at + skip + done, offset, part);
      }
      addMove(this.#shifts, at + skip + done, at + done, part);
      addMove(movesOn(this.#backShifted, page), at + done, offset, part);
    });
    this.size += words;
  }

  run(): void {
    const { stream } = this.#memory;
    const between = stream.scratch("copies", this.size);
    const legs: Leg[] = [];
    for (const [{ buffer }, moves] of this.#out) legs.push({ source: buffer, target: between, moves });
    for (const [{ buffer }, moves] of this.#back) legs.push({ source: between, target: buffer, moves });
    if (this.#shifts.length > 0) {
      const shifted = stream.scratch("shifted copies", this.size);
      legs.push({ source: between, target: shifted, moves: this.#shifts });
      for (const [{ buffer }, moves] of this.#backShifted) legs.push({ source: shifted, target: buffer, moves });
    }
    stream.move(legs);
  }
}

function movesOn(byPage: Map<Page, Move[]>, page: Page): Move[] {
  let moves = byPage.get(page);
  if (!moves) byPage.set(page, moves = []);
  return moves;
}

/** Carries out `copies` between addresses, at any alignment. One may overlap itself, but none may depend on another. */
export function copyWithin(memory: Memory, copies: readonly Move[]): void {
  const most = Math.min(memory.pages.size / 8, PIECE_BYTES - 8);
  let round = new Round(memory);
  for (const { from, to, size } of copies) {
    for (let done = 0; done < size; done += most) {
      const part = Math.min(most, size - done);
      const start = to > from ? size - done - part : done;
      if (round.size + part > most) {
        round.run();
        round = new Round(memory);
      }
      round.add(from + start, to + start, part);
    }
  }
  if (round.size > 0) round.run();
}
