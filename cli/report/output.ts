/** The section on what the script and its kernels printed. */
import type { Printed } from "../../runtime/mod.ts";
import { Ends } from "./ends.ts";
import { clipped, html, type Markup } from "./html.ts";
import { count } from "./parts.ts";

const MOST_FIRST = 150;
const MOST_LAST = 50;
const MOST_CHARACTERS = 1000;

function render(line: string | Printed): Markup {
  if (typeof line !== "string" && line.omitted) return html`<p class="left-out">${String(line)}.</p>`;
  const who = typeof line === "string" ? ["script"] : [
    `kernel ${clipped(line.kernel ?? "", 40)}`,
    line.job !== undefined && `, job ${line.job}`,
    line.sequence !== undefined && `, sequence ${line.sequence}`,
  ];
  const text = String(line);
  const cut = text.length - MOST_CHARACTERS;
  const rest = cut > 0 && html`<i>${` ${count(cut, "more character")}`}</i>`;
  return html`<p class="line"><span class="dim">${who}</span><samp>${clipped(text, MOST_CHARACTERS)}${rest}</samp></p>`;
}

export class OutputLog {
  readonly #lines = new Ends<string | Printed>(MOST_FIRST, MOST_LAST);

  /** A line of the script's, or of a kernel's. */
  add(line: string | Printed): void {
    this.#lines.add(line);
  }

  async section(): Promise<Markup | false> {
    const lines = await this.#lines.list(render, "line");
    return lines && html`<div class="output" tabindex="0" role="group" aria-label="Printed lines">${lines}</div>`;
  }
}
