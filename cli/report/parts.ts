/** Pieces that several sections of the page use. */
import type { Resource, Target } from "../../runtime/mod.ts";
import { formatBytes } from "../bytes.ts";
import { clipped, html, type Markup } from "./html.ts";

const MOST_LABEL = 80;
const KIND_NAMES: Partial<Record<Target["kind"], string>> = { texelBuffer: "texel buffer", unknown: "on the GPU" };

export function count(amount: number, noun: string, nouns = `${noun}s`): string {
  return `${amount.toLocaleString("en")} ${amount === 1 ? noun : nouns}`;
}

export function size(bytes: number): string {
  return formatBytes(bytes, 1, "B");
}

export function duration(milliseconds: number): string {
  const rounded = Number(milliseconds.toPrecision(3));
  const [amount, unit] = rounded >= 1000
    ? [rounded / 1000, "s"]
    : rounded >= 1
    ? [rounded, "ms"]
    : [rounded * 1000, "µs"];
  return `${Number(amount.toPrecision(3))} ${unit}`;
}

/** Short items side by side, without those that are empty. */
export function facts(items: readonly (Markup | string | false | undefined)[]): Markup {
  return html`<p class="facts">${
    items.filter(Boolean).map((item) =>
      html`
        <span>${item}</span>
      `
    )
  }</p>`;
}

export function name(label: string | undefined): Markup {
  return label === undefined ? html`<i>unlabelled</i>` : html`<b>${clipped(label, MOST_LABEL)}</b>`;
}

export function badge(kind: string, text = kind): Markup {
  return html`<span class="badge ${kind}">${text}</span>`;
}

export function leftOut(amount: number, noun: string, nouns?: string): Markup | false {
  return amount > 0 &&
    html`<p class="left-out">Left out: ${count(amount, `more ${noun}`, nouns && `more ${nouns}`)}.</p>`;
}

export function table(headings: readonly string[], rows: readonly (readonly (Markup | string)[])[]): Markup {
  const body = rows.map((cells) => html`<tr>${cells.map((cell) => html`<td>${cell}</td>`)}</tr>`);
  return html`
    <div class="scroll">
      <table><tr>${headings.map((text) => html`<th>${text}</th>`)}</tr>${body}</table>
    </div>
  `;
}

function placeIn(resource: Resource, offset = 0): Markup {
  return html`${name(resource.label)}${offset > 0 && ` + ${offset}`}`;
}

export function target({ kind, text, resource, offset }: Target): Markup {
  const where = resource && placeIn(resource, offset);
  const what = kind !== "null" && html`<span class="dim">${clipped(text, 200)}</span>`;
  return html`${badge(kind, KIND_NAMES[kind])} ${
    kind === "unknown" ? [what, " ", where] : [where, where && " · ", what]
  }`;
}
