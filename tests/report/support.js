import { renderPage } from "../../cli/report/page.ts";
import { RunRecord } from "../../cli/report/record.ts";
import { Runtime } from "../../mod.ts";
import { path } from "../cli/support.js";
import { run } from "../tools/support.js";

/** Runs the command in a process of its own, in `folder`. */
export function cairnIn(folder, ...args) {
  const flags = ["--quiet", "--config", path("deno.json"), "--allow-read", "--allow-write=."];
  return run(Deno.execPath(), ["run", ...flags, path("cli/main.ts"), ...args], { cwd: folder.path });
}

export const BUMP = `kernel bump = wgsl """
  @group(0) @binding(0) var<storage, read_write> x: array<u32>;
  @compute @workgroup_size(1) fn main(@builtin(global_invocation_id) id: vec3u) { x[id.x] += 1; }
"""`;

/** A runtime whose `record` notes what a report needs. */
export async function recorded(options = {}) {
  const record = new RunRecord();
  const observers = { onDispatch: (info) => record.dispatched(info), onPrint: (line) => record.output.add(line) };
  return Object.assign(await Runtime.create({ ...observers, ...options }), { record });
}

export function pageOf(gpu, outcome = {}) {
  return renderPage({ path: "a.cairn", gpu, record: gpu.record, names: new Map(), ...outcome });
}

export function sectionOf(page, title) {
  return new RegExp(`<section id="${title}">(.*?)</section>`, "s").exec(page)[1];
}

/** What `markup` says, with one space wherever it has tags or spaces. */
export function textOf(markup) {
  return markup.replace(/(<[^>]*>|\s)+/g, " ").replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code)).trim();
}
