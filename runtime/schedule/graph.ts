/**
 * Which waiting work must come before which. Each node has a *kind*, and nodes of one kind can run together unless a
 * path joins them. A *join* is a vertex that stands for all that lead to it, so that m readers after n writers cost
 * m + n edges. All edges into a vertex are added before any out of it.
 *
 * It is kept in columns that are used again, since it is on the path of every dispatch.
 */

/** No vertex, and no edge. */
export const NONE = -1;
/** The kind of a join. */
export const JOIN = -1;

export class Graph {
  vertices = 0;
  edges = 0;
  /** By vertex: its kind, its position among the nodes of that kind, and its newest outgoing edge. */
  readonly kind: number[] = [];
  readonly ordinal: number[] = [];
  readonly newest: number[] = [];
  /** By edge: its ends, the next older edge from the same vertex, and which touch of `to` it is owed to. */
  readonly from: number[] = [];
  readonly to: number[] = [];
  readonly older: number[] = [];
  readonly touch: number[] = [];

  clear(): void {
    this.vertices = this.edges = 0;
  }

  addNode(kind: number, ordinal: number): number {
    const vertex = this.vertices++;
    this.kind[vertex] = kind;
    this.ordinal[vertex] = ordinal;
    this.newest[vertex] = NONE;
    return vertex;
  }

  addJoin(): number {
    return this.addNode(JOIN, 0);
  }

  /** Does nothing if `from` is {@link NONE}, or is `to`. */
  addEdge(from: number, to: number, touch = 0): void {
    if (from === NONE || from === to) return;
    const edge = this.edges++;
    this.from[edge] = from;
    this.to[edge] = to;
    this.touch[edge] = touch;
    this.older[edge] = this.newest[from];
    this.newest[from] = edge;
  }
}
