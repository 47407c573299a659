/**
 * Chooses the ranges of the pages that an indexed dispatch binds. They never overlap, as WebGPU demands of writable
 * bindings. A page is normally one window, which keeps bind groups reusable. It is divided where its ports need
 * different word types and their memory lies apart, so that one atomic counter does not slow every load beside it.
 */
import type { IndexedAccess, WordType } from "../compiler/variant.ts";
import { NEED, TYPE_FOR_NEED } from "../compiler/word_types.ts";
import { GRANULE } from "../memory/allocation.ts";
import type { Memory } from "../memory/memory.ts";
import type { Reach } from "../memory/reach.ts";
import { roundUp } from "../wgsl/layout.ts";

interface Cluster {
  readonly page: number;
  start: number;
  end: number;
  need: number;
  readonly ports: number[];
}

export interface Windows extends Pick<IndexedAccess, "windows" | "routes" | "pageShift"> {
  /** The addresses of each window. */
  readonly ranges: readonly { readonly page: number; readonly start: number; readonly end: number }[];
}

/** Joins neighbours in `clusters` that are `together`. */
function joined(clusters: readonly Cluster[], together: (a: Cluster, b: Cluster) => boolean): Cluster[] {
  const result: Cluster[] = [];
  for (const cluster of clusters) {
    const last = result.at(-1);
    if (!last || !together(last, cluster)) result.push({ ...cluster, ports: [...cluster.ports] });
    else {
      last.end = Math.max(last.end, cluster.end);
      last.need = Math.max(last.need, cluster.need);
      last.ports.push(...cluster.ports);
    }
  }
  return result;
}

function clustersOn(page: number, reaches: readonly Reach[], needs: readonly number[]): Cluster[] {
  const own = reaches.flatMap(({ starts, ends, aligned }, port) => {
    const start = starts[page];
    if (start === undefined) return [];
    const need = needs[port] === NEED.vectors && !aligned ? NEED.words : needs[port];
    return [{ page, start: start - start % GRANULE, end: roundUp(ends[page], GRANULE), need, ports: [port] }];
  });
  const apart = joined(own.sort((a, b) => a.start - b.start), (a, b) => b.start < a.end);
  return joined(apart, (a, b) => a.need === b.need || a.need === NEED.any || b.need === NEED.any);
}

/** The windows for ports with these `reaches` and `needs`. There are more than `budget` only if pages are. */
export function chooseWindows(
  memory: Memory,
  reaches: readonly Reach[],
  needs: readonly number[],
  budget: number,
): Windows {
  // After the device ran out of memory, a heap's reach may name a page that has none.
  let byPage = memory.pages.map(({ backing }, page) => backing.size > 0 ? clustersOn(page, reaches, needs) : []);
  if (byPage.flat().length > budget) byPage = byPage.map((clusters) => joined(clusters, () => true));
  for (const clusters of byPage.filter(({ length }) => length > 0)) {
    const { page } = clusters[0];
    clusters[0].start = page * memory.pageSize;
    clusters[clusters.length - 1].end = page * memory.pageSize + memory.pages[page].backing.size;
  }
  const ranges = byPage.flat();
  const routes = reaches.map((_, port) => ranges.flatMap(({ ports }, window) => ports.includes(port) ? [window] : []));
  const switched = new Set(routes.filter(({ length }) => length > 1).flat());
  const windows = ranges.map(({ need, page }, window): { type: WordType; page?: number } =>
    switched.has(window) ? { type: TYPE_FOR_NEED[need], page } : { type: TYPE_FOR_NEED[need] }
  );
  return { ranges, windows, routes, pageShift: switched.size > 0 ? Math.log2(memory.pageSize / 4) : 0 };
}
