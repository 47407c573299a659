/** What a kernel's arguments must be. A dispatch applies these rules to resources, and a checker to their outlines. */
import { UsageError } from "../base/errors.ts";
import { suggest } from "../base/suggest.ts";
import { argumentName, describe } from "../base/validate.ts";
import type { Binding } from "../compiler/bindings.ts";
import { isCombined, suits } from "../compiler/handle_types.ts";
import type { Program } from "../compiler/program.ts";
import { kindOfTag, tagOf, WORD } from "../model/descriptor.ts";
import { formatInfo, type ImageFormat } from "../model/formats.ts";
import { Sampler } from "../model/sampler.ts";
import { describeTag, DIMENSIONS, type ImageDimension, SAMPLER_FLAG, SHIFT } from "../model/tags.ts";
import { elementFormat, type TensorElement } from "../model/tensor_shape.ts";
import { fixedSize } from "../wgsl/layout.ts";

/** What a resource is, apart from its memory. */
export type ResourceForm =
  | { readonly kind: "buffer" }
  | { readonly kind: "image"; readonly format: ImageFormat; readonly dimension: ImageDimension }
  | { readonly kind: "texelBuffer"; readonly format: ImageFormat }
  | { readonly kind: "tensor"; readonly type: TensorElement; readonly rank: number };

/** All that the rules need to know of a resource, which need not exist yet. */
export interface ResourceOutline {
  /** What messages call it. */
  readonly name: string;
  /** What it is. */
  readonly form: ResourceForm;
  /** Its size. */
  readonly byteLength: number;
  /** Whether it is a view that kernels cannot write through. */
  readonly readOnly: boolean;
}

/** A resource's name is put together only for an error. */
type Named = { readonly name: string };

/** Throws unless one of `programs` takes an argument called `name`, if only to ignore it. */
export function checkArgumentName(programs: readonly Program[], name: string): void {
  const accepted = programs.flatMap(({ bindings, unusedBindings }) => [
    ...bindings.filter(({ source }) => source === "argument").map((binding) => binding.name),
    ...unusedBindings,
  ]);
  if (accepted.includes(name)) return;
  const [{ label, bindings }] = programs;
  const mapped = bindings.find((binding) => binding.name === name);
  if (mapped) throw new UsageError(`'${name}' of kernel '${label}' is no argument: it comes from ${mapped.source}`);
  throw new UsageError(`kernel '${label}' has no argument '${name}'`, { fix: suggest(name, accepted) });
}

/** Returns `list` if it suits the `binding_array` called `name`, which has `count` elements. */
export function checkArgumentList(program: Program, name: string, count: number, list: unknown): unknown[] {
  if (Array.isArray(list) && list.length <= count) return list;
  const most = count === Infinity ? "" : `at most ${count} `;
  throw new UsageError(`${argumentName(program, name)} takes a list of ${most}resources, not ${describe(list)}`);
}

/** Why a buffer of `size` bytes cannot back `binding`, as the rest of a sentence about the argument. */
export function sizeProblem({ type }: Binding, buffer: Named, size: number): string | undefined {
  if (size >= type.size || size >= fixedSize(type)) return undefined;
  return `needs ${fixedSize(type)} bytes for ${type.name}, but ${buffer.name} has ${size}`;
}

/** As {@link sizeProblem}, for a view that is read-only. */
export function readOnlyProblem({ bindings }: Program, { port }: Binding, view: Named): string | undefined {
  return bindings[port].written ? `is written, but is a read-only view of ${view.name}` : undefined;
}

/** Whether the descriptor that has `tag` can back `binding`. */
export function takesResource({ handle }: Binding, tag: number): boolean {
  return handle ? suits(handle, tag) : kindOfTag(tag) === "buffer";
}

export function takesSampler({ handle }: Binding, tag: number): boolean {
  if (!handle || !isCombined(handle)) return !!handle && suits(handle, tag);
  // A combined depth texture may be used with or without comparing.
  return handle.scalar === "depth" || !(tag & SAMPLER_FLAG.COMPARES);
}

function tagOfForm(form: ResourceForm): number {
  if (form.kind === "buffer") return tagOf(form.kind);
  const { code } = form.kind === "tensor" ? elementFormat(form.type) : formatInfo(form.format);
  const axes = form.kind === "tensor" ? form.rank : form.kind === "image" ? DIMENSIONS.indexOf(form.dimension) : 0;
  return (tagOf(form.kind) | code << SHIFT.FORMAT | axes << SHIFT.DIMENSION) >>> 0;
}

function samplerProblem(binding: Binding, sampler: Sampler): string | undefined {
  const tag = Sampler.wordsOf(sampler)[WORD.tag];
  if (takesSampler(binding, tag)) return undefined;
  const wanted = takesSampler(binding, tag ^ SAMPLER_FLAG.COMPARES) && describeTag(tag ^ SAMPLER_FLAG.COMPARES);
  return `is a ${binding.type.name}, and ${wanted ? `needs ${wanted}` : "cannot be given a sampler"}`;
}

function resourceProblem(program: Program, binding: Binding, given: ResourceOutline): string | undefined {
  const { name, form, byteLength, readOnly } = given;
  const tag = tagOfForm(form);
  if (!takesResource(binding, tag)) {
    const noun = form.kind === "texelBuffer" ? "texel buffer" : form.kind;
    const summary = form.kind === "buffer" ? "" : `, ${describeTag(tag)}`;
    return `is a ${binding.type.name}, and cannot be given the ${noun} ${name}${summary}`;
  }
  const small = binding.handle ? undefined : sizeProblem(binding, given, byteLength);
  return small ?? (readOnly ? readOnlyProblem(program, binding, given) : undefined);
}

/**
 * Throws unless `given` can be the argument called `name`, or item `index` of it. The image and the sampler of a
 * combined texture are checked one at a time.
 */
export function checkArgument(program: Program, name: string, given: ResourceOutline | Sampler, index?: number): void {
  const binding = program.lowered(false).analysis.bindings.find((candidate) => candidate.name === name);
  if (!binding) return checkArgumentName([program], name);
  const problem = given instanceof Sampler ? samplerProblem(binding, given) : resourceProblem(program, binding, given);
  if (problem) throw new UsageError(`${argumentName(program, name, index)} ${problem}`);
}
