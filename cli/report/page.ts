/** `run --report`: one page that needs no network, no other file and no script. */
import type { ScriptValue } from "../../dsl/check/values.ts";
import { CairnError, inspect, type Runtime } from "../../runtime/mod.ts";
import { problemSection } from "./faults.ts";
import { clipped, html, type Markup, styleAndPolicy } from "./html.ts";
import { heapSection, memorySection } from "./memory.ts";
import { badge, count, facts, size } from "./parts.ts";
import { imageSection } from "./previews.ts";
import type { RunRecord } from "./record.ts";
import { scheduleSection } from "./schedule.ts";
import css from "./style.css" with { type: "text" };
import { subjectsOf } from "./subjects.ts";
import { valueSection } from "./values.ts";

/** What is known once a script has ended. */
export interface Outcome {
  readonly path: string;
  readonly gpu: Runtime;
  readonly record: RunRecord;
  /** What the script's names stand for. */
  readonly names: ReadonlyMap<string, ScriptValue>;
  readonly error: CairnError | undefined;
}

type Body = Markup | false;

/** The page is most wanted when things went wrong, so a device that is gone costs only these sections. */
async function stateOf(
  { gpu, names }: Outcome,
): Promise<Partial<Record<"values" | "images" | "memory" | "heaps", Body>>> {
  try {
    const inspection = inspect(gpu);
    return {
      values: await valueSection(subjectsOf(inspection.resources, names)),
      images: await imageSection(inspection),
      heaps: await heapSection(inspection),
      memory: memorySection(inspection),
    };
  } catch (error) {
    if (!(error instanceof CairnError)) throw error;
    return { memory: html`<p class="left-out">It could not be read: ${error.reason}</p>` };
  }
}

export async function renderPage(outcome: Outcome): Promise<string> {
  const { path, gpu, record: { output, timeline, dispatches }, error } = outcome;
  const { values, images, memory, heaps } = await stateOf(outcome);
  const all: (readonly [title: string, body: Body | undefined])[] = [
    problemSection(error),
    ["Output", await output.section()],
    ["Values", values],
    ["Images", images],
    ["Schedule", scheduleSection(await timeline.finish(), gpu.checked)],
    ["Memory", memory],
    ["Heaps", heaps],
    ["Dispatches", await dispatches.section()],
  ];
  const sections = all.filter(([, body]) => body);
  const overview = facts([
    gpu.device.adapterInfo?.description,
    gpu.checked ? "checked" : "unchecked",
    count(timeline.count, "dispatch", "dispatches"),
    `${size(gpu.memoryUsage.allocated)} in use at the end`,
  ]);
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
          ${overview}
        </header>
        <nav>${links}</nav>
        <main>${bodies}</main>
      </body>
    </html>
  `.text;
}
