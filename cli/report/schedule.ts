/** The section on the schedule: a lane for each kernel, and a bar for each dispatch. */
import { CAVEATS } from "../profile.ts";
import { html, type Markup } from "./html.ts";
import { count, duration, name } from "./parts.ts";
import { gathered, type Measure, measureFor, type Schedule, Stretch, type Work } from "./timeline.ts";

const MOST_LANES = 12;
/** Past so many dispatches, short ones share a bar, of about this part of the picture. */
const MOST_BARS = 150;
/** A bar of this part of the picture has room for its figures; of the second, also in a narrow window. */
const [ROOMY, WIDE] = [0.2, 0.5];
/** Dispatches whose bars are thinner than this part of the picture are worth a close-up. */
const THIN = 0.02;
const LEAST_CLOSE_UP = 4;
/** A bar thinner than this is outlined in its own colour, or it could fall between two pixels. */
const HAIR = 0.006;
const [LEAST_WIDTH, LEAST_HEIGHT] = [0.0005, 0.06];

function percent(part: number): string {
  return `${Number((100 * part).toFixed(2))}%`;
}

function jobsOf({ jobs, generated }: Work): string {
  return `${generated > 0 ? "up to " : ""}${count(jobs, "job")}`;
}

function figuresOf(work: Work, measure: Measure): string {
  const { dispatches, jobs, milliseconds } = work;
  const amount = count(dispatches, "dispatch", "dispatches");
  const text = jobs === dispatches ? amount : `${jobsOf(work)} in ${amount}`;
  return measure === "milliseconds" ? `${duration(milliseconds)}, ${text}` : text;
}

function positions({ first, total: { dispatches } }: Stretch): string {
  const [from, to] = [first + 1, first + dispatches].map((position) => position.toLocaleString("en"));
  return dispatches === 1 ? `dispatch ${from}` : `dispatches ${from} to ${to}`;
}

/** Where dispatches share a bar, its height is the lane's share of them, so that area still stands for the measure. */
function bar(cell: Stretch, work: Work, measure: Measure, x: number, width: number): Markup {
  const { total } = cell;
  const isLone = total.dispatches === 1;
  const share = Math.max(LEAST_HEIGHT, total[measure] > 0 ? work[measure] / total[measure] : 1);
  const brief = [measure === "milliseconds" && duration(work.milliseconds), work.jobs > 1 && jobsOf(work)]
    .filter(Boolean).join(", ");
  const title = `${positions(cell)}${isLone ? brief && `: ${brief}` : `: ${figuresOf(work, measure)}`}`;
  const outline = !isLone ? "" : width < HAIR ? " thin" : " apart";
  const kind = `${2 * work.fused >= work.dispatches ? "fused" : "single"}${outline}`;
  const [left, top, across, height] = [x, 1 - share, Math.max(width, LEAST_WIDTH), share].map(percent);
  const label = isLone && brief && width >= (work.jobs > 1 ? ROOMY : ROOMY / 2) &&
    html`<text class="${width >= WIDE ? "wide" : "roomy"}" x="${percent(x + width / 2)}" y="50%">${brief}</text>`;
  return html`
    <rect class="${kind}" x="${left}" width="${across}" y="${top}" height="${height}">
      <title>${title}</title>
    </rect>${label}
  `;
}

/** Lanes are in the `order` given, which is the same for all pictures. */
function picture(stretches: readonly Stretch[], measure: Measure, order: readonly string[]): Markup {
  const { lanes: all, total } = Stretch.of(stretches);
  const largest = [...all].sort(([, a], [, b]) => b[measure] - a[measure]).map(([lane]) => lane);
  const own = new Set(all.size > MOST_LANES ? largest.slice(0, MOST_LANES - 1) : largest);
  const others = `${all.size - own.size} other kernels`;
  const least = total.dispatches > MOST_BARS ? total[measure] / MOST_BARS : 0;
  const cells = gathered(stretches, measure, least).map((group) =>
    Stretch.of(group, (lane) => own.has(lane) ? lane : others)
  );
  const rank = (lane: string): number => own.has(lane) ? order.indexOf(lane) : order.length;
  const lanes = [...Stretch.of(cells).lanes].sort(([a], [b]) => rank(a) - rank(b));
  const rows = lanes.map(([lane, work]) => {
    let x = 0;
    const bars = cells.map((cell) => {
      const [part, start, width] = [cell.lanes.get(lane), x, cell.total[measure] / total[measure]];
      x += width;
      return part && bar(cell, part, measure, start, width);
    });
    const figures = figuresOf(work, measure);
    const head = html`<p>${own.has(lane) ? name(lane) : html`<i>${lane}</i>`}<span class="dim">${figures}</span></p>`;
    return html`<div class="lane">${head}<svg role="img" aria-label="${lane}: ${figures}">${bars}</svg></div>`;
  });
  const ticks = measure === "milliseconds"
    ? [0, 0.25, 0.5, 0.75, 1].map((part) => part ? duration(part * total.milliseconds) : "0")
    : ["first", "last"];
  const axis = html`<p class="axis">${ticks.map((tick) => html`<span>${tick}</span>`)}</p>`;
  return html`<div class="lanes">${rows}<div class="lane"><span></span>${axis}</div></div>`;
}

const PATTERN = html`
  <svg class="definitions" aria-hidden="true">
    <pattern id="fused" width="7" height="7" patternUnits="userSpaceOnUse" patternTransform="rotate(45)">
      <rect width="7" height="7" />
      <path d="M1 0V7" />
    </pattern>
  </svg>
`;

function key(kind: string, text: string): Markup {
  return html`<span><svg aria-hidden="true"><rect class="${kind}" width="100%" height="100%"/></svg> ${text}</span>`;
}

function introduction(times: Schedule["times"], total: Work): string {
  if (measureFor(times, total) === "milliseconds") {
    return `${figuresOf(total, "milliseconds")}. Bars are times on the device, laid end to end: ` +
      "waits, transfers and Cairn's own kernels are not shown.";
  }
  const why = {
    known: "The device's clock is too coarse for these dispatches",
    unsupported: "This device has no timestamp queries",
    lost: "The device failed before it gave the times",
  }[times];
  return `${figuresOf(total, "dispatches")}. ${why}, so the bars show only the order: their widths are not times.`;
}

export function scheduleSection({ stretches, closeUp, times }: Schedule, isChecked: boolean): Markup | false {
  if (stretches.length === 0) return false;
  const { lanes, total } = Stretch.of(stretches);
  const [measure, order] = [measureFor(times, total), [...lanes.keys()]];
  const near = closeUp.length >= LEAST_CLOSE_UP ? Stretch.of(closeUp) : undefined;
  const isThin = near && near.total[measure] > 0 && near.total[measure] / closeUp.length < THIN * total[measure];
  const keys = [
    total.fused > 0 && total.fused < total.dispatches && key("single", "one job"),
    total.fused > 0 && key("fused", "jobs fused into one dispatch"),
    total.dispatches > MOST_BARS &&
    html`<span>Short dispatches share a bar, and its height is each kernel's part of them.</span>`,
  ];
  const parts = [
    html`<p class="dim">${introduction(times, total)}</p>`,
    PATTERN,
    picture(stretches, measure, order),
    isThin && [html`<h3><strong>Close-up</strong> of ${positions(near)}</h3>`, picture(closeUp, measure, order)],
    html`<p class="facts keys">${keys}</p>`,
    measure === "milliseconds" && html`<p class="dim">${CAVEATS.compiling}<br>${isChecked && CAVEATS.checked}</p>`,
  ];
  return html`${parts}`;
}
