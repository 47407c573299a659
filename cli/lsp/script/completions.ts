/** What can be written at a place in a script. */
import { memberNames } from "../../../dsl/check/subscripts.ts";
import { KERNEL_KEYWORDS, KEYWORDS } from "../../../dsl/syntax/parse.ts";
import { IMAGE_FORMATS, type MappingSource } from "../../../runtime/mod.ts";
import { SOURCES } from "../../../runtime/model/mapping.ts";
import { SCALAR_NAMES } from "../../../runtime/model/scalar_codecs.ts";
import { TYPE_NAMES } from "../../../runtime/wgsl/predeclared.ts";
import { FUNCTIONS, INSIDE } from "../../vocabulary.ts";
import { type Completion, completionsOf } from "../analysis.ts";
import { completionOf } from "../wgsl/completions.ts";
import type { Definition, Outline } from "./outline.ts";
import { kernelAround, referencesAt, structOfList } from "./references.ts";
import { memberLine, signatureOf, summaryOf } from "./subjects.ts";
import type { Surroundings } from "./surroundings.ts";

/** The statement that makes what each of these takes. */
const OPERANDS = new Map([["dispatch", "kernel"], ["run", "commands"], ["bind", "heap"], ["mips", "image"]]);
const DECLARING = /^\s*(?:let|buffer|image|heap|commands|for)\s+$/;
const TYPES = [
  ...SCALAR_NAMES,
  ...TYPE_NAMES.values().filter((name) => /^(vec\d|mat\dx\d).|^array|^atomic/.test(name)),
];

function completionFor(definition: Definition): Completion {
  const isCalled = definition.statement.kind === "kernel" || definition.statement.kind === "commands";
  return { label: definition.name.text, kind: isCalled ? "Function" : "Variable", detail: summaryOf(definition) };
}

/** The names that an item of the list can have. */
function labelsAt(outline: Outline, around: Surroundings): Completion[] {
  const { callee = "", head = "" } = around.list ?? {};
  const struct = structOfList(outline, around)?.layout;
  if (struct?.kind === "struct") {
    return struct.fields.map(({ name, type }) => ({ label: name, kind: "Field", detail: type.name }));
  }
  const isSource = /^\s*map /.test(head) && Object.hasOwn(SOURCES, callee);
  const labels = isSource ? SOURCES[callee as MappingSource].fields : FUNCTIONS.get(callee)?.parameters ?? [];
  return completionsOf(labels.map((label) => label.replace("?", "")), "Field");
}

export function completionsIn(outline: Outline, around: Surroundings): Completion[] {
  const { word, before, base, list } = around;
  const isNew = ({ label }: Completion): boolean => !list?.given.includes(label);
  const references = referencesAt(outline, around, false);
  if (references) return references.map(({ module, node }) => completionOf(module, node)).filter(isNew);
  if (base !== undefined) {
    const value = outline.valueOf(base, word.start);
    return (value === undefined ? [] : memberNames(value))
      .map((label) => ({ label, kind: "Field", detail: memberLine(outline, base, label, word.start) }));
  }
  const visible = [...outline.visibleAt(word.start).values()];
  const madeBy = (kind: string): Completion[] =>
    visible.filter(({ statement }) => statement.kind === kind).map(completionFor);
  if (DECLARING.test(before) || /^\d/.test(word.text)) return [];
  if (before.trim() === "") {
    if (kernelAround(outline, word)) return completionsOf(KERNEL_KEYWORDS, "Keyword");
    return [...completionsOf(KEYWORDS, "Keyword"), ...visible.map(completionFor)];
  }
  if (OPERANDS.has(before.trim())) return madeBy(OPERANDS.get(before.trim())!);
  if (/^\s*image [^=:]*:\s*$/.test(before)) return completionsOf(IMAGE_FORMATS, "Struct");
  const types = completionsOf(TYPES, "Struct");
  if (/^\s*buffer [^=:]*:\s*$| as\s+$/.test(before)) return [...madeBy("kernel"), ...types];
  const labels = labelsAt(outline, around);
  if (labels.length > 0 && list?.bracket === "{") return labels.filter(isNew);
  return [
    ...labels.filter(isNew),
    ...visible.map(completionFor),
    ...INSIDE.map((label): Completion => ({
      label,
      kind: FUNCTIONS.has(label) ? "Function" : "Keyword",
      detail: signatureOf(label),
    })),
    ...types,
  ];
}
