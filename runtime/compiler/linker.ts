/**
 * Joins generated declarations into a module that has only those it uses. Everything that Cairn generates is called
 * `cairn_…`, and the printer keeps users' names out of that space, so those names are the references.
 */

/** Declarations by name. A function is called only if its declaration is needed. */
export type Definitions = ReadonlyMap<string, string | (() => string)>;

const REFERENCE = /(?<![.\p{XID_Continue}])cairn_\p{XID_Continue}+/gu;

/** Splits a library file into its declarations, which blank lines separate, and drops their comments. */
export function parseLibrary(text: string): Definitions {
  const declarations = text.replaceAll("\r", "").replace(/^ *\/\/.*\n/gm, "").trim().split(/\n\n+/);
  return new Map(declarations.map((declaration) => [declaration.match(REFERENCE)![0], declaration]));
}

export function indent(lines: readonly string[]): string[] {
  return lines.map((line) => `  ${line}`);
}

/** The text of `head { body }`. */
export function braced(head: string, body: readonly string[]): string {
  return [`${head} {`, ...indent(body), "}"].join("\n");
}

/** The declarations that `root` needs, by name. The first of `scopes` to define a name wins. */
export function link(root: string, scopes: readonly Definitions[]): Map<string, string> {
  const linked = new Map<string, string>();
  const pending = [root];
  for (const text of pending) {
    for (const [name] of text.matchAll(REFERENCE)) {
      // Locals and parameters have no definition.
      const definition = linked.has(name) ? undefined : scopes.find((scope) => scope.has(name))?.get(name);
      if (definition === undefined) continue;
      linked.set(name, typeof definition === "string" ? definition : definition());
      pending.push(linked.get(name)!);
    }
  }
  return linked;
}
