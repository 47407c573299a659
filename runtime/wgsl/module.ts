/** The front end: WGSL text to typed declarations, and all that is wrong with it. */
import type { Source, Span } from "../base/source.ts";
import { suggest } from "../base/suggest.ts";
import { AliasRules } from "./check/aliasing.ts";
import { checkDirectives, excusedBy } from "./check/attributes.ts";
import type { Context, Meaning } from "./check/context.ts";
import { checkItem } from "./check/declarations.ts";
import { contextIn } from "./check/expressions.ts";
import { StageRules } from "./check/stages.ts";
import type { Override } from "./check/variables.ts";
import { TYPE_NAMES } from "./predeclared.ts";
import { errorOf, placed, type Problem, Problems, refuse } from "./problems.ts";
import type { TopLevel } from "./syntax/ast.ts";
import { parseModule, parseType } from "./syntax/parse.ts";
import { bindLocals, reachable, type ResolvedModule, resolveModule } from "./syntax/resolve.ts";
import type { Fn } from "./tree/tree.ts";
import { isData } from "./tree/type_rules.ts";
import type { MemoryType } from "./layout.ts";
import type { Type } from "./tree/types.ts";
import { checkUniformity } from "./uniformity/check.ts";

export interface CheckedModule extends ResolvedModule {
  /** The extensions that it enables, each with its place. */
  readonly enabled: ReadonlyMap<string, Span>;
  /** What each item that could be checked stands for. */
  readonly meanings: ReadonlyMap<TopLevel, Meaning>;
  /** It knows the locals too, and so can give the type of any expression in the module. */
  readonly context: Context;
  readonly problems: readonly Problem[];
  readonly overrides: readonly Override[];
  /** The keys of the given values that belong to no override. */
  readonly strayKeys: readonly string[];
}

/** The rules that look through calls. `functions` are in dependency order. */
function checkAcrossCalls(functions: readonly Fn[], problems: Problems): void {
  const stages = new StageRules();
  const takesPointers = functions.some(({ parameters }) => parameters.some(({ type }) => type.kind === "pointer"));
  const aliases = takesPointers ? new AliasRules(functions) : undefined;
  for (const fn of functions) {
    problems.owner = fn.span;
    const [misplaced, aliased] = [stages.check(fn), aliases?.check(fn)];
    if (misplaced) problems.add("error", misplaced);
    if (aliased) problems.add("tolerated", aliased);
  }
  checkUniformity(functions, problems);
}

/** A kernel's mappings may tell two variables of one binding number apart. Nothing can for the other stages. */
function checkSlots(module: ResolvedModule, meanings: ReadonlyMap<TopLevel, Meaning>, problems: Problems): void {
  const slots = new Map([...meanings].flatMap(([item, meaning]) => {
    const slot = "value" in meaning && meaning.value.kind === "name" && meaning.value.variable.slot;
    return slot ? [[item, `@group(${slot.group}) @binding(${slot.binding})`]] : [];
  }));
  if (new Set(slots.values()).size === slots.size) return;
  for (const [entry, meaning] of meanings) {
    if (!("fn" in meaning) || (meaning.fn.stage ?? "compute") === "compute") continue;
    const taken = new Set<string | undefined>();
    const second = reachable(module, [entry]).values().find((it) =>
      slots.has(it) && taken.size === taken.add(slots.get(it)).size
    );
    problems.owner = entry;
    if (second) {
      problems.add("error", {
        span: second,
        reason: `'${meaning.fn.name}' uses two variables with ${slots.get(second)}`,
      });
    }
  }
}

/** `given` has values for overrides, by name or by `@id`. Only a text past one of the limits throws. */
export function checkModule(
  source: Source,
  given: Readonly<Record<string, unknown>> = {},
  parse: typeof parseModule = parseModule,
): CheckedModule {
  const problems = new Problems();
  const module = placed(source, () => resolveModule(parse(source, problems), problems));
  const enabled = checkDirectives(module.directives, problems);
  const meanings = new Map<TopLevel, Meaning>();
  const context = contextIn({
    problems,
    enabled: new Set(enabled.keys()),
    excused: problems.attempt(() => excusedBy(module.directives, new Set(), true), "fatal"),
    isUsers: true,
    global: (name) => module.globals.has(name) ? meanings.get(module.globals.get(name)!) ?? "broken" : undefined,
  });
  const overrides = { pending: new Map(Object.entries(given)), ids: new Set<number>(), declared: [] };
  const sound: Fn[] = [];
  for (const item of module.uses.keys()) {
    problems.owner = item;
    const { abandoned } = problems;
    const meaning = problems.attempt(() => checkItem(context, item, overrides));
    if (meaning) meanings.set(item, meaning);
    if (meaning && "fn" in meaning && problems.abandoned === abandoned) sound.push(meaning.fn);
  }
  checkAcrossCalls(sound, problems);
  checkSlots(module, meanings, problems);
  return {
    ...module,
    enabled,
    meanings,
    context,
    problems: problems.all,
    overrides: overrides.declared,
    strayKeys: [...overrides.pending.keys()],
  };
}

/** The layout of `type`, which a buffer must be able to hold. */
export function hostLayout(type: Type, span: Span): MemoryType {
  if (!isData(type) || type.holdsBool) {
    refuse(span, `a buffer cannot hold '${isData(type) ? "bool" : type.name}'`, isData(type) ? "use u32" : undefined);
  }
  return type.layout;
}

/** The layout of the type that `source` spells with predeclared names alone. */
export function layoutOfName(source: Source): MemoryType {
  const problems = new Problems();
  const type = placed(source, () => {
    const node = parseType(source.text);
    bindLocals(node, {
      free: (it) => TYPE_NAMES.has(it.name) || refuse(it, `unknown type '${it.name}'`, suggest(it.name, TYPE_NAMES)),
    });
    return hostLayout(
      contextIn({ problems, enabled: new Set(["f16"]), isUsers: true, global: () => undefined }).type(node),
      node,
    );
  });
  if (problems.all.length > 0) throw errorOf(source, problems.all);
  return type;
}
