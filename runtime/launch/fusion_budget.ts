import type { Kernel } from "../kernels/kernel.ts";

/** What compiling a kernel once more costs, in dispatches. */
const COST = 1024;
/**
 * The dispatches that fusing must save before a variant is compiled for it. That is far below the cost, and so a bet
 * that a program which has come so far goes on.
 */
export const PRICE = 64;
/** Kernels can form chains in very many ways. Once this much of such bets is lost, chains pay the full cost first. */
const MOST_OWED = 32 * COST;

/** Keeps short programs from paying for variants that they would hardly use. */
export class FusionBudget {
  readonly #saved = new WeakMap<Kernel, number>();
  #owed = 0;

  /** Fusing is about to save so many dispatches of `kernel`, or would if it were allowed. */
  earn(kernel: Kernel, dispatches: number): void {
    this.#saved.set(kernel, (this.#saved.get(kernel) ?? 0) + dispatches);
  }

  /** Whether to make a fused dispatch that saves so many `dispatches`. If its variant is new, that is paid for. */
  allows(kernel: Kernel, dispatches: number, isCompiled: () => boolean): boolean {
    if (dispatches >= PRICE || isCompiled()) return true;
    const saved = this.#saved.get(kernel) ?? 0;
    if (saved >= PRICE) this.#saved.set(kernel, saved - PRICE);
    return saved >= PRICE;
  }

  /** Whether to compile so many `stages` for chains that would have `saved` so many dispatches by now. */
  affordsChain(stages: number, saved: number): boolean {
    return saved >= stages * (this.#owed < MOST_OWED ? PRICE : COST);
  }

  /** Chains have saved so many `dispatches`, and so many `stages` were compiled for that. */
  chained(dispatches: number, stages: number): void {
    this.#owed = Math.max(0, this.#owed + COST * stages - dispatches);
  }
}
