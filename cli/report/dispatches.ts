/** The section on dispatches. */
import type { DispatchInfo, JobInfo, ResolvedBinding } from "../../runtime/mod.ts";
import { labelOf } from "../profile.ts";
import { Ends } from "./ends.ts";
import { html, type Markup } from "./html.ts";
import { badge, count, duration, facts, leftOut, name, table, target } from "./parts.ts";

const MOST_JOBS = 3;
const MOST_BINDINGS = 32;
const MOST_FIRST = 100;
const MOST_LAST = 20;
/** Later dispatches start folded, so that the list can be skimmed. */
const MOST_OPEN = 4;
/** For all the jobs of one dispatch. Jobs past it are only counted. */
const MOST_CHARACTERS = 12_000;

function bindingRow({ name, source, written, targets, omitted }: ResolvedBinding): (Markup | string)[] {
  const lines = targets.map((item) =>
    html`<div>${
      item.slot !== undefined && html`
        <code>slot ${item.slot}</code> →
      `
    }${target(item)}</div>`
  );
  const access = written ? "written" : "only read";
  return [html`<code>${name}</code>`, source, access, html`${lines}${leftOut(omitted, "element")}`];
}

function job({ number, groups, push, bindings }: JobInfo, title: string | false): Markup {
  const words = push.map((word) => word?.toString(16).padStart(8, "0") ?? "from-GPU").join(" ");
  const head = facts([
    title && html`<b>${number === undefined ? title : `Job ${number}`}</b>`,
    groups ? `${groups.join(" × ")} workgroups` : "workgroups decided on the GPU",
    push.length > 0 ? html`push data <code>${words}</code>` : "reads no push data",
  ]);
  const rows = bindings.slice(0, MOST_BINDINGS).map(bindingRow);
  const listing = rows.length > 0 && table(["Binding", "From", "Access", "Resolves to"], rows);
  return html`${head}${listing}${leftOut(bindings.length - rows.length, "binding")}`;
}

interface Entry {
  readonly info: DispatchInfo;
  readonly shown: readonly JobInfo[];
  readonly position: number;
}

async function render({ info, shown, position }: Entry): Promise<Markup> {
  const { lowering, reason, jobs, origin, apart, unchained } = info;
  const isGenerated = origin === "generated";
  let characters = 0;
  const parts = shown.map((info, index) => job(info, shown.length > 1 && `Job ${index}`))
    .filter(({ text }, index) => (characters += text.length) <= MOST_CHARACTERS || index === 0);
  const amount = isGenerated ? `up to ${count(jobs, "sequence")}` : count(jobs, "job");
  const milliseconds = await info.time;
  const time = milliseconds !== undefined && `, ${duration(milliseconds)}`;
  const head = html`<code>${position + 1}</code> ${name(labelOf(info))} ${badge(lowering)} ${amount}${time}`;
  const summary = html`<summary>${head} <span class="dim">· ${reason}${apart && `; apart because ${apart}`}${
    unchained && `; in no chain because ${unchained}`
  }</span></summary>`;
  const rest = !isGenerated && leftOut(jobs - parts.length, "job");
  return html`<details${position < MOST_OPEN && " open"}>${summary}${parts}${rest}</details>`;
}

export class DispatchLog {
  readonly #entries = new Ends<Entry>(MOST_FIRST, MOST_LAST);

  /** Must be called from `onDispatch`, while the heaps are as the dispatch finds them. */
  add(info: DispatchInfo): void {
    this.#entries.add({ info, shown: info.inspect(MOST_JOBS), position: this.#entries.count });
  }

  section(): Promise<Markup | false> {
    return this.#entries.list(render, "dispatch", "dispatches");
  }
}
