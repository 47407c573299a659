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
  readonly ordinals: ArrayLike<number> & Iterable<number>;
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
  const [through, upstream] = [new Array<number>(vertices).fill(0), [] as number[]];
  const used = Math.min(kinds, 32);
  for (let bit = 0; bit < used; bit++) upstream.push(1 << bit);
  for (let edge = 0; edge < edges; edge++) {
    const [source, target] = [from[edge], to[edge]];
    const bits = kind[source] === JOIN ? through[source] : 1 << kind[source];
    if (kind[target] === JOIN) through[target] |= bits;
    else upstream[kind[target] & 31] |= bits;
  }
  for (let via = 0; via < used; via++) {
    for (let bit = 0; bit < used; bit++) if (upstream[bit] & 1 << via) upstream[bit] |= upstream[via];
  }
  return new Array(kinds).fill(0).map((_, number) => bitCount(upstream[number & 31]));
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

export class Agenda {
  readonly #graph: Graph;
  /** By vertex: the edges into it that are not done, the one that was done last, and the longest path from it. */
  #awaited = new Int32Array(0);
  #lastEdge = new Int32Array(0);
  #heights = new Int32Array(0);
  /** By vertex: the position of the turn in which it is done. */
  turnOf: Int32Array = new Int32Array(0);
  #byKind: Ready[] = [];
  /** Those of them that have nodes. */
  readonly #candidates: Ready[] = [];
  /** Joins that are done, and whose edges are not yet. */
  readonly #finished: number[] = [];

  constructor(graph: Graph) {
    this.#graph = graph;
  }

  /** The turns of the graph as it is now, whose nodes are of so many `kinds`. Each join has an edge into it. */
  turns(kinds: number): Turn[] {
    const { vertices, edges, kind, from, to } = this.#graph;
    if (this.#awaited.length < vertices) {
      [this.#awaited, this.#lastEdge, this.#heights, this.turnOf] = [0, 1, 2, 3].map(() =>
        new Int32Array(2 * vertices)
      );
    }
    const [awaited, heights] = [this.#awaited, this.#heights.fill(0, 0, vertices)];
    this.#byKind = stagesOf(this.#graph, kinds).map((stage, kind) => ({ kind, stage, nodes: [], height: 0 }));
    for (let edge = edges - 1; edge >= 0; edge--) {
      const target = to[edge];
      awaited[target]++;
      heights[from[edge]] = Math.max(heights[from[edge]], heights[target] + Number(kind[target] !== JOIN));
    }
    for (let vertex = 0; vertex < vertices; vertex++) if (awaited[vertex] === 0) this.#release(vertex, NONE);
    const turns: Turn[] = [];
    while (this.#candidates.length > 0) turns.push(this.#next(turns.length));
    return turns;
  }

  #release(vertex: number, lastEdge: number): void {
    const kind = this.#graph.kind[vertex];
    this.#lastEdge[vertex] = lastEdge;
    if (kind === JOIN) return void this.#finished.push(vertex);
    const ready = this.#byKind[kind];
    if (ready.nodes.push(vertex) === 1) this.#candidates.push(ready);
    ready.height = Math.max(ready.height, this.#heights[vertex]);
  }

  #finish(done: number, position: number): void {
    const { newest, older, to } = this.#graph;
    for (let vertex: number | undefined = done; vertex !== undefined; vertex = this.#finished.pop()) {
      this.turnOf[vertex] = position;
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

  #next(position: number): Turn {
    const candidates = this.#candidates;
    let best = 0;
    for (let at = 1; at < candidates.length; at++) if (precedes(candidates[at], candidates[best])) best = at;
    const ready = candidates[best];
    candidates[best] = candidates[candidates.length - 1];
    candidates.pop();
    const { kind, nodes } = ready;
    ready.nodes = [];
    ready.height = 0;
    let first = nodes[0], isSorted = true;
    for (let at = 0; at < nodes.length; at++) {
      const node = nodes[at];
      first = Math.min(first, node);
      this.#finish(node, position);
      nodes[at] = this.#graph.ordinal[node];
      isSorted &&= at === 0 || nodes[at] > nodes[at - 1];
    }
    return { kind, ordinals: isSorted ? nodes : Int32Array.from(nodes).sort(), after: this.#after(first) };
  }
}
