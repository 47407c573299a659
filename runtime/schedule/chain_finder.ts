/**
 * Finds the *phases*: runs of turns that can be one dispatch of chains. Within a phase, the nodes that edges join are one chain, in
 * program order. So no chain depends on another, and each can have a workgroup of its own.
 */
import { MOST_PASSES } from "../jobs/chains.ts";
import type { Kernel } from "../kernels/kernel.ts";
import { roundUp } from "../wgsl/layout.ts";
import type { Turn } from "./agenda.ts";
import { type Graph, JOIN, NONE } from "./graph.ts";
import type { Pool } from "./pools.ts";

/** Fewer turns save too little. */
export const FEWEST_TURNS = 3;
const MOST_KINDS = 32;
/** A kind is left out if another has this many times its turns: each round would pay for its stage. */
const RAREST = 16;
/** A turn of more nodes than this is worth a dispatch of its own. */
const MOST_SIDE_BY_SIDE = 128;
/** A chain may take this many steps for each turn, where nodes that could run side by side are joined by later ones. */
const MOST_IN_TURN = 4;
/** Steps that take any number of lanes are given up to these many: for a job of several workgroups, and of one. */
const [USUAL_LANES, MOST_LANES] = [64, 256];

/** The turns from `from` up to `to`, as chains. */
export interface Phase {
  readonly from: number;
  readonly to: number;
  readonly lanes: number;
  /** The nodes, chain after chain, and where each chain starts among them. */
  readonly nodes: Int32Array;
  readonly starts: readonly number[];
}

/** The kinds of a phase, and the workgroup that suits them all. */
class Company {
  readonly #kinds = new Set<number>();
  readonly #kernels = new Set<Kernel>();
  #tight: Kernel | undefined;
  #bytes = 0;
  /** Of the other kernels: the largest workgroup, and the most invocations in a job. */
  #size = 1;
  #invocations = 1;

  get lanes(): number {
    const wanted = Math.min(USUAL_LANES, 2 ** Math.ceil(Math.log2(this.#invocations)));
    // Whole vectors of lavapipe's eight lanes leave none for padding.
    return this.#tight?.lanes ?? Math.min(MOST_LANES, roundUp(Math.max(this.#size, wanted), 8));
  }

  /** Takes in a turn of `kind` whose jobs have up to so many `invocations`, or returns why not. */
  admit(kind: number, kernel: Kernel | undefined, invocations: number): string | undefined {
    const [isNew, tight] = [!this.#kinds.has(kind), kernel?.isTight ? kernel : this.#tight];
    if (!isNew && (kernel?.isTight || invocations <= this.#invocations)) return undefined;
    const most = kernel?.isTight ? this.#invocations : Math.max(invocations, this.#invocations);
    if (tight && (tight.lanes !== (this.#tight ?? tight).lanes || most > MOST_PASSES * tight.lanes)) {
      return `its workgroup cannot be that of the steps before it, as kernel '${
        (this.#tight ?? tight).label
      }' needs its own size`;
    }
    const bytes = this.#bytes + (kernel && !this.#kernels.has(kernel) ? kernel.workgroupBytes : 0);
    // A kernel that fills workgroup memory lends a cell for its own votes, but not for another's.
    if (kernel?.isTight && this.#tight && !this.#kernels.has(kernel) && bytes > kernel.workgroupRoom) {
      return "it and the steps before it have too much workgroup memory together";
    }
    if (isNew && this.#kinds.size === MOST_KINDS) return `a chain has ${MOST_KINDS} kernels at most`;
    [this.#tight, this.#bytes, this.#invocations] = [tight, bytes, most];
    this.#kinds.add(kind);
    if (kernel && this.#kernels.add(kernel) && !kernel.isTight) this.#size = Math.max(this.#size, kernel.lanes);
  }
}

/** Sorts the nodes of one phase at a time into chains. */
class Sorter {
  readonly #graph: Graph;
  readonly #turnOf: Int32Array;
  /** The nodes turn after turn, and where each turn starts among them. */
  readonly #nodes: Int32Array;
  readonly #firsts: Int32Array;
  /** By vertex its newest incoming edge, and by edge the next older one. They are made when first needed. */
  #incoming: readonly [Int32Array, Int32Array] | undefined;
  /** A forest with a tree for each chain. A join leads to a node of the chain that it stands for. */
  readonly #parents: Int32Array;
  readonly #lengths: Int32Array;
  /** By join: the pass that last went through it. */
  readonly #visits: Int32Array;
  #pass = 0;

  constructor(graph: Graph, turns: readonly Turn[], turnOf: Int32Array) {
    const { vertices, kind } = this.#graph = graph;
    this.#turnOf = turnOf;
    [this.#nodes, this.#parents, this.#lengths, this.#visits] = [0, 1, 2, 3].map(() => new Int32Array(vertices));
    this.#firsts = new Int32Array(turns.length + 1);
    for (let turn = 0; turn < turns.length; turn++) {
      this.#firsts[turn + 1] = this.#firsts[turn] + turns[turn].ordinals.length;
    }
    const next = this.#firsts.slice();
    for (let vertex = 0; vertex < vertices; vertex++) {
      if (kind[vertex] !== JOIN) this.#nodes[next[turnOf[vertex]]++] = vertex;
    }
  }

  #edgesIn(): readonly [Int32Array, Int32Array] {
    const { vertices, edges, to } = this.#graph;
    const [newest, older] = [new Int32Array(vertices).fill(NONE), new Int32Array(edges)];
    for (let edge = 0; edge < edges; edge++) {
      older[edge] = newest[to[edge]];
      newest[to[edge]] = edge;
    }
    return [newest, older];
  }

  #rootOf(node: number): number {
    const parents = this.#parents;
    while (parents[node] !== node) node = parents[node] = parents[parents[node]];
    return node;
  }

  /** Joins `node` with the chains that it follows, of those from turn `from` on. Returns the length of its chain. */
  #attach(node: number, from: number): number {
    const [{ kind, from: sources }, [newest, older]] = [this.#graph, this.#incoming ??= this.#edgesIn()];
    const [parents, lengths, pending] = [this.#parents, this.#lengths, [node]];
    parents[node] = node;
    lengths[node] = 1;
    let root = node;
    for (const vertex of pending) {
      for (let edge = newest[vertex]; edge !== NONE; edge = older[edge]) {
        const source = sources[edge];
        if (this.#turnOf[source] < from) continue;
        if (kind[source] === JOIN && this.#visits[source] !== this.#pass) {
          this.#visits[source] = this.#pass;
          parents[source] = node;
          pending.push(source);
        } else {
          const other = this.#rootOf(source);
          if (other !== root) lengths[parents[root] = other] += lengths[root];
          root = other;
        }
      }
    }
    return lengths[root];
  }

  /** The first turn before `to` that would put too many nodes into one chain, or else `to`. */
  #link(from: number, to: number): number {
    this.#pass++;
    for (let turn = from; turn < to; turn++) {
      for (let at = this.#firsts[turn]; at < this.#firsts[turn + 1]; at++) {
        if (this.#attach(this.#nodes[at], from) > MOST_IN_TURN * (turn - from + 1)) return turn;
      }
    }
    return to;
  }

  /** The chains of the turns from `from` on, up to `to` or as far as they stay narrow. */
  sort(from: number, to: number): Omit<Phase, "lanes"> {
    const isSingle = this.#firsts[to] - this.#firsts[from] === to - from;
    const end = isSingle ? to : this.#link(from, to);
    const nodes = this.#nodes.slice(this.#firsts[from], this.#firsts[end]).sort();
    if (isSingle) return { from, to, nodes, starts: [0, nodes.length] };
    if (end < to) this.#link(from, end);
    const [starts, next, sorted] = [[0], new Map<number, number>(), new Int32Array(nodes.length)];
    for (const node of nodes) {
      const root = this.#rootOf(node);
      const at = next.get(root) ?? starts[starts.push(starts.at(-1)! + this.#lengths[root]) - 2];
      sorted[at] = node;
      next.set(root, at + 1);
    }
    return { from, to: end, nodes: sorted, starts };
  }
}

export interface Found {
  readonly phases: readonly Phase[];
  /** By turn: why it is no step of the chain before it, where that is worth telling. */
  readonly reasons: readonly (string | undefined)[];
}

/** `turnOf` has, by vertex, the position in `turns` at which it is done. */
export function findChains(graph: Graph, pools: readonly Pool[], turns: readonly Turn[], turnOf: Int32Array): Found {
  const [phases, reasons]: [Phase[], (string | undefined)[]] = [[], new Array(turns.length)];
  const counts = new Int32Array(pools.length);
  for (const { kind } of turns) counts[kind]++;
  const often = counts.reduce((a, b) => Math.max(a, b));
  let [sorter, company, from] = [undefined as Sorter | undefined, new Company(), 0];
  const close = (to: number): void => {
    while (to - from >= FEWEST_TURNS) {
      const phase = (sorter ??= new Sorter(graph, turns, turnOf)).sort(from, to);
      if (phase.to - from >= FEWEST_TURNS) phases.push({ ...phase, lanes: company.lanes });
      if ((from = phase.to) < to) reasons[from] = "it waits for more jobs than one workgroup should run in turn";
    }
    [company, from] = [new Company(), to];
  };
  for (let turn = 0; turn < turns.length; turn++) {
    const { kind, ordinals } = turns[turn];
    const pool = pools[kind];
    const size = ordinals.length > MOST_SIDE_BY_SIDE
      ? "its jobs are enough to fill a dispatch"
      : RAREST * counts[kind] < often
      ? "it runs too seldom to be linked with the other steps"
      : pool.sizeAsSteps(ordinals);
    const reason = reasons[turn] = typeof size === "string" ? size : company.admit(kind, pool.kernel, size);
    if (!reason) continue;
    close(turn);
    if (typeof size === "string") from++;
    else company.admit(kind, pool.kernel, size);
  }
  close(turns.length);
  return { phases, reasons };
}
