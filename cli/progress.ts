import { positionOf, type Site } from "../dsl/site.ts";
import { TRANSIENT } from "./host.ts";

const QUIET_MS = 500;
const REDRAW_MS = 100;
const ERASE = "\r\x1b[K";

function write(text: string): void {
  Deno.stderr.writeSync(new TextEncoder().encode(text));
}

/** One line on the terminal that says where a long run is. A short run shows nothing. */
export class Progress implements Disposable {
  readonly #start = performance.now();
  /** Steps that never wait keep timers from firing, and a wait for the GPU takes no steps, so both redraw. */
  readonly #timer = setInterval(() => this.#draw(), REDRAW_MS);
  #due = this.#start + QUIET_MS;
  #at: readonly [done: number, total: number, site: Site] | undefined;

  step(done: number, total: number, site: Site): void {
    this.#at = [done, total, site];
    this.#draw();
  }

  /** Makes room for other output. */
  clear(): void {
    if (TRANSIENT.delete(this)) write(ERASE);
  }

  [Symbol.dispose](): void {
    clearInterval(this.#timer);
    this.clear();
  }

  #draw(): void {
    const now = performance.now();
    if (now < this.#due) return;
    this.#due = now + REDRAW_MS;
    const at = this.#at;
    const state = at ? `step ${at[0] + 1} of ${at[1]}, ${positionOf(at[2])}` : "checking and compiling";
    const line = `${((now - this.#start) / 1000).toFixed(1)} s, ${state}`;
    // A line that wraps could not be erased.
    write(ERASE + line.slice(0, Math.max(20, Deno.consoleSize().columns - 1)));
    TRANSIENT.add(this);
  }
}
