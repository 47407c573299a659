import { UsageError } from "../base/errors.ts";
import { DESCRIPTOR_WORDS, tagOf, WORD } from "./descriptor.ts";
import { checkBoolean, checkChoice, checkKeys, describe } from "../base/validate.ts";
import { ADDRESS_SHIFT, SAMPLER_FLAG } from "./tags.ts";

/** What a coordinate outside the image reads. */
export type AddressMode = "clamp-to-edge" | "repeat" | "mirror-repeat" | "clamp-to-border";
/** Whether one texel or level is picked, or neighbours are blended. */
export type FilterMode = "nearest" | "linear";
/** One of Vulkan's fixed border colours, or a custom one as red, green, blue and alpha. */
export type BorderColor = "transparent-black" | "opaque-black" | "opaque-white" | readonly number[];
/** How a reference depth must relate to the texel's, to pass. */
export type CompareFunction =
  | "never"
  | "less"
  | "equal"
  | "less-equal"
  | "greater"
  | "not-equal"
  | "greater-equal"
  | "always";

/** How an image is sampled. The fields and defaults are WebGPU's, with two more from Vulkan. */
export interface SamplerDescriptor {
  /** Along the width; `"clamp-to-edge"` by default. */
  readonly addressModeU?: AddressMode;
  /** Along the height. */
  readonly addressModeV?: AddressMode;
  /** Along the depth. */
  readonly addressModeW?: AddressMode;
  /** The filter where the level of detail is 0; `"nearest"` by default. */
  readonly magFilter?: FilterMode;
  /** The filter where it is above 0. */
  readonly minFilter?: FilterMode;
  /** The filter between levels. */
  readonly mipmapFilter?: FilterMode;
  /** The lowest level of detail; 0 by default. */
  readonly lodMinClamp?: number;
  /** The highest level of detail; 32 by default. */
  readonly lodMaxClamp?: number;
  /** Makes it a `sampler_comparison`. */
  readonly compare?: CompareFunction;
  /** Only 1 is accepted. */
  readonly maxAnisotropy?: number;
  /** What `"clamp-to-border"` reads outside the image; `"transparent-black"` by default. */
  readonly borderColor?: BorderColor;
  /** Whether coordinates count texels of the first level, instead of going from 0 to 1. */
  readonly unnormalizedCoordinates?: boolean;
  /** Its name in summaries. */
  readonly label?: string;
}

/** In the order of their codes. */
const ADDRESS_MODES: readonly AddressMode[] = ["clamp-to-edge", "repeat", "mirror-repeat", "clamp-to-border"];
const COMPARES: readonly CompareFunction[] = [
  "never",
  "less",
  "equal",
  "less-equal",
  "greater",
  "not-equal",
  "greater-equal",
  "always",
];
const BORDERS = { "transparent-black": [0, 0, 0, 0], "opaque-black": [0, 0, 0, 1], "opaque-white": [1, 1, 1, 1] };
const AXES = ["addressModeU", "addressModeV", "addressModeW"] as const;
const FILTERS = ["magFilter", "minFilter", "mipmapFilter"] as const;
const FIELDS = [
  ...AXES,
  ...FILTERS,
  ...["lodMinClamp", "lodMaxClamp", "compare", "maxAnisotropy", "borderColor", "unnormalizedCoordinates", "label"],
];
const SAMPLER_WORD = { lodMinClamp: 0, lodMaxClamp: 1, borderColor: 4 } as const;

function checkLod(value: unknown, what: string, least: number): number {
  if (typeof value === "number" && Number.isFinite(Math.fround(value)) && value >= least) return value;
  throw new UsageError(`${what} must be a finite number, ${least} or more, not ${describe(value)}`);
}

function borderOf(color: BorderColor = "transparent-black"): readonly number[] {
  if (typeof color === "string") {
    return BORDERS[checkChoice(color, "borderColor", Object.keys(BORDERS) as (keyof typeof BORDERS)[])];
  }
  if (Array.isArray(color) && color.length === 4 && [...color].every(Number.isFinite)) return color;
  throw new UsageError(`borderColor must be a name or a list of 4 finite numbers, not ${describe(color)}`);
}

function checkUnnormalized(descriptor: SamplerDescriptor): void {
  const { magFilter = "nearest", minFilter = "nearest", mipmapFilter, lodMinClamp, lodMaxClamp, compare } = descriptor;
  const need = (holds: boolean, what: string): void => {
    if (!holds) throw new UsageError(`a sampler with unnormalizedCoordinates needs ${what}`);
  };
  need(magFilter === minFilter, "the same magFilter and minFilter");
  need(mipmapFilter !== "linear" && !lodMinClamp && !lodMaxClamp, "a nearest mipmapFilter and LOD clamps of 0");
  need(AXES.every((axis) => descriptor[axis]?.startsWith("clamp") ?? true), "address modes that clamp");
  need(compare === undefined, "to be without compare");
}

function flagsOf(descriptor: SamplerDescriptor): number {
  const { compare, unnormalizedCoordinates = false } = descriptor;
  let flags = 0;
  FILTERS.forEach((field, index) => {
    const filter = checkChoice(descriptor[field] ?? "nearest", field, ["nearest", "linear"]);
    if (filter === "linear") flags |= SAMPLER_FLAG.MAG_LINEAR << index;
  });
  AXES.forEach((field, axis) => {
    const mode = checkChoice(descriptor[field] ?? "clamp-to-edge", field, ADDRESS_MODES);
    flags |= ADDRESS_MODES.indexOf(mode) << ADDRESS_SHIFT + 2 * axis;
  });
  if (compare !== undefined) {
    flags |= SAMPLER_FLAG.COMPARES | COMPARES.indexOf(checkChoice(compare, "compare", COMPARES)) * SAMPLER_FLAG.LESS;
  }
  if (checkBoolean(unnormalizedCoordinates, "unnormalizedCoordinates")) checkUnnormalized(descriptor);
  return flags | (unnormalizedCoordinates ? SAMPLER_FLAG.UNNORMALIZED : 0);
}

function encodeSampler(descriptor: SamplerDescriptor): Uint32Array {
  if (typeof descriptor !== "object" || descriptor?.constructor && descriptor.constructor !== Object) {
    throw new UsageError(`expected a sampler or its descriptor, not ${describe(descriptor)}`);
  }
  if (Object(descriptor).subsampled !== undefined) throw new UsageError("subsampled samplers are not supported");
  checkKeys(descriptor, "a sampler", FIELDS);
  if ((descriptor.maxAnisotropy ?? 1) !== 1) {
    throw new UsageError("anisotropic filtering is not supported", { fix: "leave out maxAnisotropy" });
  }
  const words = new Uint32Array(DESCRIPTOR_WORDS);
  const floats = new Float32Array(words.buffer);
  words[WORD.tag] = tagOf("sampler") | flagsOf(descriptor);
  const { lodMinClamp = 0, lodMaxClamp = descriptor.unnormalizedCoordinates ? 0 : 32 } = descriptor;
  floats[SAMPLER_WORD.lodMinClamp] = checkLod(lodMinClamp, "lodMinClamp", 0);
  floats[SAMPLER_WORD.lodMaxClamp] = checkLod(lodMaxClamp, "lodMaxClamp", lodMinClamp);
  floats.set(borderOf(descriptor.borderColor), SAMPLER_WORD.borderColor);
  return words;
}

/**
 * A checked {@link SamplerDescriptor}. It is only a value: it needs no GPU, belongs to no runtime and is never freed.
 * A plain descriptor is accepted wherever a sampler is, and is then checked at each use.
 */
export class Sampler {
  /** The descriptor that it was made from. */
  readonly descriptor: SamplerDescriptor;
  readonly #words: Uint32Array;

  /** Throws a `UsageError` if `descriptor` is wrong. */
  constructor(descriptor: SamplerDescriptor = {}) {
    this.#words = encodeSampler(descriptor);
    this.descriptor = Object.freeze(structuredClone(descriptor));
  }

  /** @internal The descriptor's eight words, which the caller must not change. */
  static wordsOf(sampler: Sampler | SamplerDescriptor): Uint32Array {
    return sampler instanceof Sampler ? sampler.#words : encodeSampler(sampler);
  }

  /** What Deno's REPL and `console.log` show. */
  [Symbol.for("Deno.customInspect")](): string {
    const fields = Object.entries(this.descriptor).map(([name, value]) => `${name}: ${JSON.stringify(value)}`);
    return `Sampler(${fields.join(", ")})`;
  }
}

/** The descriptor that the eight `words` of a sampler stand for. */
export function decodeSampler(words: Uint32Array): SamplerDescriptor {
  const tag = words[WORD.tag];
  const floats = new Float32Array(words.slice().buffer);
  const border = floats.subarray(SAMPLER_WORD.borderColor, SAMPLER_WORD.borderColor + 4);
  return {
    ...Object.fromEntries(AXES.map((field, axis) => [field, ADDRESS_MODES[tag >>> ADDRESS_SHIFT + 2 * axis & 3]])),
    ...Object.fromEntries(
      FILTERS.map((field, i) => [field, tag & SAMPLER_FLAG.MAG_LINEAR << i ? "linear" : "nearest"]),
    ),
    lodMinClamp: floats[SAMPLER_WORD.lodMinClamp],
    lodMaxClamp: floats[SAMPLER_WORD.lodMaxClamp],
    compare: tag & SAMPLER_FLAG.COMPARES ? COMPARES[tag / SAMPLER_FLAG.LESS & 7] : undefined,
    // A finite colour may have become infinite as an f32.
    borderColor: Array.from(border, (value) => Math.max(-Number.MAX_VALUE, Math.min(value, Number.MAX_VALUE))),
    unnormalizedCoordinates: (tag & SAMPLER_FLAG.UNNORMALIZED) !== 0,
  };
}
