/** Turns the device's objection to generated WGSL into an error that points at the user's own line. */
import type { Analysis } from "../compiler/analysis.ts";
import { renamingPrefix } from "../compiler/printer.ts";
import type { MappedCode } from "../compiler/source_map.ts";
import { CompileError } from "../base/errors.ts";

interface Objection {
  readonly reason: string;
  readonly notes: readonly string[];
  /** Lines and columns in the generated code, most telling first. */
  readonly positions: readonly (readonly [number, number])[];
}

/**
 * Deno gives a rendered report, and as its position the start of the whole function. The report's own carets are
 * closer, and its labels and notes hold the cause.
 */
function parseReport(report: string): Objection {
  const [head, ...lines] = report.trim().split("\n");
  const causes: string[] = [];
  const positions: [number, number][] = [];
  let numbered = { line: 0, margin: 0 };
  for (const text of lines) {
    const source = /^\s*(\d+) │ ([╭│╰] )?/.exec(text);
    if (source) numbered = { line: Number(source[1]), margin: source[0].length };
    const carets = /^(\s*│[ │]*)\^+ *(.*)/.exec(text);
    if (carets) positions.push([numbered.line, Math.max(1, carets[1].length - numbered.margin + 1)]);
    const cause = carets?.[2] ?? /^\s*= (?:note: )?(.*)/.exec(text)?.[1];
    if (cause && !cause.startsWith("naga::")) causes.push(cause);
  }
  const summary = head.replace(/^Shader (?:'.*' )?\w+ error: /, "");
  // "Function 'f' is invalid" says nothing that the place does not.
  const isVague = /^(Function|Entry point) .* is invalid$/.test(summary) && causes.length > 0;
  const all = isVague ? [causes.at(-1)!, ...causes.slice(0, -1)] : [summary, ...causes];
  const [reason, ...notes] = new Set(all.map((text) => text.replace(/\[\d+\]/g, "…")));
  return { reason, notes, positions: positions.reverse() };
}

export function nativeError(
  { module: { source }, entry, label }: Analysis,
  generated: MappedCode,
  error: GPUError,
  info: GPUCompilationInfo,
): CompileError {
  const message = info.messages.find(({ type }) => type === "error");
  const text = (message?.message ?? error.message).replaceAll(renamingPrefix(source.text), (name, at, whole) =>
    // Source lines keep their width, so that the carets under them still line up.
    /^\s*\d+ │/.test(whole.slice(whole.lastIndexOf("\n", at) + 1, at)) ? name : "");
  const { reason, notes, positions } = text.includes("┌─")
    ? parseReport(text)
    : { reason: text.trim(), notes: [], positions: [] };
  const spans = [...positions, [message?.lineNum ?? 0, message?.linePos ?? 0]].map(([l, c]) => generated.spanAt(l, c));
  const place = source.place(spans.find(Boolean) ?? entry);
  return new CompileError(message ? reason : `the device rejects kernel '${label}': ${reason}`, { place, notes });
}
