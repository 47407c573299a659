/** A map that keeps the entries which were used last. */
export class Recent<K, V> {
  readonly #entries = new Map<K, { readonly value: V; used: number }>();
  readonly #most: number;
  #clock = 0;

  constructor(most: number) {
    this.#most = most;
  }

  get(key: K): V | undefined {
    const entry = this.#entries.get(key);
    if (entry) entry.used = ++this.#clock;
    return entry?.value;
  }

  /** Returns `value`. */
  set(key: K, value: V): V {
    this.#entries.set(key, { value, used: ++this.#clock });
    if (this.#entries.size > this.#most) {
      this.#entries.delete(this.#entries.entries().reduce((a, b) => b[1].used < a[1].used ? b : a)[0]);
    }
    return value;
  }
}
