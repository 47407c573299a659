/** The section on dispatches. */
import type { DispatchInfo, JobInfo, ResolvedBinding } from "../../runtime/mod.ts";
import { labelOf } from "../profile.ts";
import { html, type Markup } from "./html.ts";
import { badge, count, leftOut, name, table, target } from "./parts.ts";

const MOST_JOBS = 3;
const MOST_BINDINGS = 32;
/** The first dispatches show how a run starts, and the last ones what led to its end. */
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
  const facts = [
    title && html`<b>${number === undefined ? title : `Job ${number}`}</b>`,
    html`<span>${groups ? `${groups.join(" × ")} workgroups` : "workgroups decided on the GPU"}</span>`,
    push.length > 0 ? html`<span>push data <code>${words}</code></span>` : html`<span>reads no push data</span>`,
  ];
  const rows = bindings.slice(0, MOST_BINDINGS).map(bindingRow);
  const listing = rows.length > 0 && table(["Binding", "From", "Access", "Resolves to"], rows);
  return html`<p class="facts">${facts}</p>${listing}${leftOut(bindings.length - rows.length, "binding")}`;
}

function render(info: DispatchInfo, shown: JobInfo[], position: number): Markup {
  const { lowering, reason, jobs, origin, apart, unchained } = info;
  const isGenerated = origin === "generated";
  let characters = 0;
  const parts = shown.map((info, index) => job(info, shown.length > 1 && `Job ${index}`))
    .filter(({ text }, index) => (characters += text.length) <= MOST_CHARACTERS || index === 0);
  const amount = isGenerated ? `up to ${count(jobs, "sequence")}` : count(jobs, "job");
  const head = html`<code>${position + 1}</code> ${name(labelOf(info))} ${badge(lowering)} ${amount}`;
  const summary = html`<summary>${head} <span class="dim">· ${reason}${apart && `; apart because ${apart}`}${
    unchained && `; in no chain because ${unchained}`
  }</span></summary>`;
  const rest = !isGenerated && leftOut(jobs - parts.length, "job");
  return html`<details${position < MOST_OPEN && " open"}>${summary}${parts}${rest}</details>`;
}

export class DispatchLog {
  count = 0;
  readonly #kept: { info: DispatchInfo; jobs: JobInfo[]; position: number }[] = [];

  /** Must be called from `onDispatch`, while the heaps are as the dispatch finds them. */
  add(info: DispatchInfo): void {
    const kept = this.#kept.push({ info, jobs: info.inspect(MOST_JOBS), position: this.count++ });
    if (kept > MOST_FIRST + MOST_LAST) this.#kept.splice(MOST_FIRST, 1);
  }

  section(): Markup | false {
    const all = this.#kept.map(({ info, jobs, position }) => render(info, jobs, position));
    const between = leftOut(this.count - all.length, "dispatch", "dispatches");
    return this.count > 0 && html`${all.slice(0, MOST_FIRST)}${between}${all.slice(MOST_FIRST)}`;
  }
}
