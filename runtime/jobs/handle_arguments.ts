/** Checks the arguments of texture, sampler and tensor bindings, and encodes each as its descriptors. */
import { handleWords } from "../compiler/abi.ts";
import type { Binding } from "../compiler/bindings.ts";
import { isCombined } from "../compiler/handle_types.ts";
import { CairnError, UsageError } from "../base/errors.ts";
import { DESCRIPTOR_WORDS, WORD } from "../model/descriptor.ts";
import { Sampler, type SamplerDescriptor } from "../model/sampler.ts";
import { describeTag } from "../model/tags.ts";
import { checkResource, Resource } from "../resources/resource.ts";
import { checkKeys, describe } from "../base/validate.ts";
import { readOnlyProblem, takesResource, takesSampler } from "./argument_rules.ts";
import type { Kernel } from "../kernels/kernel.ts";

/** The argument of a `combined_texture_…`. */
export interface CombinedImageSampler {
  /** The image. */
  readonly image: Resource;
  /** How it is sampled. */
  readonly sampler: Sampler | SamplerDescriptor;
}

/** What a texture, sampler or tensor binding takes. `null` is the null descriptor. */
export type HandleArgument = Resource | Sampler | SamplerDescriptor | CombinedImageSampler | null;

const PAIR = ["image", "sampler"];
const descriptor = new Uint32Array(DESCRIPTOR_WORDS);

function mismatch({ handle }: Binding, given: string): UsageError {
  return new UsageError(`a ${handle!.name} cannot be given ${given}`);
}

function resourceWords(kernel: Kernel, binding: Binding, value: unknown): Uint32Array {
  if (!(value instanceof Resource)) throw mismatch(binding, describe(value));
  descriptor.fill(0);
  checkResource(value, kernel.setting.owner, "the resource").describe(descriptor);
  const { allocation } = value.range;
  if (!takesResource(binding, descriptor[WORD.tag])) {
    throw mismatch(binding, `${allocation.name}, ${describeTag(descriptor[WORD.tag])}`);
  }
  const problem = value.view.readOnly && readOnlyProblem(kernel.program, binding, allocation);
  if (problem) throw new UsageError(`it ${problem}`);
  return descriptor;
}

function samplerWords(binding: Binding, value: unknown): Uint32Array {
  const words = Sampler.wordsOf(value as SamplerDescriptor);
  if (!takesSampler(binding, words[WORD.tag])) throw mismatch(binding, describeTag(words[WORD.tag]));
  return words;
}

function encodePair(kernel: Kernel, binding: Binding, value: unknown, words: Uint32Array, at: number): void {
  const { image, sampler } = Object(value) as Partial<CombinedImageSampler>;
  if (!image || !sampler) {
    throw new UsageError(`a ${binding.handle!.name} takes { image, sampler }, not ${describe(value)}`);
  }
  checkKeys(value, "an image and its sampler", PAIR);
  words.set(resourceWords(kernel, binding, image), at);
  words.set(samplerWords(binding, sampler), at + DESCRIPTOR_WORDS);
}

/** Writes the descriptors of `value` at `at` in `words`. `index` is its place in a list. */
export function encodeHandle(
  kernel: Kernel,
  binding: Binding,
  value: unknown,
  words: Uint32Array,
  at: number,
  index?: number,
): void {
  const type = binding.handle!;
  try {
    if (value === null) words.fill(0, at, at + handleWords(binding));
    else if (isCombined(type)) encodePair(kernel, binding, value, words, at);
    else if (type.descriptor === "sampler") words.set(samplerWords(binding, value), at);
    else words.set(resourceWords(kernel, binding, value), at);
  } catch (error) {
    throw error instanceof CairnError ? error.within(kernel.nameOf(binding, index)) : error;
  }
}
