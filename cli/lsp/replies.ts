/** An analysis's results in the protocol's terms. Columns count UTF-16 units in both. */
import * as lsp from "vscode-languageserver";
import { placeOf, type Site } from "../../dsl/site.ts";
import { formatPlace, type Place, type Source } from "../../runtime/base/source.ts";
import { Warning } from "../../runtime/mod.ts";
import type { Completion, Finding, Subject } from "./analysis.ts";
import type { Files } from "./files.ts";

function positionOf({ line, column }: Place): lsp.Position {
  return { line: line - 1, character: column - 1 };
}

function rangeOf(site: Site): lsp.Range {
  return { start: positionOf(placeOf(site)), end: positionOf(placeOf({ ...site, start: site.end })) };
}

/** What the carets of `place` mark. */
function markedBy(place: Place): lsp.Range {
  const start = positionOf(place);
  const length = place.excerpt.length - place.excerpt.search(/\^+$/);
  return { start, end: { ...start, character: start.character + length } };
}

function diagnosticOf({ problem, anchor }: Finding, source: Source, files: Files): lsp.Diagnostic {
  const { reason, details: { place, vuid, notes = [], fix } } = problem;
  const isHere = place?.file === source.origin.file;
  const elsewhere = isHere ? undefined : place;
  const uri = elsewhere && files.uriOf(elsewhere.file);
  const head = elsewhere ? `${formatPlace(elsewhere)}: ${reason}` : reason;
  return {
    range: isHere ? markedBy(place) : rangeOf(anchor ?? { source, start: 0, end: 0 }),
    severity: problem instanceof Warning ? lsp.DiagnosticSeverity.Warning : lsp.DiagnosticSeverity.Error,
    source: "cairn",
    code: vuid,
    message: [head, ...notes, ...fix ? [`fix: ${fix}`] : []].join("\n"),
    relatedInformation: uri ? [{ location: { uri, range: markedBy(elsewhere) }, message: reason }] : undefined,
  };
}

/** Each once, in the order of the text. */
export function diagnosticsOf(findings: readonly Finding[], source: Source, files: Files): lsp.Diagnostic[] {
  const all = findings.map((finding) => diagnosticOf(finding, source, files));
  return [...new Map(all.map((it) => [JSON.stringify([it.range, it.message]), it])).values()]
    .sort(({ range: { start: a } }, { range: { start: b } }) => a.line - b.line || a.character - b.character);
}

export function hoverOf({ word, description }: Subject, takesMarkdown: boolean): lsp.Hover | null {
  if (!description) return null;
  const { language, code } = description;
  // No run of backticks in the user's text may close the block.
  const fence = "`".repeat((code.match(/`+/g) ?? []).reduce((most, { length }) => Math.max(most, length + 1), 3));
  const contents: lsp.MarkupContent = takesMarkdown
    ? { kind: "markdown", value: `${fence}${language}\n${code}\n${fence}` }
    : { kind: "plaintext", value: code };
  return { contents, range: rangeOf(word) };
}

export function locationOf({ definition }: Subject, files: Files): lsp.Location | null {
  const uri = definition && files.uriOf(definition.source.origin.file);
  return uri ? { uri, range: rangeOf(definition) } : null;
}

/** The first of each name counts, and the order is kept. */
export function itemsOf(completions: readonly Completion[]): lsp.CompletionItem[] {
  return [...Map.groupBy(completions, ({ label }) => label).values()].map(([{ label, kind, detail }], index) => ({
    label,
    kind: lsp.CompletionItemKind[kind],
    detail,
    sortText: String(index).padStart(6, "0"),
  }));
}
