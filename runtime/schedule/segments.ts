/**
 * Divides an allocation into segments, each with one history. They form a splay tree, so that finding one takes
 * constant time where slices come in any regular order, and logarithmic time at worst.
 */
import { NONE } from "./graph.ts";

export class Segment {
  /** Byte offsets in the allocation. */
  start = 0;
  end = 0;
  /** The latest accesses, which need no order among themselves: how they access it, and a vertex for them all. */
  access = "write";
  latest = NONE;
  /** Whether `latest` is a join that can take more, as nothing else refers to it yet. */
  isOpen = false;
  /** A vertex for the accesses before those. */
  earlier = NONE;
  /** The segment that starts at `end`. */
  next: Segment | undefined = undefined;
  left: Segment | undefined = undefined;
  right: Segment | undefined = undefined;
}

const sides = new Segment();

/** Makes the segment that holds `offset` the root, and returns it. */
export function splay(root: Segment, offset: number): Segment {
  if (offset >= root.start && offset < root.end) return root;
  let [at, lower, higher] = [root, sides, sides];
  sides.left = sides.right = undefined;
  while (offset < at.start || offset >= at.end) {
    if (offset < at.start) {
      const child = at.left!;
      if (offset < child.start) {
        at.left = child.right;
        child.right = at;
        at = child;
      }
      higher = higher.left = at;
      at = at.left!;
    } else {
      const child = at.right!;
      if (offset >= child.end) {
        at.right = child.left;
        child.left = at;
        at = child;
      }
      lower = lower.right = at;
      at = at.right!;
    }
  }
  lower.right = at.left;
  higher.left = at.right;
  at.left = sides.right;
  at.right = sides.left;
  return at;
}

/** Makes segments, and uses the same objects again after each {@link clear}. */
export class Segments {
  readonly #all: Segment[] = [];
  count = 0;

  clear(): void {
    this.count = 0;
  }

  /** A tree of one segment, with no history but `latest`. */
  whole(size: number, access: string, latest: number): Segment {
    const segment = this.#all[this.count++] ??= new Segment();
    segment.start = 0;
    segment.end = size;
    segment.access = access;
    segment.latest = latest;
    segment.earlier = NONE;
    segment.isOpen = false;
    segment.next = segment.left = segment.right = undefined;
    return segment;
  }

  /** Makes a segment start at `offset`, and returns it as the root. */
  cut(root: Segment, offset: number): Segment {
    const head = splay(root, offset);
    if (head.start === offset) return head;
    const tail = this.whole(head.end, head.access, head.latest);
    tail.start = head.end = offset;
    tail.earlier = head.earlier;
    tail.next = head.next;
    tail.right = head.right;
    tail.left = head;
    head.next = tail;
    head.right = undefined;
    head.isOpen = false;
    return tail;
  }
}

/** Extends `root` over the segments after it, up to `next`, which is absent for the allocation's `end`. */
export function absorb(root: Segment, end: number, next: Segment | undefined): void {
  root.end = end;
  root.next = root.right = next && splay(root.right!, end);
  if (next) next.left = undefined;
}
