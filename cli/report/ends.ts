import { html, type Markup } from "./html.ts";
import { leftOut } from "./parts.ts";

/** Keeps the first items, which show how a run starts, and the last, which show what led to its end. */
export class Ends<T> {
  count = 0;
  readonly #kept: T[] = [];

  constructor(readonly mostFirst: number, readonly mostLast: number) {}

  add(item: T): void {
    this.count++;
    if (this.#kept.push(item) > this.mostFirst + this.mostLast) this.#kept.splice(this.mostFirst, 1);
  }

  /** Each item as `render` gives it, with the count of the others where they would be. */
  async list(render: (item: T) => Markup | Promise<Markup>, noun: string, nouns?: string): Promise<Markup | false> {
    const all = await Promise.all(this.#kept.map(render));
    const between = leftOut(this.count - all.length, noun, nouns);
    return this.count > 0 && html`${all.slice(0, this.mostFirst)}${between}${all.slice(this.mostFirst)}`;
  }
}
