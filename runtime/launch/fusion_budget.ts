import type { Kernel } from "../kernels/kernel.ts";

/**
 * The dispatches that fusing must save before a variant is compiled for it. Compiling costs as much as a few hundred,
 * so this is a bet that a program which has come so far goes on.
 */
const PRICE = 64;

/** Keeps short programs from paying for variants that they would hardly use. */
export class FusionBudget {
  readonly #saved = new WeakMap<Kernel, number>();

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
}
