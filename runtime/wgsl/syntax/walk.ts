import type { Attribute, Node } from "./ast.ts";
import { WORD_ATTRIBUTES } from "../predeclared.ts";

function operands(attributes: readonly Attribute[]): Node[] {
  return attributes.flatMap(({ name, args }) => WORD_ATTRIBUTES.has(name) ? [] : args);
}

function parts(node: Node): readonly (Node | undefined)[] {
  switch (node.kind) {
    case "literal":
      return [];
    case "name":
      return node.template ?? [];
    case "call":
      return [node.callee, ...node.args];
    case "unary":
      return [node.operand];
    case "binary":
      return [node.left, node.right];
    case "index":
      return [node.base, node.index];
    case "member":
      return [node.base];
    case "parenthesized":
      return [node.inner];
    case "var":
    case "let":
    case "const":
    case "override":
      return [...operands(node.attributes), node.type, node.initializer];
    case "parameter":
    case "alias":
      return [...operands(node.attributes), node.type];
    case "struct":
      return node.members.flatMap((member) => [...operands(member.attributes), member.type]);
    case "fn":
      return [
        ...operands([...node.attributes, ...node.result?.attributes ?? []]),
        ...node.parameters,
        node.result?.type,
        node.body,
      ];
    case "block":
      return node.statements;
    case "assign":
      return [node.target, node.value];
    case "if":
      return node.branches.flatMap(({ condition, body }) => [condition, body]);
    case "switch":
      return [node.selector, ...node.cases.flatMap((c) => [...c.selectors.filter((s) => s !== "default"), c.body])];
    case "loop":
      return [node.body, node.continuing];
    case "for":
      return [node.initializer, node.condition, node.update, node.body];
    default:
      return [node.value];
  }
}

/** Calls `visit` on each node directly inside `node`, in source order. */
export function forEachChild(node: Node, visit: (child: Node) => void): void {
  for (const part of parts(node)) if (part) visit(part);
}

/** Calls `visit` on `node` and everything inside it, outermost first. */
export function walk(node: Node, visit: (node: Node) => void): void {
  visit(node);
  for (const part of parts(node)) if (part) walk(part, visit);
}
