/**
 * Orders a graph into as few turns as it readily can. A turn takes all nodes of one kind that are ready, so the only
 * choice is which kind goes next:
 *
 * 1. One that no other unfinished kind leads to, unless that leads back. Where kinds form stages, this is optimal: the
 *    last step of a short item waits for the long ones.
 * 2. Among kinds that lead to each other, the one that has a ready node with the longest path ahead of it. With k kinds
 *    that takes at most k turns for each level of the graph.
 */
import { type Graph, JOIN, NONE } from "./graph.ts";

export interface Turn {
  readonly kind: number;
  /** The nodes, by their rising positions in their kind. */
  readonly ordinals: Int32Array;
  /** The last node that the first of them waited for, and the touch that made it wait. */
  readonly after?: { readonly kind: number; readonly ordinal: number; readonly touch: number };
}

function bitCount(bits: number): number {
  let count = 0;
  for (; bits !== 0; bits &= bits - 1) count++;
  return count;
}

/**
 * By kind, how many kinds lead to it, itself included: that is equal within a cycle and rises along any other path.
 * Past 32 kinds, some share a bit, which can cost turns but never order.
 */
function stagesOf({ vertices, edges, kind, from, to }: Graph, kinds: number): number[] {
  const through = new Int32Array(vertices);
  const upstream = Int32Array.from({ length: 32 }, (_, bit) => 1 << bit);
  for (let edge = 0; edge < edges; edge++) {
    const [source, target] = [from[edge], to[edge]];
    const bits = kind[source] === JOIN ? through[source] : 1 << kind[source];
    if (kind[target] === JOIN) through[target] |= bits;
    else upstream[kind[target] & 31] |= bits;
  }
  const used = Math.min(kinds, 32);
  for (let via = 0; via < used; via++) {
    for (let bit = 0; bit < used; bit++) if (upstream[bit] & 1 << via) upstream[bit] |= upstream[via];
  }
  return Array.from({ length: kinds }, (_, number) => bitCount(upstream[number & 31]));
}

interface Ready {
  readonly kind: number;
  readonly stage: number;
  nodes: number[];
  /** The longest path from any of them. */
  height: number;
}

function precedes(a: Ready, b: Ready): boolean {
  return (b.stage - a.stage || a.height - b.height || a.nodes.length - b.nodes.length || b.kind - a.kind) > 0;
}

class Agenda {
  readonly #graph: Graph;
  /** By vertex: the edges into it that are not done, the one that was done last, and the longest path from it. */
  readonly #awaited: Int32Array;
  readonly #lastEdge: Int32Array;
  readonly #heights: Int32Array;
  readonly #byKind: Ready[];
  /** Those of them that have nodes. */
  readonly #candidates: Ready[] = [];
  /** Vertices that are done, and whose edges are not yet. */
  readonly #finished: number[] = [];

  constructor(graph: Graph, kinds: number) {
    const { vertices, edges, kind, from, to } = this.#graph = graph;
    const awaited = this.#awaited = new Int32Array(vertices);
    const heights = this.#heights = new Int32Array(vertices);
    this.#lastEdge = new Int32Array(vertices);
    this.#byKind = stagesOf(graph, kinds).map((stage, kind) => ({ kind, stage, nodes: [], height: 0 }));
    for (let edge = edges - 1; edge >= 0; edge--) {
      const target = to[edge];
      awaited[target]++;
      heights[from[edge]] = Math.max(heights[from[edge]], heights[target] + Number(kind[target] !== JOIN));
    }
    for (let vertex = 0; vertex < vertices; vertex++) if (awaited[vertex] === 0) this.#release(vertex, NONE);
  }

  #release(vertex: number, lastEdge: number): void {
    const kind = this.#graph.kind[vertex];
    this.#lastEdge[vertex] = lastEdge;
    if (kind === JOIN) return void this.#finished.push(vertex);
    const ready = this.#byKind[kind];
    if (ready.nodes.push(vertex) === 1) this.#candidates.push(ready);
    ready.height = Math.max(ready.height, this.#heights[vertex]);
  }

  #finish(done: number): void {
    const { newest, older, to } = this.#graph;
    for (let vertex: number | undefined = done; vertex !== undefined; vertex = this.#finished.pop()) {
      for (let edge = newest[vertex]; edge !== NONE; edge = older[edge]) {
        if (--this.#awaited[to[edge]] === 0) this.#release(to[edge], edge);
      }
    }
  }

  #after(node: number): Turn["after"] {
    const { from, kind, ordinal, touch } = this.#graph;
    const edge = this.#lastEdge[node];
    if (edge === NONE) return undefined;
    let source = from[edge];
    while (kind[source] === JOIN) source = from[this.#lastEdge[source]];
    return { kind: kind[source], ordinal: ordinal[source], touch: touch[edge] };
  }

  next(): Turn | undefined {
    const candidates = this.#candidates;
    if (candidates.length === 0) return undefined;
    let best = 0;
    for (let at = 1; at < candidates.length; at++) if (precedes(candidates[at], candidates[best])) best = at;
    const ready = candidates[best];
    candidates[best] = candidates[candidates.length - 1];
    candidates.pop();
    const { kind, nodes } = ready;
    ready.nodes = [];
    ready.height = 0;
    const ordinals = new Int32Array(nodes.length);
    let [first, isSorted] = [nodes[0], true];
    for (let at = 0; at < nodes.length; at++) {
      ordinals[at] = this.#graph.ordinal[nodes[at]];
      isSorted &&= at === 0 || nodes[at] > nodes[at - 1];
      first = Math.min(first, nodes[at]);
      this.#finish(nodes[at]);
    }
    return { kind, ordinals: isSorted ? ordinals : ordinals.sort(), after: this.#after(first) };
  }
}

/** The turns of `graph`, whose nodes are of so many `kinds`. Each of its joins has an edge into it. */
export function turnsOf(graph: Graph, kinds: number): Turn[] {
  const [agenda, turns] = [new Agenda(graph, kinds), [] as Turn[]];
  for (let turn; (turn = agenda.next());) turns.push(turn);
  return turns;
}
