/** The first stage of compiling: everything about a kernel that does not depend on how it is lowered. */
import { CompileError, UsageError } from "../base/errors.ts";
import type { Mapping } from "../model/mapping.ts";
import { type Origin, Source } from "../base/source.ts";
import { suggest } from "../base/suggest.ts";
import { checkKeys, describe } from "../base/validate.ts";
import { attribute, type Fn, type TopLevel, type Variable } from "../wgsl/ast.ts";
import { Constants } from "../wgsl/constants.ts";
import { parseModule } from "../wgsl/parse.ts";
import { reject } from "../wgsl/reject.ts";
import { reachable, type ResolvedModule, resolveModule } from "../wgsl/resolve.ts";
import type { Scalar } from "../wgsl/scalars.ts";
import { Types } from "../wgsl/types.ts";
import { type Binding, type Declarations, findBindings } from "./bindings.ts";
import { resolveOverrides } from "./overrides.ts";
import { withoutPartPointers } from "./part_pointers.ts";

/** How WGSL becomes a kernel. */
export interface KernelOptions {
  /** The `@compute` function to run. It may be left out where there is only one. */
  readonly entryPoint?: string;
  /** Values for `override` declarations, by name or by `@id`. */
  readonly constants?: Readonly<Record<string, number | boolean>>;
  /** Where bindings come from. Those that no mapping covers are arguments. */
  readonly mappings?: readonly Mapping[];
  /** The kernel's name in messages; the entry point's by default. */
  readonly label?: string;
  /** Where the WGSL was written, so that messages point there. */
  readonly origin?: Origin;
}

export interface Analysis extends Declarations {
  readonly label: string;
  readonly entry: Fn;
  readonly workgroupSize: readonly [number, number, number];
  /** The entry point and all that it uses, in dependency order. */
  readonly used: ReadonlySet<TopLevel>;
  readonly overrides: ReadonlyMap<Variable, Scalar>;
  readonly bindings: readonly Binding[];
}

function findEntry(module: ResolvedModule, wanted: string | undefined): Fn {
  const entries = module.items.filter((item): item is Fn => item.kind === "fn" && !!attribute(item, "compute"));
  const names = entries.map(({ name }) => name);
  if (entries.length === 0) reject(module.source, { start: 0, end: 0 }, "the WGSL has no @compute entry point");
  if (wanted === undefined && entries.length > 1) {
    reject(module.source, entries[1], "the WGSL has several entry points", `choose one of: ${names.join(", ")}`);
  }
  const entry = entries.find(({ name }) => name === (wanted ?? name));
  if (entry) return entry;
  throw new CompileError(`the WGSL has no @compute entry point '${wanted}'`, { fix: suggest(String(wanted), names) });
}

function workgroupSizeOf({ module, constants }: Declarations, entry: Fn): Analysis["workgroupSize"] {
  const args = attribute(entry, "workgroup_size")?.args ?? [];
  if (args.length < 1 || args.length > 3) {
    reject(module.source, entry, `'${entry.name}' needs @workgroup_size with one to three numbers`);
  }
  const [x, y = 1, z = 1] = args.map((arg) => constants.integer(arg, "a workgroup size", 1));
  return [x, y, z];
}

export function analyze(text: string, options: KernelOptions): Analysis {
  if (typeof text !== "string") throw new UsageError(`a kernel's source must be WGSL text, not ${describe(text)}`);
  checkKeys(options, "a kernel's options", ["entryPoint", "constants", "mappings", "label", "origin"]);
  const source = new Source(text, options.origin ?? { file: String(options.label ?? "<wgsl>") });
  const written = resolveModule(parseModule(source));
  const module = withoutPartPointers(written, findEntry(written, options.entryPoint));
  const entry = findEntry(module, options.entryPoint);
  const overrides = resolveOverrides(module, options.constants ?? {});
  const constants = new Constants(source, overrides);
  const declarations = { module, constants, types: new Types(source, constants) };
  const used = reachable(module, [entry]);
  for (const item of used) {
    if (item.kind !== "override" || item.initializer || overrides.has(item)) continue;
    reject(source, item, `the override '${item.name}' has no value`, "give it one in the kernel's constants");
  }
  return {
    ...declarations,
    label: String(options.label ?? entry.name),
    entry,
    workgroupSize: workgroupSizeOf(declarations, entry),
    used,
    overrides,
    bindings: findBindings(declarations, used, options.mappings ?? []),
  };
}
