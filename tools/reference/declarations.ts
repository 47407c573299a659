/** What the source says of one declaration: its signature, its doc comment, and whether users are meant to see it. */
import ts from "typescript";

/** The text of the doc comment on `node`, without its stars and tags. A module's is the first in its file. */
export function commentOn(node: ts.Node): string {
  const holder = ts.isVariableDeclaration(node) ? node.parent.parent : node;
  const { text } = node.getSourceFile();
  const comments = (ts.getLeadingCommentRanges(text, holder.pos) ?? []).map(({ pos, end }) => text.slice(pos, end))
    .filter((comment) => comment.startsWith("/**"));
  const comment = comments.at(ts.isSourceFile(node) ? 0 : -1) ?? "";
  return comment.slice(3, -2).replace(/^ *\* ?/gm, "").replace(/^@module$/m, "")
    .replace(/^@typeParam (\w+)/gm, "\n`$1`:").trim();
}

export function isHidden(node: ts.Declaration): boolean {
  const name = ts.getNameOfDeclaration(node);
  return !!(ts.getCombinedModifierFlags(node) & ts.ModifierFlags.NonPublicAccessibilityModifier) ||
    (!!name && (ts.isPrivateIdentifier(name) || name.getText().includes("Deno.customInspect"))) ||
    /@internal\b/.test(commentOn(node));
}

export function bodyOf(node: ts.Declaration): ts.Node | undefined {
  return ts.isFunctionLike(node) && "body" in node ? node.body : undefined;
}

/** The source of `node` up to `end`, without the modifiers that say nothing to a caller. */
function headOf(node: ts.Node, end: number): string {
  return node.getSourceFile().text.slice(node.getStart(), end)
    .replace(/^(?:(?:export|async|override|readonly) )+|(?<=^static )async /, "").replace(/[\s;={]+$/, "");
}

function inOneLine(text: string): string {
  return text.replace(/,?\n\s*(?=[)>\]])|(?<=[(<[])\n\s*/g, "").replace(/;?\n\s*(?=})|(?<=:)\n\s*\| |\n\s*/g, " ");
}

/** How `node` is declared, without its body or value. A type alias keeps its lines and the comments in them. */
export function signatureOf(node: ts.Declaration): string {
  if (ts.isSourceFile(node)) return "";
  if (ts.isTypeAliasDeclaration(node)) return `${headOf(node, node.end)};`;
  if (ts.isClassDeclaration(node) || ts.isInterfaceDeclaration(node)) return inOneLine(headOf(node, node.members.pos));
  if (ts.isVariableDeclaration(node)) return `const ${inOneLine(headOf(node, node.type?.end ?? node.end))}`;
  if (ts.isGetAccessor(node)) return inOneLine(`${node.name.getText()}: ${node.type!.getText()}`);
  if (ts.isPropertyDeclaration(node)) return inOneLine(headOf(node, node.type?.end ?? node.end));
  return inOneLine(headOf(node, bodyOf(node)?.pos ?? node.end));
}
