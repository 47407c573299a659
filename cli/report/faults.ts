/** The section on what ended the run. */
import { type CairnError, type Fault, FaultError, type Place } from "../../runtime/mod.ts";
import { formatPlace } from "../../runtime/base/source.ts";
import { howOften, whoIn } from "../../runtime/launch/fault.ts";
import { html, type Markup } from "./html.ts";
import { badge, facts } from "./parts.ts";

function access(title: string | false, where: Pick<Fault, "kernel" | "invocation"> & { place?: Place }): Markup {
  const { kernel, place } = where;
  const caption = facts([
    title && html`<strong>${title}</strong>`,
    place && html`<code>${formatPlace(place)}</code>`,
    title && kernel !== undefined && `kernel '${kernel}'`,
    whoIn(where),
  ]);
  return html`${caption}${place && html`<pre tabindex="0">${place.excerpt}</pre>`}`;
}

function card(fault: Fault): Markup {
  const { kind, reason, fix, other, argument, createdAt, dispatchedAt } = fault;
  const parts = [
    html`<p>${badge("failed", kind)} ${reason}</p>`,
    other ? [access("This access", fault), access("The other access", other)] : access(false, fault),
    fix && html`<p><strong>Fix:</strong> ${fix}</p>`,
    facts([
      `happened ${howOften(fault)}`,
      argument !== undefined && html`argument <code>${argument}</code>`,
      dispatchedAt && html`dispatched at <code>${dispatchedAt}</code>`,
      createdAt && html`kernel created at <code>${createdAt}</code>`,
    ]),
  ];
  return html`<div class="problem">${parts}</div>`;
}

export function problemSection(error: CairnError | undefined): readonly [title: string, body: Markup | false] {
  if (error instanceof FaultError) return ["Faults", html`${error.faults.map(card)}`];
  const message = error && html`${badge("failed", error.name)}<pre tabindex="0">${error.message}</pre>`;
  return ["Error", message ? html`<div class="problem">${message}</div>` : false];
}
