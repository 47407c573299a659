/** Puts races into words. */
import { formatPlace } from "../base/source.ts";
import { FAULT } from "../compiler/abi.ts";
import type { Site } from "../compiler/sites.ts";
import type { Fault } from "./fault.ts";
import type { Author } from "./journal.ts";

/** By a site's action: what it did, and what it is called. */
const VERBS: Readonly<Record<string, string>> = { read: "read", write: "wrote", atomic: "used an atomic on" };
const NOUNS: Readonly<Record<string, string>> = { read: "a read", write: "a write", atomic: "an atomic" };

export const UNWATCHED = {
  kind: "unwatched",
  problem: "there is too much memory, or there are too many workgroups or barriers, to watch it for races",
  fix: "look for races on a smaller problem, or pass slices of the buffers",
} as const;

function barrierFor({ isLocal, expects }: Site): string {
  return isLocal
    ? "workgroupBarrier()"
    : expects && !expects.startsWith("tensor")
    ? "textureBarrier()"
    : "storageBarrier()";
}

function remedy(why: number, own: Author, other: Author, site: Site, otherSite: Site): string {
  if (why === FAULT.RACE_ACROSS) {
    const isOneJob = own.kernel === other.kernel && own.order === other.order;
    return isOneJob
      ? "no barrier can help, since they are in different workgroups: use an atomic, or split the work into two dispatches"
      : `no barrier can help, since they are in different ${"sequence" in own.position ? "sequences" : "jobs"}: ` +
        "use an atomic, give each its own range, or run them in order";
  }
  const barrier = barrierFor(site);
  const scope = site.isLocal ? "" : " (workgroupBarrier() orders only workgroup memory)";
  return site.span.start === otherSite.span.start
    ? `no barrier can help where invocations run this at once: use an atomic, or give each its own element; between turns of a loop, ${barrier} is missing${scope}`
    : `${barrier} is missing between the two${scope}; if invocations update one element at once, use an atomic`;
}

/** `element` names what `own` accessed at `site`, and `words` are those of the other access in the log's entry. */
export function describeRace(
  why: number,
  own: Author,
  site: Site,
  element: string,
  [number, lane, ticket, job, ...group]: Uint32Array,
  authorOf: (ticket: number, job: number) => Author,
): Pick<Fault, "kind" | "reason" | "fix" | "other"> {
  const author = authorOf(ticket, job);
  const { label, lowered: { sites, analysis }, workgroupSize: [x, y, z] } = author.kernel;
  const [theirs, local] = [sites.all[number], [lane % x, Math.floor(lane / x) % y, Math.floor(lane / x / y)]];
  const invocation = [x, y, z].map((size, axis) => group[axis] * size + local[axis]) as [number, number, number];
  const place = analysis.module.source.place(theirs.span);
  return {
    kind: "race",
    reason: `kernel '${own.kernel.label}' ${VERBS[site.action]} ${element} in a race with ${NOUNS[theirs.action]} at ${
      formatPlace(place)
    }`,
    fix: remedy(why, own, author, site, theirs),
    other: { kernel: label, place, invocation, ...author.position },
  };
}
