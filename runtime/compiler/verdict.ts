/**
 * Decides which of a module's problems stop a kernel, and which are warnings. A kernel runs if Deno's WebGPU can run
 * what it uses; the warnings are what WGSL forbids all the same.
 */
import { CompileError, Warning } from "../base/errors.ts";
import { suggest } from "../base/suggest.ts";
import type { CheckedModule } from "../wgsl/module.ts";
import { detailsOf, errorOf, MOST_SHOWN, type Problem } from "../wgsl/problems.ts";
import type { TopLevel } from "../wgsl/syntax/ast.ts";
import { reachable } from "../wgsl/syntax/resolve.ts";

export interface Verdict {
  readonly warnings: readonly Warning[];
  /** Whether all barriers that the entry point reaches are in uniform control flow. */
  readonly isUniform: boolean;
}

interface Weighed {
  readonly errors: Problem[];
  /** In the order of the text. */
  readonly warnings: Problem[];
  isNeeded(problem: Problem): boolean;
}

/** The problems that stop one of `entries`, and the rest. */
export function weigh(module: CheckedModule, entries: readonly TopLevel[]): Weighed {
  const { problems, items } = module;
  const needed = reachable(module, [...entries, ...items.filter(({ kind }) => kind === "const_assert")]);
  const isNeeded = ({ owner }: Problem): boolean => !owner || needed.has(owner as TopLevel);
  const stops = (it: Problem): boolean => it.gravity === "fatal" || it.gravity === "error" && isNeeded(it);
  const warnings = problems.filter((it) => !stops(it) && (isNeeded(it) || !it.ofPipeline));
  return { errors: problems.filter(stops), warnings: warnings.sort((a, b) => a.span.start - b.span.start), isNeeded };
}

export function warningOf({ source }: CheckedModule, problem: Problem): Warning {
  return new Warning(`${problem.reason}; Chrome will refuse this`, detailsOf(source, problem));
}

/** Throws if `entry` cannot run. */
export function judge(module: CheckedModule, entry: TopLevel): Verdict {
  const { errors, warnings, isNeeded } = weigh(module, [entry]);
  // A misspelt key explains why an override has no value.
  const [stray] = module.strayKeys.filter((key) => !module.unparsed.has(key));
  if (stray !== undefined && errors.every(({ ofPipeline }) => ofPipeline)) {
    const names = module.overrides.map(({ name }) => name);
    throw new CompileError(`the kernel has no override '${stray}'`, { fix: suggest(stray, names) });
  }
  if (errors.length > 0) throw errorOf(module.source, errors);
  return {
    warnings: warnings.slice(0, MOST_SHOWN).map((it) => warningOf(module, it)),
    isUniform: !warnings.some((it) => it.isOfUniformity && isNeeded(it)),
  };
}
