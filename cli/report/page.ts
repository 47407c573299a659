/** `run --report`: one page that needs no network, no other file and no script. */
import { CairnError, type Fault, FaultError, inspect, type Runtime } from "../../runtime/mod.ts";
import { formatPlace } from "../../runtime/base/source.ts";
import type { DispatchLog } from "./dispatches.ts";
import { clipped, html, type Markup, styleAndPolicy } from "./html.ts";
import { heapSection, memorySection } from "./memory.ts";
import { badge, count, size } from "./parts.ts";
import { imageSection } from "./previews.ts";
import css from "./style.css" with { type: "text" };

/** What is known once a script has ended. */
export interface Outcome {
  readonly path: string;
  readonly gpu: Runtime;
  readonly dispatches: DispatchLog;
  readonly error: CairnError | undefined;
}

type Section = readonly [title: string, body: Markup | false];

function faultCard({ kind, reason, place, fix, invocation, job, sequence, count: times }: Fault): Markup {
  const facts = [
    place && formatPlace(place),
    invocation && `invocation (${invocation.join(", ")})`,
    job !== undefined && `job ${job}`,
    sequence !== undefined && `sequence ${sequence}`,
    times === 1 ? "once" : count(times, "time"),
  ].filter(Boolean).map((fact) => html`<span>${fact}</span>`);
  const rest = [place && html`<pre>${place.excerpt}</pre>`, fix && html`<p>Fix: ${fix}</p>`];
  return html`<div class="problem"><p>${badge("failed", kind)} ${reason}</p><p class="facts">${facts}</p>${rest}</div>`;
}

function problems(error: CairnError | undefined): Section {
  if (error instanceof FaultError) return ["Faults", html`${error.faults.map(faultCard)}`];
  const card = error && html`<div class="problem">${badge("failed", error.name)}<pre>${error.message}</pre></div>`;
  return ["Error", card ?? false];
}

/** The page is most wanted when things went wrong, so a device that is gone costs only these sections. */
async function stateOf(gpu: Runtime): Promise<Section[]> {
  try {
    const inspection = inspect(gpu);
    const [heaps, images] = [await heapSection(inspection), await imageSection(inspection)];
    return [["Memory", memorySection(inspection)], ["Heaps", heaps], ["Images", images]];
  } catch (error) {
    if (!(error instanceof CairnError)) throw error;
    return [["Memory", html`<p class="left-out">It could not be read: ${error.reason}</p>`]];
  }
}

export async function renderPage({ path, gpu, dispatches, error }: Outcome): Promise<string> {
  const all: Section[] = [problems(error), ...await stateOf(gpu), ["Dispatches", dispatches.section()]];
  const sections = all.filter(([, body]) => body);
  const facts = [
    gpu.device.adapterInfo?.description,
    gpu.checked ? "checked" : "unchecked",
    count(dispatches.count, "dispatch", "dispatches"),
    `${size(gpu.memoryUsage.allocated)} in use at the end`,
  ].filter(Boolean).map((fact) => html`<span>${fact}</span>`);
  const links = sections.map(([title]) => html`<a href="#${title}">${title}</a>`);
  const bodies = sections.map(([title, body]) => html`<section id="${title}"><h2>${title}</h2>${body}</section>`);
  return html`
    <!DOCTYPE html>
    <html lang="en">
      <head>
            <meta charset="utf-8">
            ${await styleAndPolicy(css)}
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <title>${path} · Cairn</title>
          </head>
      <body>
        <header>
          <h1>${clipped(path, 200)} ${badge(error ? "failed" : "passed")}</h1>
          <p class="facts">${facts}</p>
        </header>
        <nav>${links}</nav>
        <main>${bodies}</main>
      </body>
    </html>
  `.text;
}
