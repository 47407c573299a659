/** All that is wrong with WGSL, whatever kernel is made of it later. */
import type { Source } from "../../../runtime/base/source.ts";
import { warningOf, weigh } from "../../../runtime/compiler/verdict.ts";
import { type CairnError, compile, type KernelOptions, type Warning } from "../../../runtime/mod.ts";
import { type CheckedModule, checkModule } from "../../../runtime/wgsl/module.ts";
import { errorOf, type Problem } from "../../../runtime/wgsl/problems.ts";
import { attribute, type Fn } from "../../../runtime/wgsl/syntax/ast.ts";
import { errorsIn } from "../analysis.ts";

export function entryPointsOf({ items }: CheckedModule, stages: readonly string[] = ["compute"]): Fn[] {
  return items.filter((item): item is Fn => item.kind === "fn" && stages.some((stage) => attribute(item, stage)));
}

function refusals(action: () => unknown): CairnError[] {
  try {
    action();
    return [];
  } catch (error) {
    return errorsIn(error);
  }
}

/**
 * Without `kernel`, the text stands alone: each entry point is tried, and where there is none, all declarations count as
 * used. An override may get its value later, so what follows from its having none is left out.
 */
export function problemsIn(source: Source, kernel?: KernelOptions): (CairnError | Warning)[] {
  const problems: (CairnError | Warning)[] = [];
  const tooLarge = refusals(() => {
    const module = checkModule(source, kernel?.constants);
    const entries = entryPointsOf(module, ["compute", "vertex", "fragment"])
      .filter(({ name }) => name === (kernel?.entryPoint ?? name));
    const { errors, warnings } = weigh(module, entries.length > 0 ? entries : module.items);
    const unset = module.overrides.filter(({ hasValue }) => !hasValue);
    const isSure = ({ ofPipeline }: Problem): boolean => !ofPipeline || unset.length === 0;
    for (const error of errors.filter(isSure)) problems.push(errorOf(source, [error]));
    for (const warning of warnings.filter(isSure)) problems.push(warningOf(module, warning));
    if (kernel || errors.some(isSure)) return;
    // What is left are the rules for a kernel's bindings.
    const constants = Object.fromEntries(unset.map(({ name }) => [name, 1]));
    const given = unset.length > 0 ? checkModule(source, constants) : module;
    for (const entry of entryPointsOf(given).filter((it) => weigh(given, [it]).errors.length === 0)) {
      problems.push(
        ...refusals(() => compile(source.text, { origin: source.origin, entryPoint: entry.name, constants })),
      );
    }
  });
  return [...problems, ...tooLarge];
}
