/** The words of a script that name something in a kernel's WGSL. */
import { KernelValue } from "../../../dsl/check/values.ts";
import type { Span } from "../../../runtime/base/source.ts";
import type { DataType } from "../../../runtime/mod.ts";
import type { Declaration } from "../../../runtime/wgsl/syntax/ast.ts";
import { attribute } from "../../../runtime/wgsl/syntax/ast.ts";
import { reachable } from "../../../runtime/wgsl/syntax/resolve.ts";
import { unlessRefused } from "../analysis.ts";
import type { PartialModule } from "../wgsl/module.ts";
import { entryPointsOf } from "../wgsl/problems.ts";
import type { Definition, Outline } from "./outline.ts";
import type { Surroundings } from "./surroundings.ts";

export interface Reference {
  readonly module: PartialModule;
  readonly node: Declaration;
}

function declarations(module: PartialModule | undefined, test: (node: Declaration) => boolean): Reference[] {
  return module ? [...module.checked.globals.values()].filter(test).map((node) => ({ module, node })) : [];
}

function isBinding(node: Declaration): boolean {
  return !!attribute(node, "binding");
}

/** The bindings that a dispatch must give, or `all` of them. A refused kernel's are worked out from its text. */
function argumentsOf(outline: Outline, { statement, value }: Definition, all: boolean): Reference[] {
  const module = outline.wgslOf(statement)?.module;
  if (all || !module || statement.kind !== "kernel") return declarations(module, isBinding);
  if (value instanceof KernelValue) {
    const { bindings } = value.program;
    return declarations(module, ({ name }) => bindings.some((it) => it.name === name && it.source === "argument"));
  }
  const entry = statement.lines.find((line) => line.kind === "entry")?.name.text;
  const entries = entryPointsOf(module.checked).filter(({ name }) => name === (entry ?? name));
  const used: ReadonlySet<unknown> = reachable(module.checked, entries.length > 0 ? entries : module.checked.items);
  const mapped = statement.lines.flatMap((line) =>
    line.kind === "map" && line.covered.kind === "name" ? line.covered.text : []
  );
  return declarations(module, (node) => isBinding(node) && used.has(node) && !mapped.includes(node.name));
}

/** The kernel whose block `word` is in. */
export function kernelAround({ kernels }: Outline, word: Span): Outline["kernels"][number] | undefined {
  return kernels.find(({ statement, end }) => statement.end < word.start && word.start < end);
}

/**
 * What the word can be if the place wants a name from WGSL, or undefined if it does not. `all` includes the bindings that a
 * dispatch need not give.
 */
export function referencesAt(
  outline: Outline,
  { word, before, base, list }: Surroundings,
  all: boolean,
): Reference[] | undefined {
  const owner = base && outline.kernelAt(base, word.start);
  if (owner) {
    return declarations(outline.wgslOf(owner.statement)?.module, ({ kind }) => kind === "struct" || kind === "alias");
  }
  if (list?.kernels.length) {
    return list.kernels.flatMap((name) => outline.kernelAt(name, word.start) ?? []).flatMap((it) =>
      argumentsOf(outline, it, all)
    );
  }
  const module = outline.wgslOf(kernelAround(outline, word)?.statement)?.module;
  switch (module && before.trim()) {
    case "entry":
      return declarations(module, (node) => !!attribute(node, "compute"));
    case "override":
      return declarations(module, ({ kind }) => kind === "override");
    case "map":
      return declarations(module, isBinding);
  }
}

/** The WGSL that declares the struct `type`. Two kernels may each have one of that name. */
export function moduleDeclaring(outline: Outline, { name, layout }: DataType): PartialModule | undefined {
  const candidates = outline.definitions.flatMap(({ statement, value }) => {
    const module = outline.wgslOf(statement)?.module;
    const type = module?.declaredType(name);
    if (!module || type?.kind !== "struct") return [];
    return {
      module,
      layout: value instanceof KernelValue ? unlessRefused(() => value.program.type(name).layout) : type.layout,
    };
  });
  return (candidates.find((it) => it.layout === layout) ?? candidates[0])?.module;
}

/** The struct whose members are named in `list`: that of `k.Params(…)`, or of a buffer's `{ … }`. */
export function structOfList(outline: Outline, { word, list }: Surroundings): DataType | undefined {
  const name = list?.bracket === "("
    ? list.callee
    : /^\s*buffer [^:]*:\s*([^[\s]+)[^{]*(?:\{[^]*\}\s*,\s*)?$/.exec(list?.head ?? "")?.[1];
  const type = name?.includes(".") ? outline.typeOf(name, word.start) : undefined;
  return type?.layout.kind === "struct" ? type : undefined;
}
