/** What can be written at a place in WGSL. The text is read again with a word there, so that the parser finds it. */
import { Source } from "../../../runtime/base/source.ts";
import { ATTRIBUTES } from "../../../runtime/wgsl/check/attributes.ts";
import { BUILTINS } from "../../../runtime/wgsl/check/stage_values.ts";
import { FUNCTION_NAMES, KEYWORDS, PREDECLARED, TYPE_NAMES } from "../../../runtime/wgsl/predeclared.ts";
import type { Declaration, Member } from "../../../runtime/wgsl/syntax/ast.ts";
import { bindLocals } from "../../../runtime/wgsl/syntax/resolve.ts";
import { tokenize } from "../../../runtime/wgsl/syntax/tokens.ts";
import type { Type } from "../../../runtime/wgsl/tree/types.ts";
import { type Completion, completionsOf } from "../analysis.ts";
import { MISSING } from "./lenient_cursor.ts";
import { type Constants, PartialModule } from "./module.ts";
import { signatureOf } from "./subjects.ts";

const PROBE = "_cairn_probe";
const DECLARING = new Set(["let", "var", "const", "override", "fn", "struct", "alias"]);
const KINDS: Readonly<Record<Declaration["kind"], Completion["kind"]>> = {
  var: "Variable",
  let: "Variable",
  parameter: "Variable",
  const: "Constant",
  override: "Constant",
  fn: "Function",
  struct: "Struct",
  alias: "Struct",
};

export function completionOf(module: PartialModule, node: Declaration): Completion {
  return { label: node.name, kind: KINDS[node.kind], detail: signatureOf(module, node) };
}

function membersOf(type: Type | undefined): Completion[] {
  if (type?.kind === "struct") {
    return type.members.map(({ name, type }) => ({ label: name, kind: "Field", detail: type.name }));
  }
  if (type?.kind !== "vector") return [];
  const letters = ["xyzw", "rgba"].flatMap((set) => [...set.slice(0, type.count)]);
  return letters.map((label) => ({ label, kind: "Field", detail: type.element.name }));
}

/** The names that can be used at `start`, those of the innermost scope first. */
function namesAt(module: PartialModule, start: number): Completion[] {
  const found = module.find((node) => node.kind === "name" && node.start === start);
  const visible: Declaration[] = [];
  if (found) {
    bindLocals(found.item, {
      free(name, scopes) {
        if (name === found.node) visible.push(...scopes.toReversed().flatMap((scope) => [...scope.values()]));
      },
    });
  }
  const declarations = [...visible, ...module.checked.globals.values()].filter(({ name }) =>
    name !== MISSING && !name.includes(PROBE)
  );
  return [
    ...declarations.map((node) => completionOf(module, node)),
    ...completionsOf(FUNCTION_NAMES, "Function"),
    ...completionsOf(TYPE_NAMES, "Struct"),
    ...completionsOf([...KEYWORDS, ...PREDECLARED], "Keyword"),
  ];
}

export function completionsAt({ text, origin }: Source, offset: number, constants?: Constants): Completion[] {
  const probed = new Source(text.slice(0, offset) + PROBE + text.slice(offset), origin);
  const module = PartialModule.of(probed, constants);
  const tokens = module ? tokenize(probed.text) : [];
  const index = tokens.findIndex(({ kind, start, end }) => kind === "word" && start <= offset && offset < end);
  if (!module || index < 0) return [];
  const [word, previous] = [tokens[index], tokens[index - 1]];
  if (DECLARING.has(previous?.text) || previous?.kind === "number" && previous.end === word.start) return [];
  if (previous?.text === "@") return completionsOf(ATTRIBUTES.keys(), "Keyword");
  if (previous?.text === "(" && tokens[index - 2]?.text === "builtin") {
    return Array.from(BUILTINS, ([label, [detail]]) => ({ label, kind: "Constant", detail }));
  }
  if (previous?.text !== ".") return namesAt(module, word.start);
  const access = module.find((node) => node.kind === "member" && node.end === word.end)?.node as Member | undefined;
  return membersOf(access && module.ownerOf(access.base));
}
