/** The first half of compiling: everything about a kernel that does not depend on how it is lowered. */
import { CompileError, UsageError, type Warning } from "../base/errors.ts";
import { type Origin, Source } from "../base/source.ts";
import { suggest } from "../base/suggest.ts";
import { checkKeys, describe } from "../base/validate.ts";
import type { Mapping } from "../model/mapping.ts";
import { type CheckedModule, checkModule } from "../wgsl/module.ts";
import { errorOf, placed, refuse } from "../wgsl/problems.ts";
import * as ast from "../wgsl/syntax/ast.ts";
import { reachable } from "../wgsl/syntax/resolve.ts";
import type { Fn, Variable } from "../wgsl/tree/tree.ts";
import type { View } from "../wgsl/tree/types.ts";
import { findUsage, type Usage } from "./analyses/accesses.ts";
import { countLoops, type Loops } from "./analyses/loops.ts";
import { type Binding, findBindings } from "./bindings.ts";
import { hideConstantLets } from "./passes/driver/constant_lets.ts";
import { spellOutZeroes } from "./passes/driver/explicit_zeroes.ts";
import { widenHalfBuiltins } from "./passes/driver/f16_builtins.ts";
import { dropUnreachableCode } from "./passes/driver/unreachable_code.ts";
import { specialisePointers } from "./passes/pointers.ts";
import { nameResultStructs } from "./passes/result_structs.ts";
import { splitSwizzleStores } from "./passes/swizzle_stores.ts";
import { judge } from "./verdict.ts";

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
  /** Where the WGSL was written, such as `{ file: "blur.wgsl" }`. Without it, messages call the text `<wgsl>`. */
  readonly origin?: Origin;
}

export interface Analysis {
  readonly module: CheckedModule;
  readonly label: string;
  /** The entry point as it was written. */
  readonly declaration: ast.Fn;
  /** The entry point after the passes that every lowering needs. */
  readonly entry: Fn;
  readonly workgroupSize: readonly [number, number, number];
  readonly workgroupVariables: readonly Variable[];
  readonly privateVariables: readonly Variable[];
  readonly bindings: readonly Binding[];
  /** The names of the module's other resource variables. */
  readonly unusedBindings: readonly string[];
  /** By port. */
  readonly usage: readonly Usage[];
  readonly loops: Loops;
  readonly warnings: readonly Warning[];
  /** Whether all its barriers are in uniform control flow. */
  readonly isUniform: boolean;
}

/** In this order: each may leave work for a later one. */
const COMMON_PASSES = [
  splitSwizzleStores,
  widenHalfBuiltins,
  nameResultStructs,
  specialisePointers,
  dropUnreachableCode,
  hideConstantLets,
  spellOutZeroes,
];

function findEntry(module: CheckedModule, wanted: string | undefined): ast.Fn {
  const entries = module.items.filter((item): item is ast.Fn => item.kind === "fn" && !!ast.attribute(item, "compute"));
  const names = entries.map(({ name }) => name);
  const found = entries.filter(({ name }) => name === (wanted ?? name));
  if (found.length === 1) return found[0];
  // The entry point may be in a part that could not be read.
  const errors = module.problems.filter(({ gravity, ofPipeline }) => gravity !== "tolerated" && !ofPipeline);
  if (errors.some(({ gravity }) => gravity === "fatal")) throw errorOf(module.source, errors);
  if (entries.length === 0) refuse({ start: 0, end: 0 }, "the WGSL has no @compute entry point");
  if (wanted === undefined) {
    refuse(entries[1], "the WGSL has several entry points", `choose one of: ${names.join(", ")}`);
  }
  throw new CompileError(`the WGSL has no @compute entry point '${wanted}'`, { fix: suggest(String(wanted), names) });
}

function analyzeModule(module: CheckedModule, options: KernelOptions): Analysis {
  const declaration = findEntry(module, options.entryPoint);
  const used = reachable(module, [declaration]);
  const { warnings, isUniform } = judge(module, declaration);
  const variables = new Map(module.items.flatMap((item) => {
    const meaning = module.meanings.get(item);
    return meaning && "value" in meaning && meaning.value.kind === "name" ? [[meaning.value.variable, item]] : [];
  }));
  const own = new Set(variables.keys().filter((variable) => used.has(variables.get(variable)!)));
  const spaceOf = ({ type }: Variable): string => (type as View).space;
  const resources = [...variables.keys()].filter((it) => spaceOf(it) !== "private" && spaceOf(it) !== "workgroup");
  const bindings = findBindings(resources, own, options.mappings ?? []);
  const entry = COMMON_PASSES.reduce((fn, pass) => pass(fn), (module.meanings.get(declaration) as { fn: Fn }).fn);
  const isUnused = (item: ast.TopLevel): item is ast.Variable =>
    item.kind === "var" && !used.has(item) && !/^(private|workgroup)$/.test(item.qualifiers[0]);
  return {
    module,
    label: String(options.label ?? entry.name),
    declaration,
    entry,
    workgroupSize: entry.workgroupSize!,
    workgroupVariables: [...own].filter((variable) => spaceOf(variable) === "workgroup"),
    privateVariables: [...own].filter((variable) => spaceOf(variable) === "private"),
    bindings,
    unusedBindings: module.items.filter(isUnused).map(({ name }) => name),
    usage: findUsage(entry, bindings),
    loops: countLoops(entry, bindings),
    warnings,
    isUniform,
  };
}

export function analyze(text: string, options: KernelOptions): Analysis {
  if (typeof text !== "string") throw new UsageError(`a kernel's source must be WGSL text, not ${describe(text)}`);
  checkKeys(options, "a kernel's options", ["entryPoint", "constants", "mappings", "label", "origin"]);
  const source = new Source(text, options.origin ?? { file: String(options.label ?? "<wgsl>") });
  return placed(source, () => analyzeModule(checkModule(source, options.constants ?? {}), options));
}
