/** The section on what the buffers hold when the script ends. */
import { CairnError } from "../../runtime/mod.ts";
import { formatScalar } from "../../runtime/base/scalar_text.ts";
import { clipped, html, type Markup } from "./html.ts";
import { badge, count, facts, leftOut, name, table } from "./parts.ts";
import { plot } from "./plot.ts";
import { lengthOf } from "./series.ts";
import type { Subject } from "./subjects.ts";
import { summarise, type Summary, Tally } from "./summary.ts";

const MOST_READ = 2000;
const MOST_PLOTTED = 32;
const MOST_LISTED = 300;
const MOST_SERIES_READ = 256;
const MOST_SERIES_SHOWN = 12;
/** A tensor can repeat a few bytes without end. One with more values than this, and than bytes, is not read. */
const MOST_REPEATED = 2 ** 26;
/** Reads that are started together share a wait. */
const READS_AT_ONCE = 16;
/** Up to so many values are also written out. */
const MOST_SPELLED = 4;

interface Reading {
  readonly subject: Subject;
  readonly summaries: readonly Summary[];
  /** Of all the summaries together. */
  readonly whole: Tally;
  /** What the figures do not cover. */
  readonly caveat?: string;
}

async function read(subject: Subject): Promise<Reading> {
  const series = subject.series().take(MOST_SERIES_READ + 1).toArray();
  const unread = (why: string): Reading => ({
    subject,
    summaries: [],
    whole: new Tally(),
    caveat: `Not read: ${why}.`,
  });
  if (lengthOf(series[0].axes) > Math.max(MOST_REPEATED, subject.bytes.length)) {
    return unread("it repeats its buffer's values too often");
  }
  try {
    const summaries = await summarise(subject.bytes, series.slice(0, MOST_SERIES_READ));
    const caveat = series.length > MOST_SERIES_READ
      ? `Only its first ${MOST_SERIES_READ} members were read.`
      : undefined;
    return { subject, summaries, whole: Tally.of(summaries.map(({ whole }) => whole)), caveat };
  } catch (error) {
    if (!(error instanceof CairnError)) throw error;
    return unread(error.reason);
  }
}

/** The `most` items of least `rank`, in their own order. */
function choose<T>(items: readonly T[], most: number, rank: (item: T) => number): T[] {
  const chosen = new Set(items.toSorted((a, b) => rank(a) - rank(b)).slice(0, most));
  return items.filter((item) => chosen.has(item));
}

/** How many of its family come before each. Choosing by this keeps `b[0]` to `b[999]` from crowding out the rest. */
function ranksInFamilies(subjects: readonly Subject[]): Map<Subject, number> {
  const families = Map.groupBy(subjects, ({ label }) => label?.replace(/\[\d+\]$/, ""));
  return new Map(families.values().flatMap((family) => family.map((subject, rank) => [subject, rank] as const)));
}

function oddities({ nans, above, below }: Tally): string[] {
  return ([[nans, "NaN"], [above, "× inf"], [below, "× -inf"]] as const).filter(([amount]) => amount > 0)
    .map(([amount, what]) => count(amount, what, what));
}

/** The counts of NaNs and infinities, where the types can hold any. */
function health(whole: Tally, summaries: readonly Summary[]): Markup | false {
  if (!summaries.some(({ series, length }) => length > 0 && series.scalar.startsWith("f"))) return false;
  const none = whole.nans === 0 && html`<span class="dim">no NaN</span>`;
  return html`${none}${oddities(whole).map((text) => [" ", badge("failed", text)])}`;
}

function rangeOf({ low, high, hasFinite, notFinite }: Tally, scalar: string | undefined): string {
  if (!hasFinite) return notFinite > 0 ? "no finite value" : "empty";
  const [least, greatest] = [formatScalar(low, scalar), formatScalar(high, scalar)];
  return low < high ? `${least} to ${greatest}` : notFinite > 0 ? `${least} where finite` : `all ${least}`;
}

function spelled({ columns, series }: Summary): string {
  return columns.map(({ low, nans, below }) => formatScalar(nans ? NaN : below ? -Infinity : low, series.scalar)).join(
    ", ",
  );
}

function seriesRow(summary: Summary, isOnly: boolean): Markup {
  const { series: { path, scalar }, length, columns, whole } = summary;
  const member = html`<code class="member">${clipped(path, 60)}</code>`;
  if (length === 1) return html`<div class="series lone">${member}<samp>${spelled(summary)}</samp></div>`;
  const range = rangeOf(whole, scalar);
  const picture = plot(columns, whole, [count(length, "value"), range, ...oddities(whole)].join(", "));
  const figures = [
    html`<samp>${range}</samp>`,
    (isOnly || whole.notFinite > 0) && html`<span>${health(whole, [summary])}</span>`,
    length <= MOST_SPELLED && whole.low !== whole.high && html`<samp class="dim">[${spelled(summary)}]</samp>`,
  ];
  return html`<div class="series">${member}${picture}<div class="figures">${figures}</div></div>`;
}

function card({ subject: { label, shape, origin }, summaries, whole, caveat }: Reading): Markup {
  const filled = summaries.filter(({ length }) => length > 0);
  const shown = choose(filled, MOST_SERIES_SHOWN, ({ whole }) => whole.notFinite > 0 ? 0 : 1);
  const isCountedBelow = summaries.length === 1 && summaries[0].length > 1;
  const head = facts([name(label), html`<code>${shape}</code>`, origin, !isCountedBelow && health(whole, summaries)]);
  const note = caveat ?? (filled.length === 0 && "It is empty.");
  const body = [
    shown.map((summary) => seriesRow(summary, isCountedBelow)),
    leftOut(filled.length - shown.length, "member"),
    note && html`<p class="left-out">${note}</p>`,
  ];
  return html`<div class="values">${head}<div>${body}</div></div>`;
}

function listing(readings: readonly Reading[]): Markup | false {
  const rows = readings.map(({ subject, summaries, whole, caveat }) => {
    const scalars = new Set(summaries.map(({ series }) => series.scalar));
    const range = summaries.length > 0 && rangeOf(whole, scalars.size === 1 ? [...scalars][0] : undefined);
    const notes = html`${health(whole, summaries)} ${caveat}`;
    return [name(subject.label), html`<code>${subject.shape}</code>`, html`<samp>${range}</samp>`, notes];
  });
  const summary = html`<summary>${count(rows.length, "more buffer")}, without plots</summary>`;
  return rows.length > 0 && html`<details>${summary}${table(["Buffer", "Type", "Range", "NaNs"], rows)}</details>`;
}

function legend(readings: readonly Reading[]): Markup {
  const { nans, above, below } = Tally.of(readings.map(({ whole }) => whole));
  const isCondensed = readings.some(({ summaries }) =>
    summaries.some(({ length, columns }) => length > columns.length)
  );
  const notes = [
    "Each plot runs from the first element to the last, as the script left them.",
    isCondensed && " A band spans the least and greatest of neighbouring values.",
    nans > 0 && " Stripes mark NaNs.",
    above + below > 0 && " Blocks at the top and bottom mark infinities, which ranges leave out.",
  ];
  return html`<p class="dim">${notes}</p>`;
}

export async function valueSection(subjects: readonly Subject[]): Promise<Markup | false> {
  const ranks = ranksInFamilies(subjects);
  const wanted = choose(subjects, MOST_READ, (subject) => ranks.get(subject)!);
  const readings: Reading[] = [];
  while (readings.length < wanted.length) {
    readings.push(...await Promise.all(wanted.slice(readings.length, readings.length + READS_AT_ONCE).map(read)));
  }
  // Those with NaNs or infinities come right after the first of each family.
  const rank = ({ subject, whole }: Reading): number => {
    const inFamily = ranks.get(subject)!;
    return whole.notFinite > 0 ? Math.min(inFamily - 0.5, 0.5) : inFamily;
  };
  const plotted = choose(readings, MOST_PLOTTED, rank);
  const rest = readings.filter((reading) => !plotted.includes(reading));
  const listed = choose(rest, MOST_LISTED, rank);
  const odd = rest.filter((reading) => reading.whole.notFinite > 0 && !listed.includes(reading)).length;
  const unread = subjects.length - readings.length;
  const notes = [
    leftOut(subjects.length - plotted.length - listed.length, "buffer"),
    odd > 0 && html`<p class="left-out">Of those, ${count(odd, "has", "have")} NaNs or infinities.</p>`,
    unread > 0 && html`<p class="left-out">Of those, ${count(unread, "was", "were")} not read, and may hold NaNs.</p>`,
  ];
  return subjects.length > 0 && html`${legend(plotted)}${plotted.map(card)}${listing(listed)}${notes}`;
}
