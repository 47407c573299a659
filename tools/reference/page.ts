/** Writes the public names as Markdown. Lines are not wrapped: that is left to the formatter. */
import type { EntryPoint, Form, Kind, Member, PublicName } from "./surface.ts";

const INTRODUCTION = `# TypeScript reference

<!-- Generated from the doc comments by \`./dev reference\`. Do not edit. -->

This page lists every public name with its members and options. Most programs start from {@link Runtime}. [Concepts](concepts.md) defines the words used here, such as job, heap and lowering.`;

const GROUPS: Readonly<Record<string, readonly Kind[]>> = {
  Classes: ["class"],
  "Functions and constants": ["function", "const"],
  Types: ["interface", "type"],
  Namespaces: ["namespace"],
};

/** The names under one heading: those of an entry point, or of a namespace in it. */
interface Chapter {
  readonly title: string;
  readonly comment: string;
  readonly names: readonly PublicName[];
}

/** With its kind, so that `dataType` and `DataType` get different anchors. */
function headingOf({ kind, name }: PublicName): string {
  return `${kind} ${name}`;
}

function ordered(names: readonly PublicName[]): PublicName[] {
  const sorted = names.toSorted((a, b) => a.name.localeCompare(b.name, "en"));
  return Object.values(GROUPS).flatMap((kinds) => sorted.filter(({ kind }) => kinds.includes(kind)));
}

/** A name is listed under the smallest entry point that exports it, and a namespace follows as a chapter of its own. */
function chaptersOf(entries: readonly EntryPoint[]): Chapter[] {
  const has = ({ names }: EntryPoint, name: string): boolean => names.some((it) => it.name === name);
  const holds = (a: EntryPoint, b: EntryPoint): boolean => a !== b && b.names.every(({ name }) => has(a, name));
  const chapters = entries.map((entry) => {
    const parts = entries.filter((other) => holds(entry, other));
    const notes = parts.map(({ specifier }) => `It also exports all of \`${specifier}\`.`);
    const names = ordered(entry.names.filter(({ name }) => !parts.some((part) => has(part, name))));
    return { title: `\`${entry.specifier}\``, comment: [entry.comment, ...notes].join(" "), names };
  }).sort((a, b) => b.names.length - a.names.length);
  const namespaces = chapters.flatMap(({ names }) => names).filter(({ kind }) => kind === "namespace");
  return [
    ...chapters,
    ...namespaces.map((it) => ({ title: headingOf(it), comment: it.forms[0].comment, names: ordered(it.names) })),
  ];
}

function indexOf({ title, names }: Chapter): string {
  const rows = Object.entries(GROUPS).flatMap(([group, kinds]) => {
    const links = names.filter(({ kind }) => kinds.includes(kind)).map(({ name }) => `{@link ${name}}`);
    return links.length > 0 ? [`  - ${group}: ${links.join(", ")}`] : [];
  });
  return [`- **${title}**`, ...rows].join("\n");
}

/** A declaration is no program, so the manual's tests are told to pass it over. */
function declared({ signature, comment }: Form): string {
  return `\`\`\`ts ignore\n${signature}\n\`\`\`\n\n${comment}`;
}

function listed({ forms }: Member): string[] {
  return forms.map(({ signature, comment }) => `- \`${signature}\`\\\n  ${comment.replaceAll("\n", "\n  ")}`);
}

/** Options are given in full wherever they are inherited. A class only names what it has from a public base. */
function sectionOf(it: PublicName, known: ReadonlyMap<string, PublicName>): string[] {
  const isLinked = ({ from }: Member): boolean => it.kind === "class" && known.has(from ?? "");
  const [own, linked] = [it.members.filter((member) => !isLinked(member)), it.members.filter(isLinked)];
  const inherited = [...Map.groupBy(linked, ({ from }) => from)].map(([from, members]) =>
    `From {@link ${from}} it has ${members.map(({ name }) => `\`${name}\``).join(", ")}.`
  );
  const signatures = [it, ...own].flatMap(({ forms }) => forms.map(({ signature }) => signature)).join(" ");
  const used = [...new Set(signatures.match(/(?<![\w"])[A-Z]\w+/g))]
    .filter((name) => known.has(name) && name !== it.name && !linked.some(({ from }) => from === name));
  return [
    `### ${headingOf(it)}`,
    ...it.forms.map((form) => form.signature === headingOf(it) ? form.comment : declared(form)),
    own.flatMap(listed).join("\n"),
    inherited.join(" "),
    used.length > 0 ? `Related: ${used.map((name) => `{@link ${name}}`).join(", ")}.` : "",
  ];
}

/** A link to a member leads to its class. */
function withLinks(text: string, known: ReadonlyMap<string, PublicName>): string {
  return text.replace(/\{@link\s+((\w+)[\w.]*)\}/g, (link, path, name) => {
    const target = known.get(name);
    if (!target) throw new Error(`${link} leads to no public name`);
    return `[\`${path}\`](#${headingOf(target).toLowerCase().replace(" ", "-")})`;
  });
}

export function pageOf(entries: readonly EntryPoint[]): string {
  const chapters = chaptersOf(entries);
  const known = new Map(chapters.flatMap(({ names }) => names.map((it) => [it.name, it] as const)));
  const body = chapters.flatMap(({ title, comment, names }) => [
    `## ${title}`,
    comment,
    ...names.filter(({ kind }) => kind !== "namespace").flatMap((it) => sectionOf(it, known)),
  ]);
  const blocks = [INTRODUCTION, chapters.map(indexOf).join("\n"), ...body];
  return withLinks(`${blocks.filter(Boolean).join("\n\n")}\n`, known);
}
