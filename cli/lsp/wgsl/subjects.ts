/** What a word of WGSL stands for: its declaration, and its type. */
import { textOf } from "../../../dsl/site.ts";
import type { Span } from "../../../runtime/base/source.ts";
import { FUNCTION_NAMES } from "../../../runtime/wgsl/predeclared.ts";
import type * as ast from "../../../runtime/wgsl/syntax/ast.ts";
import { heldBy } from "../../../runtime/wgsl/tree/build.ts";
import type { Expression } from "../../../runtime/wgsl/tree/tree.ts";
import { isData } from "../../../runtime/wgsl/tree/type_rules.ts";
import { F32, type Type, VOID } from "../../../runtime/wgsl/tree/types.ts";
import type { Meant, Subject } from "../analysis.ts";
import { describeField, describeSize, describeStruct } from "../layout.ts";
import { MISSING } from "./lenient_cursor.ts";
import type { PartialModule } from "./module.ts";

/** The layout of the struct that `type` is, holds or points to. */
function layoutIn(type: Type | undefined): string | undefined {
  if (type?.kind === "struct") return describeStruct(type.layout, type.members.map(({ type }) => type.name));
  return type && ("element" in type ? layoutIn(type.element) : "store" in type ? layoutIn(type.store) : undefined);
}

function described(line: string | undefined, type?: Type): Subject["description"] {
  return { language: "wgsl", code: [line, layoutIn(type)].filter(Boolean).join("\n\n") };
}

function withSize(text: string, type: Type | undefined): string {
  return type && isData(type) && !type.holdsBool ? `${text} // ${describeSize(type.layout)}` : text;
}

function typeOfDeclared(module: PartialModule, node: ast.Declaration): Type | undefined {
  const meaning = module.meaningOf(node);
  if (!meaning) return "type" in node && node.type ? module.typeNamed(node.type) : undefined;
  return "value" in meaning ? heldBy(meaning.value) : "type" in meaning ? meaning.type : undefined;
}

/** ` = 64`, for a scalar constant that no override goes into. */
function valueText(value: Expression | undefined): string {
  if (value?.kind !== "constant" || value.isOverridden || typeof value.value === "object") return "";
  if (value.type !== F32) return ` = ${value.value}`;
  const roundings = [7, 8, 9].map((digits) => Number(Number(value.value).toPrecision(digits)));
  return ` = ${roundings.find((it) => Math.fround(it) === value.value)}`;
}

/** The head of `node`, with the type that it has where none is written. */
export function signatureOf(module: PartialModule, node: ast.Declaration): string {
  const written = (span: Span): string => textOf(module.site(span));
  const head = node.attributes.map((attribute) => `${written(attribute)} `).join("");
  if (node.kind === "struct") return `struct ${node.name}`;
  if (node.kind === "fn") {
    const parameters = node.parameters.map(({ name, type }) => `${name}: ${written(type)}`).join(", ");
    return `${head}fn ${node.name}(${parameters})${node.result ? ` -> ${written(node.result.type)}` : ""}`;
  }
  const type = typeOfDeclared(module, node)?.name ?? (node.type && written(node.type));
  if (node.kind === "alias") return `alias ${node.name} = ${type}`;
  const typed = type ? `${node.name}: ${type}` : node.name;
  if (node.kind === "parameter") return head + typed;
  const meaning = module.meaningOf(node);
  const value = node.kind === "override" && node.initializer
    ? ` = ${written(node.initializer)}`
    : valueText(meaning && "value" in meaning ? meaning.value : undefined);
  return `${head}${node.kind}${node.qualifiers.length > 0 ? `<${node.qualifiers.join(", ")}>` : ""} ${typed}${value}`;
}

export function declared(module: PartialModule, node: ast.Declaration): Meant {
  const [type, signature] = [typeOfDeclared(module, node), signatureOf(module, node)];
  const line = node.kind === "struct" && type
    ? undefined
    : node.kind === "alias"
    ? withSize(signature, type)
    : signature;
  return { description: described(line, type), definition: module.site(node) };
}

/** The member `name` of the struct `owner`, which may have been refused. */
export function member(module: PartialModule, owner: string, name: string): Meant | undefined {
  const [struct, node] = [module.declaredType(owner), module.memberOf(owner, name)];
  if (!node) return undefined;
  const field = struct?.kind === "struct" && struct.layout.fields[struct.positions.get(name)!];
  const type = module.typeNamed(node.type);
  const line = `${name}: ${type?.name ?? textOf(module.site(node.type))}${field ? ` // ${describeField(field)}` : ""}`;
  return { description: described(line, type), definition: module.site(node) };
}

/** A built-in function is shown with the types of this call. */
function predeclared(module: PartialModule, node: ast.Name): Meant | undefined {
  const call = module.find((it) => it.kind === "call" && it.callee === node)?.node as ast.Call | undefined;
  const result = call && module.typeOf(call);
  if (!FUNCTION_NAMES.has(node.name)) {
    const type = result ?? module.typeNamed(node);
    return type && { description: described(withSize(type.name, type), type) };
  }
  const parameters = result ? call.args.map((arg) => module.typeOf(arg)?.name).join(", ") : "…";
  return {
    description: described(`fn ${node.name}(${parameters})${!result || result === VOID ? "" : ` -> ${result.name}`}`),
  };
}

function meantBy(module: PartialModule, node: ast.Node): Meant | undefined {
  if (node.kind === "name") {
    const declaration = node.local ?? module.checked.globals.get(node.name);
    return declaration ? declared(module, declaration) : predeclared(module, node);
  }
  if (node.kind !== "member") return declared(module, node as ast.Declaration);
  const [owner, type] = [module.ownerOf(node.base), module.typeOf(node)];
  if (owner?.kind === "struct" && owner.span) return member(module, owner.name, node.member);
  return type && { description: described(`${node.member}: ${type.name}`) };
}

/** The word that `node` declares or uses. */
function wordOf(node: ast.Node | ast.StructMember): Span | undefined {
  if ("member" in node && node.member !== MISSING) return { start: node.end - node.member.length, end: node.end };
  return "name" in node && node.name !== MISSING
    ? { start: node.start, end: node.start + node.name.length }
    : undefined;
}

export function subjectAt(module: PartialModule, offset: number): Subject | undefined {
  const isHere = (node: ast.Node | ast.StructMember): boolean => {
    const word = wordOf(node);
    return !!word && word.start <= offset && offset <= word.end;
  };
  for (const item of module.checked.items) {
    const node = item.kind === "struct" && item.members.find(isHere);
    if (node) return { word: module.site(node), ...member(module, item.name, node.name) };
  }
  const node = module.find(isHere)?.node;
  return node && { word: module.site(wordOf(node)!), ...meantBy(module, node) };
}
