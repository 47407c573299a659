/**
 * Draws the graph's edges from byte ranges. A node comes after every earlier one that touches some of the same bytes,
 * unless both only read them, or both only apply the same commutative atomic.
 */
import type { Footprint, Touch } from "../jobs/footprint.ts";
import type { Allocation } from "../memory/allocation.ts";
import type { Heaps } from "../memory/heaps.ts";
import { type Graph, NONE } from "./graph.ts";
import { absorb, type Segment, Segments, splay } from "./segments.ts";

/** A range over more segments than this makes them one. That may order a little too much, and keeps the cost linear. */
const MOST_KEPT_APART = 16;

/**
 * One byte under the handle that no allocation has stands for all that the bound heap can point at. Nodes that read any
 * of it, and nodes that change a part that the host can name, each commute with their own sort.
 */
const LISTED = 0;
const CHANGES_PART = "changes a part";
/** The touch of an edge that is owed to that. */
export const THROUGH_HEAP = -1;

function commutes(segment: Segment, access: string): boolean {
  return segment.access === access && access !== "write";
}

/** The vertex that an access to `segment` must come after. */
function obstacleIn(segment: Segment, access: string): number {
  return commutes(segment, access) ? segment.earlier : segment.latest;
}

/** Where `touch` ends in its allocation. The padding that a kernel may see counts as part of the last byte. */
function endOf({ allocation, address, size }: Touch): number {
  return Math.min(address + size - allocation.address, allocation.size);
}

/** How work accesses {@link LISTED}, if it does. Its unbounded ports must only read, and through the heap. */
function listedAccess({ unbounded }: Footprint, changes: boolean): string | undefined {
  if (unbounded.length > 0) return changes ? "write" : "read";
  return changes ? CHANGES_PART : undefined;
}

export class Hazards {
  /** Whether a node may read any resource in the heap. */
  readsThroughHeap = false;
  readonly #graph: Graph;
  readonly #bound: Heaps["bound"];
  readonly #segments = new Segments();
  /** By allocation handle, and the handles that have one. */
  readonly #roots: (Segment | undefined)[] = [];
  readonly #handles: number[] = [];
  #handleCount = 0;
  /** Counts the times that segments were made one, which may end any of them. */
  #coalesced = 0;
  /** The first segment of each touch of the node that is being added. */
  readonly #firsts: (Segment | undefined)[] = [];

  constructor(graph: Graph, bound: Heaps["bound"]) {
    this.#graph = graph;
    this.#bound = bound;
  }

  /** Whether `touch` changes a resource that the bound heap may point at. */
  #changesListed({ allocation: { listedIn }, access }: Touch): boolean {
    return listedIn !== undefined && access !== "read" &&
      (listedIn === "several" || listedIn === this.#bound.resources);
  }

  clear(): void {
    while (this.#handleCount > 0) this.#roots[this.#handles[--this.#handleCount]] = undefined;
    this.#segments.clear();
    this.readsThroughHeap = false;
  }

  /** Whether any node may touch `allocation`. */
  uses({ handle }: Allocation): boolean {
    return this.readsThroughHeap || this.#roots[handle] !== undefined;
  }

  /** Whether work with this footprint would have to come after some node. */
  blocks(footprint: Footprint): boolean {
    for (const { allocation, address, size, access } of footprint.touches) {
      const start = address - allocation.address;
      if (size > 0 && this.#blocks(allocation.handle, start, start + size, access)) return true;
    }
    const access = listedAccess(footprint, footprint.touches.some((touch) => this.#changesListed(touch)));
    return access !== undefined && this.#blocks(LISTED, 0, 1, access);
  }

  #blocks(handle: number, start: number, end: number, access: string): boolean {
    const root = this.#roots[handle];
    let segment = root && (this.#roots[handle] = splay(root, start));
    for (; segment && segment.start < end; segment = segment.next) {
      if (obstacleIn(segment, access) !== NONE) return true;
    }
    return false;
  }

  /**
   * Gives `node` its edges, and only then enters it, so that touches that overlap do not make it wait for itself by
   * way of a join. An allocation that has no history yet, and is touched whole, needs neither step.
   */
  add(node: number, footprint: Footprint): void {
    const { touches } = footprint;
    const coalesced = this.#coalesced;
    let changes = false;
    for (let index = 0; index < touches.length; index++) {
      const touch = touches[index];
      const { allocation, size, access } = touch;
      changes ||= this.#changesListed(touch);
      if (size === allocation.size && this.#roots[allocation.handle] === undefined) {
        this.#plant(allocation.handle, size, access, node);
        this.#firsts[index] = undefined;
      } else {
        const first = this.#firsts[index] = this.#cover(touch);
        if (first) this.#follow(node, index, first, endOf(touch), access);
      }
    }
    const listed = listedAccess(footprint, changes);
    if (listed) {
      const all = this.#roots[LISTED] ?? this.#plant(LISTED, 1);
      this.#follow(node, THROUGH_HEAP, all, 1, listed);
      this.#enter(node, all, 1, listed);
      this.readsThroughHeap ||= footprint.unbounded.length > 0;
    }
    for (let index = 0; index < touches.length; index++) {
      const first = coalesced === this.#coalesced ? this.#firsts[index] : this.#cover(touches[index]);
      if (first) this.#enter(node, first, endOf(touches[index]), touches[index].access);
    }
  }

  #plant(handle: number, size: number, access = "write", latest = NONE): Segment {
    while (this.#roots.length < handle) this.#roots.push(undefined);
    this.#handles[this.#handleCount++] = handle;
    return this.#roots[handle] = this.#segments.whole(size, access, latest);
  }

  /** Makes segments start and end where `touch` does, and returns the first, which is the root. An empty one has none. */
  #cover(touch: Touch): Segment | undefined {
    const { allocation } = touch;
    const { handle } = allocation;
    const start = Math.min(touch.address - allocation.address, allocation.size);
    const size = endOf(touch) - start;
    let root = this.#roots[handle] ?? this.#plant(handle, allocation.size);
    if (size === 0) return undefined;
    if (root.start === start && root.end === start + size) return root;
    root = splay(root, start);
    if (root.end !== start + size && start + size < allocation.size) root = this.#segments.cut(root, start + size);
    return this.#roots[handle] = this.#segments.cut(root, start);
  }

  #follow(node: number, touch: number, first: Segment, end: number, access: string): void {
    if (first.end < end) this.#coalesce(node, first, end, access);
    for (let segment = first;; segment = segment.next!) {
      this.#graph.addEdge(obstacleIn(segment, access), node, touch);
      if (!commutes(segment, access)) segment.isOpen = false;
      if (segment.end === end) return;
    }
  }

  /** Makes one segment of those from `first` up to `end`, if a write is about to give them one history or they are many. */
  #coalesce(node: number, first: Segment, end: number, access: string): void {
    const parts: Segment[] = [];
    let next: Segment | undefined = first;
    for (; next && next.start < end; next = next.next) parts.push(next);
    if (access !== "write" && parts.length <= MOST_KEPT_APART) return;
    const obstacle = this.#joined(node, parts.map((part) => obstacleIn(part, access)));
    const peers = this.#joined(node, parts.map((part) => commutes(part, access) ? part.latest : NONE));
    [first.earlier, first.latest] = access === "write" ? [NONE, obstacle] : [obstacle, peers];
    first.access = access;
    first.isOpen = false;
    this.#coalesced = (this.#coalesced + 1) | 0;
    absorb(first, end, next);
  }

  /** A vertex for all of `vertices` but `node`. */
  #joined(node: number, vertices: readonly number[]): number {
    let join = NONE;
    for (const vertex of vertices) {
      if (vertex === NONE || vertex === node) continue;
      if (join === NONE) join = this.#graph.addJoin();
      this.#graph.addEdge(vertex, join);
    }
    return join;
  }

  #enter(node: number, first: Segment, end: number, access: string): void {
    const graph = this.#graph;
    for (let segment: Segment | undefined = first; segment; segment = segment.end < end ? segment.next : undefined) {
      if (!commutes(segment, access)) {
        segment.earlier = segment.latest;
        segment.access = access;
        segment.latest = node;
        segment.isOpen = false;
      } else if (segment.latest === NONE) segment.latest = node;
      else {
        if (!segment.isOpen) {
          const join = graph.addJoin();
          graph.addEdge(segment.latest, join);
          segment.latest = join;
          segment.isOpen = true;
        }
        graph.addEdge(node, segment.latest);
      }
    }
  }
}
