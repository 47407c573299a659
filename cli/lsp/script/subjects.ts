/** What a word of a script stands for. */
import { BufferValue } from "../../../dsl/check/buffer_value.ts";
import { Elements } from "../../../dsl/check/elements.ts";
import { Family, isResource, KernelValue, type ScriptValue, Typed } from "../../../dsl/check/values.ts";
import { textOf } from "../../../dsl/site.ts";
import type { DataType } from "../../../runtime/mod.ts";
import { declarationOf, FUNCTIONS } from "../../vocabulary.ts";
import type { Meant, Subject } from "../analysis.ts";
import { describeSize, describeStruct, structIn } from "../layout.ts";
import { declared, member } from "../wgsl/subjects.ts";
import { Broken } from "./names.ts";
import type { Definition, Outline } from "./outline.ts";
import { moduleDeclaring, referencesAt, structOfList } from "./references.ts";
import type { Surroundings } from "./surroundings.ts";

function described(code: string, value?: ScriptValue): Subject["description"] {
  const element = value instanceof Family ? value.members.values().next().value : value;
  const struct = (element instanceof Elements || element instanceof Typed) && structIn(element.type.layout);
  return { language: "cairn", code: struct ? `${code}\n\n${describeStruct(struct).replaceAll("//", "#")}` : code };
}

function declarationLine(name: string, value: ScriptValue): string {
  if (typeof value !== "object" || value === null) {
    return `let ${name} = ${typeof value === "string" ? JSON.stringify(value) : value}`;
  }
  const [, noun, rest] = /^([a-z ]+?)(?: (\S*[[(].*))?$/.exec(declarationOf(value)) ?? [];
  if (value instanceof KernelValue) return `kernel ${name}${rest}`;
  if (isResource(value) && rest) return `${noun} ${name}: ${rest}`;
  if (!(value instanceof Family)) return `${name} # ${declarationOf(value)}`;
  const [[index, first]] = value.members;
  return `${declarationLine(`${name}[${index}]`, first)} # in a ${declarationOf(value)}`;
}

/** One line that says what `definition` makes. */
export function summaryOf({ name: { text: name }, statement, value, doubt }: Definition): string {
  if (statement.kind === "for") return textOf(statement);
  if (value === undefined || value instanceof Broken || statement.kind === "commands") {
    return `${statement.kind} ${name}`;
  }
  if (doubt === "size") {
    return value instanceof BufferValue ? `buffer ${name}: ${value.type.name}[]` : `${name} # a family`;
  }
  return declarationLine(name, value) + (doubt && statement.kind !== "kernel" ? " # in the loop's first pass" : "");
}

export function signatureOf(name: string): string | undefined {
  const { parameters, takesOptions } = FUNCTIONS.get(name) ?? {};
  return parameters && `${name}(${[...parameters, ...takesOptions ? ["…"] : []].join(", ")})`;
}

function defined(definition: Definition): Meant {
  return { description: described(summaryOf(definition), definition.value), definition: definition.name };
}

function structMember(outline: Outline, type: DataType | undefined, name: string): Meant | undefined {
  const module = type?.layout.kind === "struct" ? moduleDeclaring(outline, type) : undefined;
  return module && member(module, type!.name, name);
}

/** What follows `base` and a dot. A number is shown only if nothing that it rests on is in doubt. */
export function memberLine(outline: Outline, base: string, name: string, offset: number): string | undefined {
  const value = outline.valueOf(`${base}.${name}`, offset);
  if (value === undefined) return undefined;
  if (value instanceof Elements) return `${name}: ${value.type.name}`;
  const visible = outline.visibleAt(offset);
  const isSure = base.split(/[^\p{L}\p{N}_]+/u).every((word) => !visible.get(word)?.doubt);
  return isSure ? declarationLine(name, value).replace(/^let /, "") : name;
}

function meantBy(outline: Outline, around: Surroundings): Meant | undefined {
  const { word: { text, start }, base, list, after } = around;
  const own = outline.definitions.find(({ name }) => name.source === outline.source && name.start === start);
  if (own) return defined(own);
  const isLabel = !!list && /^\s*:/.test(after);
  const visible = base !== undefined || isLabel ? undefined : outline.visibleAt(start).get(text);
  const references = referencesAt(outline, around, true);
  // In `k(x)` the word names both, and it is the script's own that the user wrote.
  const reference = !(list && visible) && references?.find(({ node }) => node.name === text);
  if (reference) return declared(reference.module, reference.node);
  if (isLabel) return structMember(outline, structOfList(outline, around), text);
  if (base !== undefined) {
    const [owner, line] = [outline.valueOf(base, start), memberLine(outline, base, text, start)];
    const isPart = owner instanceof Elements && outline.valueOf(`${base}.${text}`, start) instanceof Elements;
    return isPart && structMember(outline, owner.type, text) || (line ? { description: described(line) } : undefined);
  }
  const signature = /^\s*\(/.test(after) && signatureOf(text);
  if (signature) return { description: described(signature) };
  if (visible) return defined(visible);
  const type = outline.typeOf(text + (/^<.*>/.exec(after)?.[0] ?? ""), start);
  return type && { description: described(`${type.name} # ${describeSize(type.layout)}`) };
}

export function subjectOf(outline: Outline, around: Surroundings): Subject | undefined {
  const { start, end, text } = around.word;
  const meant = /^\D/.test(text) ? meantBy(outline, around) : undefined;
  return meant && { word: { source: outline.source, start, end }, ...meant };
}
