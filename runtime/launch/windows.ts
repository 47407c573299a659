/**
 * Chooses the ranges of the pages that an indexed dispatch binds. They never overlap, as WebGPU demands of writable
 * bindings. A page is normally one window, which keeps bind groups reusable. It is divided where its ports need
 * different word types and their memory lies apart, so that one atomic counter does not slow every load beside it.
 */
import type { IndexedAccess } from "../compiler/variant.ts";
import { NEED, TYPE_FOR_NEED } from "../compiler/word_types.ts";
import { GRANULE, type Page } from "../memory/allocation.ts";
import type { Reach } from "../memory/reach.ts";
import { roundUp } from "../wgsl/layout.ts";

interface Cluster {
  readonly page: Page;
  start: number;
  end: number;
  need: number;
  readonly ports: number[];
}

export interface Windows extends Pick<IndexedAccess, "windows" | "routes"> {
  /** The addresses of each window, in rising order. */
  readonly ranges: readonly { readonly page: Page; readonly start: number; readonly end: number }[];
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

function clustersOn(page: Page, reaches: readonly Reach[], needs: readonly number[]): Cluster[] {
  const own = reaches.flatMap(({ parts, aligned }, port) => {
    const part = parts.get(page);
    // A heap's reach may still name memory that has been given back.
    if (!part || part.start >= page.backed) return [];
    const need = needs[port] === NEED.vectors && !(aligned && page.backed % 16 === 0) ? NEED.words : needs[port];
    return [{ page, start: part.start - part.start % GRANULE, end: roundUp(part.end, GRANULE), need, ports: [port] }];
  });
  const apart = joined(own.sort((a, b) => a.start - b.start), (a, b) => b.start < a.end);
  return joined(apart, (a, b) => a.need === b.need || a.need === NEED.any || b.need === NEED.any);
}

/** The windows for ports with these `reaches` and `needs`. There are more than `budget` only if pages are. */
export function chooseWindows(reaches: readonly Reach[], needs: readonly number[], budget: number): Windows {
  const pages = [...new Set(reaches.flatMap(({ parts }) => [...parts.keys()]))].sort((a, b) => a.start - b.start);
  let byPage = pages.map((page) => clustersOn(page, reaches, needs));
  if (byPage.flat().length > budget) byPage = byPage.map((clusters) => joined(clusters, () => true));
  for (const clusters of byPage.filter(({ length }) => length > 0)) {
    const { start, backed, importedAs } = clusters[0].page;
    importedAs?.foreign?.require("used by a kernel that is checked, fused or indexed", "STORAGE");
    clusters[0].start = start;
    clusters[clusters.length - 1].end = backed;
  }
  const ranges = byPage.flat();
  const routes = reaches.map((_, port) => ranges.flatMap(({ ports }, window) => ports.includes(port) ? [window] : []));
  return { ranges, routes, windows: ranges.map(({ need }) => TYPE_FOR_NEED[need]) };
}
