/** The rules for what entry points take and return: built-in values and locations. */
import type { Span } from "../../base/source.ts";
import { Refusal, refuse } from "../problems.ts";
import type { Stage } from "../tree/tree.ts";
import { isInteger, scalarOf } from "../tree/type_rules.ts";
import { BOOL, F32, type InputOutput, type Type } from "../tree/types.ts";
import { type Attributes, integerAttribute, wordOf } from "./attributes.ts";
import { type Context, requireExtension } from "./context.ts";

/** Each built-in value's type, the stages that take (`<`) or give (`>`) it, and the extension that it needs. */
export const BUILTINS = new Map<string, readonly [type: string, uses: string, extension?: string]>(Object.entries(
  {
    local_invocation_id: ["vec3u", "<compute"],
    local_invocation_index: ["u32", "<compute"],
    global_invocation_id: ["vec3u", "<compute"],
    global_invocation_index: ["u32", "<compute"],
    workgroup_id: ["vec3u", "<compute"],
    workgroup_index: ["u32", "<compute"],
    num_workgroups: ["vec3u", "<compute"],
    subgroup_invocation_id: ["u32", "<compute <fragment", "subgroups"],
    subgroup_size: ["u32", "<compute <fragment", "subgroups"],
    subgroup_id: ["u32", "<compute", "subgroups"],
    num_subgroups: ["u32", "<compute", "subgroups"],
    vertex_index: ["u32", "<vertex"],
    instance_index: ["u32", "<vertex"],
    clip_distances: ["array<f32, N> with N up to 8", ">vertex", "clip_distances"],
    position: ["vec4f", ">vertex <fragment"],
    front_facing: ["bool", "<fragment"],
    frag_depth: ["f32", ">fragment"],
    primitive_index: ["u32", "<fragment", "primitive_index"],
    sample_index: ["u32", "<fragment"],
    sample_mask: ["u32", "<fragment >fragment"],
  } as const,
));

const SAMPLINGS: Readonly<Record<string, readonly string[]>> = {
  perspective: ["center", "centroid", "sample"],
  linear: ["center", "centroid", "sample"],
  flat: ["first", "either"],
};

function checkBuiltin(context: Context, attributes: Attributes, type: Type): string | undefined {
  const attribute = attributes.get("builtin");
  if (!attribute) return undefined;
  const [first, mode] = attribute.args;
  const builtin = wordOf(first, "a built-in value", BUILTINS.keys());
  if (mode) wordOf(mode, "no further argument", builtin === "frag_depth" ? ["less", "greater"] : []);
  const [wanted, , extension] = BUILTINS.get(builtin)!;
  if (extension) requireExtension(context, extension, attribute, builtin);
  const suits = builtin === "clip_distances"
    ? type.kind === "array" && type.element === F32 && type.count <= 8
    : !!scalarOf(type) && type.name === wanted;
  return suits ? builtin : refuse(attribute, `@builtin(${builtin}) must be ${wanted}, not ${type.name}`);
}

/** What the attributes of a parameter, result or member of `type` say, if they tie it to a stage. */
export function inputOutputOf(
  context: Context,
  attributes: Attributes,
  type: Type,
  span: Span,
): InputOutput | undefined {
  if (attributes.size === 0) return undefined;
  const builtin = checkBuiltin(context, attributes, type);
  const [location, blendSource] = ["location", "blend_src"].map((name) => integerAttribute(context, attributes, name));
  const [interpolate, invariant, blend] = ["interpolate", "invariant", "blend_src"].map((name) => attributes.get(name));
  if (builtin && location !== undefined) refuse(span, "a value has only one of @builtin and @location");
  if (location !== undefined && (type.kind === "matrix" || (scalarOf(type) ?? BOOL) === BOOL)) {
    refuse(span, `a value with @location must be a number or a vector of numbers, not ${type.name}`);
  }
  if (invariant && builtin !== "position") refuse(invariant, "only @builtin(position) can be @invariant");
  if (location === undefined && (interpolate ?? blend)) refuse(interpolate ?? blend!, "this attribute needs @location");
  if (blend) requireExtension(context, "dual_source_blending", blend, "@blend_src");
  if (blend && (blendSource! > 1 || location !== 0)) refuse(blend, "@blend_src must be 0 or 1, at @location(0)");
  const kind = interpolate && wordOf(interpolate.args[0], "a kind of interpolation", Object.keys(SAMPLINGS));
  if (interpolate?.args[1]) wordOf(interpolate.args[1], `a sampling that suits ${kind}`, SAMPLINGS[kind!]);
  return builtin || location !== undefined
    ? { span, builtin, location, blendSource, isFlat: kind === "flat" }
    : undefined;
}

/** As {@link inputOutputOf}. A mistake is an error only for an entry point that takes or gives the struct. */
export function memberInputOutput(
  context: Context,
  attributes: Attributes,
  type: Type,
  span: Span,
): InputOutput | undefined {
  try {
    return inputOutputOf(context, attributes, type, span);
  } catch (error) {
    if (!(error instanceof Refusal) || !error.finding) throw error;
    context.problems.add("tolerated", error.finding);
    return { span, refusal: error };
  }
}

export interface StageValue {
  readonly span: Span;
  readonly type: Type;
  readonly io?: InputOutput;
}

/** The members of a struct stand for it. */
function flattened(value: StageValue): StageValue[] {
  const { type, io, span } = value;
  return type.kind === "struct" && !io ? type.members.map((member) => ({ span, ...member })) : [value];
}

/** Checks all that an entry point of `stage` takes (`<`) or all that it gives (`>`). */
export function checkStageValues(context: Context, stage: Stage, way: "<" | ">", values: readonly StageValue[]): void {
  const taken = new Set<string>();
  const sources: Type[] = [];
  for (const { span, type, io } of values.flatMap(flattened)) {
    if (io?.refusal) throw io.refusal;
    const needed = stage === "compute" ? "@builtin(…)" : "@builtin(…) or @location(…)";
    if (!io || stage === "compute" && !io.builtin) {
      refuse(span, `an entry point's ${way === "<" ? "parameter" : "result"} needs ${needed}`);
    }
    if (io.builtin && !BUILTINS.get(io.builtin)![1].includes(way + stage)) {
      refuse(io.span, `a ${stage} entry point cannot ${way === "<" ? "take" : "give"} @builtin(${io.builtin})`);
    }
    const name = io.builtin
      ? `@builtin(${io.builtin})`
      : `@location(${io.location})${io.blendSource ? " @blend_src(1)" : ""}`;
    if (taken.has(name)) context.problems.tolerate(io.span, `${name} is there twice`);
    taken.add(name);
    const isInterpolated = !io.builtin && way + stage !== "<vertex" && way + stage !== ">fragment";
    if (isInterpolated && isInteger(scalarOf(type)) && !io.isFlat) {
      refuse(io.span, "an integer needs @interpolate(flat)");
    }
    if (io.blendSource === undefined) continue;
    if (way + stage !== ">fragment") refuse(io.span, "only what a fragment entry point gives can have @blend_src");
    sources.push(type);
  }
  const locations = [...taken].filter((name) => name.startsWith("@location")).length;
  if (sources.length > 0 && (sources[0] !== sources[1] || locations !== 2)) {
    refuse(values[0].span, "@blend_src needs two members of one type, and no other @location");
  }
  if (way + stage === ">vertex" && !taken.has("@builtin(position)")) {
    refuse(values[0].span, "a vertex entry point must give @builtin(position)");
  }
}
