/** One series as a picture. It has no text, so it stretches to any width. */
import { html, type Markup } from "./html.ts";
import type { Scalar, Tally } from "./summary.ts";

const HEIGHT = 100;
/** Finite values keep so far from the top and the bottom, where infinities are marked. */
const MARGIN = 14;
/** Up to so many values are drawn as dots on stems. */
const MOST_DOTS = 40;

function scaleFor({ low, high }: Tally): (value: Scalar) => number {
  // Bigints are subtracted first, which keeps their last digits; floats are halved first, lest the span overflow.
  const above = (value: Scalar): number =>
    typeof low === "bigint" ? Number(BigInt(value) - low) : Number(value) / 2 - low / 2;
  const span = above(high);
  return (value) => Math.round(HEIGHT - MARGIN - (span > 0 ? above(value) / span : 0.5) * (HEIGHT - 2 * MARGIN));
}

/** The outline of each run of columns that have finite values: along their greatest, and back along their least. */
function envelope(columns: readonly Tally[], y: (value: Scalar) => number): string {
  let [path, start] = ["", 0];
  for (let end = 0; end <= columns.length; end++) {
    if (columns[end]?.hasFinite) continue;
    const run = columns.slice(start, end);
    const edge = (heights: number[], step: number): string =>
      heights.slice(1).map((height, at) => ` ${step} ${height - heights[at]}`).join("");
    if (run.length > 0) {
      const [tops, bottoms] = [run.map(({ high }) => y(high)), run.map(({ low }) => y(low)).reverse()];
      path += `M${start} ${tops[0]}l.5 0${edge(tops, 1)} .5 0V${bottoms[0]}l-.5 0${edge(bottoms, -1)} -.5 0z`;
    }
    start = end + 1;
  }
  return path;
}

function path(kind: string, steps: string): Markup | false {
  return steps !== "" && html`
    <path class="${kind}" d="${steps}" />
  `;
}

/** `whole` is the tally of all `columns`, and `text` says the same as the picture. */
export function plot(columns: readonly Tally[], whole: Tally, text: string): Markup {
  const y = scaleFor(whole);
  const each = (draw: (column: Tally) => string | false): string =>
    columns.map(draw).map((rest, x) => rest ? `M${x + 0.5} ${rest}` : "").join("");
  const hasZero = whole.low <= 0 && whole.high >= 0 && whole.low < whole.high;
  const foot = hasZero ? y(0) : whole.high < 0 ? 0 : HEIGHT;
  const tops = each(({ above }) => above > 0 && `0v${MARGIN}`);
  const bottoms = each(({ below }) => below > 0 && `${HEIGHT}v-${MARGIN}`);
  const layers = [
    path("nan", each(({ nans }) => nans > 0 && `0V${HEIGHT}`)),
    hasZero && path("zero", `M0 ${foot}H${columns.length}`),
    columns.length > MOST_DOTS ? path("band", envelope(columns, y)) : [
      path("stems", each(({ hasFinite, low }) => hasFinite && `${y(low)}V${foot}`)),
      path("dots", each(({ hasFinite, low }) => hasFinite && `${y(low)}v0`)),
    ],
    path("inf", tops + bottoms),
  ];
  const box = `0 0 ${columns.length} ${HEIGHT}`;
  return html`<svg class="plot" role="img" aria-label="${text}" viewBox="${box}" preserveAspectRatio="none">${layers}</svg>`;
}
