/**
 * The vertices of a uniformity graph, and which of them holds each variable's value as statements are followed.
 * All changes go into a journal, so that branches and jumps cost what they change, not what is in scope.
 */
import type { Span } from "../../base/source.ts";
import type { Variable } from "../tree/tree.ts";

/** A value, or a point of control flow. It is uniform only if all that it leads `to` is. */
export interface Vertex {
  readonly to: Vertex[];
  /** Present if it may differ between invocations of itself. */
  readonly varies?: { readonly span?: Span; readonly text: string };
  /** Present if it is uniform only until the kernel is lowered. */
  readonly isLowered?: boolean;
}

export function vertex(...to: Vertex[]): Vertex {
  return { to };
}

export class Values {
  readonly #current = new Map<Variable, Vertex | undefined>();
  /** Each change: the variable, and what it held before. */
  readonly journal: (readonly [Variable, Vertex | undefined])[] = [];

  get(variable: Variable): Vertex | undefined {
    return this.#current.get(variable);
  }

  set(variable: Variable, value: Vertex | undefined): void {
    this.journal.push([variable, this.#current.get(variable)]);
    this.#current.set(variable, value);
  }

  /** Goes back to the values that there were when the journal had `length` entries. */
  rewind(length: number): void {
    const first = new Map(this.journal.slice(length).reverse());
    for (const [variable, value] of first) if (this.get(variable) !== value) this.set(variable, value);
  }
}

/** A place where several paths meet. */
export class Join {
  readonly #values: Values;
  readonly #start: number;
  readonly #joined = new Map<Variable, Vertex>();
  #seen: number;
  #isReached = false;

  constructor(values: Values) {
    this.#values = values;
    this.#start = this.#seen = values.journal.length;
  }

  /** A path arrives with the current values. */
  arrive(): void {
    for (const [variable, before] of this.#values.journal.slice(this.#seen)) {
      if (!this.#joined.has(variable)) {
        this.#joined.set(variable, this.#isReached && before ? vertex(before) : vertex());
      }
      const value = this.#values.get(variable);
      if (value) this.#joined.get(variable)!.to.push(value);
    }
    this.#seen = this.#values.journal.length;
    this.#isReached = true;
  }

  /** Goes on from here, where a variable holds what any path brought. */
  settle(): void {
    this.#values.rewind(this.#start);
    for (const [variable, value] of this.#joined) {
      if (this.#values.get(variable) || value.to.length > 0) this.#values.set(variable, value);
    }
  }
}

/** Adds all that `starts` lead to to `reached`, each with the vertex that it was first reached from. */
export function explore(starts: readonly Vertex[], reached = new Map<Vertex, Vertex | undefined>()): Vertex[] {
  const found = starts.filter((start) => !reached.has(start) && reached.set(start, undefined));
  for (const from of found) {
    for (const next of from.to) if (!reached.has(next) && reached.set(next, from)) found.push(next);
  }
  return found;
}
