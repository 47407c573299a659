/** The package's public names and their members, as data, from TypeScript's own view of the entry points. */
import { join } from "node:path";
import ts from "typescript";
import { ROOT } from "../module_graph.ts";
import { bodyOf, commentOn, isHidden, signatureOf } from "./declarations.ts";

/** One way to use a name. A function has one for each overload. */
export interface Form {
  readonly signature: string;
  /** Empty if it has no doc comment. */
  readonly comment: string;
}

export interface Member {
  readonly name: string;
  readonly forms: readonly Form[];
  /** The class or interface that declares it, if it is inherited. */
  readonly from?: string;
}

export type Kind = "class" | "function" | "const" | "interface" | "type" | "namespace";

export interface PublicName {
  readonly name: string;
  readonly kind: Kind;
  readonly forms: readonly Form[];
  readonly members: readonly Member[];
  /** What a namespace exports. */
  readonly names: readonly PublicName[];
}

export interface EntryPoint {
  /** What a program imports, such as `@cairn/gpu/data`. */
  readonly specifier: string;
  readonly comment: string;
  readonly names: readonly PublicName[];
}

const OPTIONS: ts.CompilerOptions = {
  target: ts.ScriptTarget.ESNext,
  module: ts.ModuleKind.Preserve,
  lib: ["lib.esnext.d.ts"],
  types: [],
};

type Holder = ts.ClassDeclaration | ts.InterfaceDeclaration;

function isHolder(node: ts.Node): node is Holder {
  return ts.isClassDeclaration(node) || ts.isInterfaceDeclaration(node);
}

function kindOf(node: ts.Declaration): Kind {
  if (ts.isClassDeclaration(node)) return "class";
  if (ts.isFunctionDeclaration(node)) return "function";
  if (ts.isInterfaceDeclaration(node)) return "interface";
  if (ts.isTypeAliasDeclaration(node)) return "type";
  return ts.isSourceFile(node) ? "namespace" : "const";
}

/** The body of an overloaded function is no form of it, and nor is a property's setter. */
function formsOf(nodes: readonly ts.Declaration[]): Form[] {
  const isExtra = (node: ts.Declaration): boolean => nodes.length > 1 && !ts.isGetAccessor(node) && !!bodyOf(node);
  return nodes.filter((node) => !isExtra(node) && !isHidden(node))
    .map((node) => ({ signature: signatureOf(node), comment: commentOn(node) }));
}

/** Constructors, call signatures and static members, which are no properties of an instance. */
function specialMembersOf({ members }: Holder): Member[] {
  const special = [...members].filter((it) => !it.name || ts.getCombinedModifierFlags(it) & ts.ModifierFlags.Static);
  const byName = Map.groupBy(special, (member) => member.name?.getText() ?? "()");
  return [...byName].map(([name, nodes]) => ({ name, forms: formsOf(nodes) }));
}

/** A property that a mapped type makes has no declaration, so the comment on that type serves for it. */
function mappedMember(checker: ts.TypeChecker, holder: ts.Type, property: ts.Symbol): Member {
  const { name } = property;
  const alias = holder.getBaseTypes()?.find((base) => base.getProperty(name))?.aliasSymbol?.declarations?.[0];
  const signature = `${name}: ${checker.typeToString(checker.getTypeOfSymbol(property))}`;
  return { name, forms: [{ signature, comment: alias ? commentOn(alias) : "" }] };
}

function membersOf(checker: ts.TypeChecker, node: Holder): Member[] {
  const type = checker.getTypeAtLocation(node);
  const properties = type.getProperties().flatMap((property): Member[] => {
    const { declarations = [], flags } = property;
    if (declarations.length === 0) return [mappedMember(checker, type, property)];
    // What comes from the language's own types, such as an error's `stack`, is left out.
    if (declarations[0].getSourceFile().isDeclarationFile) return [];
    const [name, owner] = [ts.getNameOfDeclaration(declarations[0])!.getText(), declarations[0].parent];
    // `Partial` makes a member optional that is not declared so.
    const marked = flags & ts.SymbolFlags.Optional ? `${name}?:` : `${name}:`;
    const forms = formsOf(declarations).map((it) => ({ ...it, signature: it.signature.replace(`${name}:`, marked) }));
    return [{ name, forms, from: owner !== node && isHolder(owner) ? owner.name?.text : undefined }];
  });
  return [...specialMembersOf(node), ...properties].filter(({ forms }) => forms.length > 0);
}

function namesIn(checker: ts.TypeChecker, module: ts.Symbol): PublicName[] {
  return checker.getExportsOfModule(module).map((exported) => {
    const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
    const nodes = symbol.declarations!;
    const kind = kindOf(nodes[0]);
    const names = kind === "namespace" ? namesIn(checker, symbol) : [];
    const members = isHolder(nodes[0]) ? membersOf(checker, nodes[0]) : [];
    return { name: exported.name, kind, forms: formsOf(nodes), members, names };
  }).filter(({ forms }) => forms.length > 0);
}

/** The entry points of the package `name`. `exports` is as in deno.json, with paths from `folder`. */
export function entryPointsOf(name: string, exports: Readonly<Record<string, string>>, folder = ROOT): EntryPoint[] {
  const program = ts.createProgram(Object.values(exports).map((path) => join(folder, path)), OPTIONS);
  const checker = program.getTypeChecker();
  return Object.entries(exports).map(([subpath, path]) => {
    const file = program.getSourceFile(join(folder, path))!;
    const names = namesIn(checker, checker.getSymbolAtLocation(file)!);
    return { specifier: name + subpath.slice(1), comment: commentOn(file), names };
  });
}

/** The names, members and overloads that have no doc comment. */
export function undocumented(names: readonly PublicName[]): string[] {
  const lacks = ({ forms }: Member): boolean => forms.some(({ comment }) => !comment);
  return names.flatMap((it) => [
    ...lacks(it) ? [it.name] : [],
    ...[...it.members.filter(lacks).map(({ name }) => name), ...undocumented(it.names)]
      .map((name) => `${it.name}.${name}`),
  ]);
}
