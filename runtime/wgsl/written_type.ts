/** Finds types where the text states them. Inferring the others is the device's job. */
import type { Declaration, Expression, Name } from "./ast.ts";
import { unalias } from "./constants.ts";

/** `type` without aliases, if it is the predeclared `name`. */
export function predeclared(type: Name | undefined, name: string): Name | undefined {
  const plain = type && unalias(type);
  return plain?.name === name && !plain.declaration ? plain : undefined;
}

function templateType(type: Name | undefined, name: string, position: number): Name | undefined {
  const argument = predeclared(type, name)?.template?.[position];
  return argument?.kind === "name" ? argument : undefined;
}

/** The type of the memory that a pointer of `type` points to; any other type as it is. */
function stored(type: Name | undefined): Name | undefined {
  return templateType(type, "ptr", 1) ?? type;
}

function isConstructor(callee: Name): boolean {
  const { name, template, declaration } = unalias(callee);
  if (declaration) return declaration.kind === "struct";
  return template ? /^(array$|mat\d)/.test(name) : /^mat\dx\d[fh]$/.test(name);
}

/** One step towards the type of `node`: a type that is written, or a part of the text with the same one. */
function source(node: Expression | Declaration): { type?: Name; next?: Expression | Declaration } {
  switch (node.kind) {
    case "name":
      return { next: node.declaration };
    case "parenthesized":
      return { next: node.inner };
    case "unary":
      return { next: node.operand };
    case "index":
    case "member":
      return { next: node.base };
    case "call": {
      const { declaration } = node.callee;
      if (declaration?.kind === "fn") return { type: declaration.result?.type };
      return isConstructor(node.callee) ? { type: node.callee } : {};
    }
    case "parameter":
      return { type: node.type };
    case "var":
    case "let":
    case "const":
      return { type: node.type, next: node.initializer };
    default:
      return {};
  }
}

/** The type of the array, matrix or struct that `declaration` holds or points to, if the text spells it anywhere. */
export function writtenType(declaration: Declaration): Name | undefined {
  // A loop, because `let`s can refer to each other in a chain of any length.
  const path: (Expression | Declaration)[] = [];
  let type: Name | undefined;
  for (let next: Expression | Declaration | undefined = declaration; next && !type;) {
    path.push(next);
    ({ type, next } = source(next));
  }
  return path.reduceRight((whole, node) => {
    if (node.kind === "index") return templateType(whole, "array", 0) ?? templateType(whole, "binding_array", 0);
    if (node.kind !== "member") return whole;
    const struct = whole && unalias(whole).declaration;
    return struct?.kind === "struct" ? struct.members.find(({ name }) => name === node.member)?.type : undefined;
  }, stored(type));
}
